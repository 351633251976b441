"""Whether a row is a claim, a payment, a valuation or a cell of a triangle."""

import numpy as np
import pandas as pd
import pytest

CLAIMS = 80


class Book:
    """Claims that are paid in one to five parts. Most attributes have a value for each payment."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        days = np.sort(rng.integers(1826, size=CLAIMS))
        self.events = pd.Timestamp("2019-01-01") + pd.to_timedelta(days, "D")
        counts = rng.integers(1, 6, CLAIMS)
        self.claim = np.repeat(np.arange(CLAIMS), counts)
        self.turn = np.concatenate([np.arange(count) for count in counts])
        self.payment = rng.lognormal(7, 1.1, len(self.claim)).round(2)
        self.paid = pd.Series(self.payment).groupby(self.claim).cumsum().to_numpy()
        self.costs = np.bincount(self.claim, self.payment)
        self.day = self.events[self.claim] + pd.to_timedelta(20 + 60 * self.turn, "D")

    def csv(self, columns, order="as paid", id_name="Claim No"):
        table = pd.DataFrame({id_name: self.claim + 101, "Loss Date": self.events[self.claim]})
        table = table.assign(**columns)
        orders = {"as paid": table, "reversed": table[::-1]}
        table = orders.get(order, table.sample(frac=1, random_state=self.rng))
        return table.to_csv(index=False, float_format="%.2f")


@pytest.fixture(params=range(2))
def book(request):
    return Book(request.param)


def sorted_costs(claims):
    return pytest.approx(np.sort(claims.select_dtypes(float).sum(axis=1)), abs=0.02)


def pasted(read, text):
    """Return the table that each offered option gives, by what it says of the rows."""
    with pytest.raises(ValueError, match="To go on, give") as stop:
        read(text)
    tables = {option["rows"]: read(text, **option) for option in stop.value.options}
    assert len(tables) == len(stop.value.options)
    return tables


ORDERS = pytest.mark.parametrize("order", ["as paid", "reversed", "shuffled"])


@ORDERS
@pytest.mark.parametrize("names", [("Payment Date", "Paid"), ("transaction_date", "amount")])
def test_dated_payments_are_added_up(read, book, order, names):
    claims = read(book.csv(dict(zip(names, [book.day, book.payment], strict=True)), order))
    assert np.sort(book.costs) == sorted_costs(claims)
    assert sorted(claims["date"]) == book.events.tolist()


@ORDERS
@pytest.mark.parametrize(
    "names", [("payment", "paid", "case"), ("Amount", "Paid to date", "Outstanding")]
)
def test_a_running_total_beside_its_payments_counts_once(read, book, order, names):
    left = book.costs[book.claim] - book.paid + 50
    text = book.csv(dict(zip(names, [book.payment, book.paid, left], strict=True)), order)
    assert np.sort(book.costs + 50) == sorted_costs(read(text))
    for rows in ("payments", "valuations"):
        assert np.sort(book.costs + 50) == sorted_costs(read(text, rows=rows))


def test_a_running_total_with_a_slip_is_not_offered_for_adding_up(read, book):
    payment = book.payment * (np.arange(len(book.claim)) != 7)
    text = book.csv({"payment": payment, "paid": book.paid})
    with pytest.raises(ValueError, match="To go on, give") as stop:
        read(text)
    totals = [read(text, **one).select_dtypes(float).sum(axis=None) for one in stop.value.options]
    assert sorted(totals) == pytest.approx([payment.sum(), book.costs.sum()])


@ORDERS
def test_a_balance_beside_payments_is_not_added_up(read, book, order):
    left = book.costs[book.claim] - book.paid + 50
    text = book.csv({"Payment Date": book.day, "Paid": book.payment, "Reserve": left}, order)
    assert np.sort(book.costs + 50) == sorted_costs(read(text))


@pytest.mark.parametrize("period", ["D", "M", "Y"])
@pytest.mark.parametrize(
    "names",
    [
        ("eval_date", "occurrence_number", "total_incurred"),
        ("As at", "Akte", "Incurred"),
        ("Valuation", "claim_id", "Estimate"),
    ],
)
def test_of_several_valuations_the_latest_counts(read, book, names, period):
    table = pd.DataFrame(
        (
            f"{year}-12-31",
            claim + 1,
            book.costs[claim] * book.rng.uniform(0.7, 1.3) ** (2023 - year),
        )
        for year in range(2019, 2024)
        for claim in np.flatnonzero(book.events.year <= year)
    ).set_axis(names, axis=1)
    table["loss date"] = book.events.to_period(period)[table[names[1]] - 1]
    assert np.sort(book.costs) == sorted_costs(read(table.to_csv(index=False)))

    tables = pasted(read, table.drop(columns=names[1]).to_csv(index=False))
    assert list(tables) == ["valuations"]
    assert np.sort(book.costs) == sorted_costs(tables["valuations"])


@pytest.mark.parametrize("name", ["Claim ID", "Ref", "Akte", "Policy No", "Case", "Damage Report"])
def test_any_identifier_that_repeats_with_its_date_is_asked_about(read, book, name):
    tables = pasted(read, book.csv({"Amount": book.payment}, id_name=name))
    assert np.sort(book.costs) == sorted_costs(tables.pop("payments"))
    assert list(tables) == ["claims"] * (name != "Claim ID")
    for table in tables.values():
        assert np.sort(book.payment) == sorted_costs(table)


def test_a_number_for_each_row_does_not_hide_the_identifier(read, book):
    columns = {"File No": np.arange(len(book.claim)), "Paid": book.payment}
    tables = pasted(read, book.csv(columns, id_name="Occurrence"))
    assert np.sort(book.costs) == sorted_costs(tables["payments"])


def test_an_identifier_that_repeats_in_a_file_without_dates(read, book):
    text = pd.DataFrame({"Ref": book.claim, "Paid": book.payment}).to_csv(index=False)
    assert np.sort(book.costs) == sorted_costs(pasted(read, text)["payments"])
    assert len(read(text, claim_id="none")) == len(read(text, rows="claims")) == len(book.claim)


def test_payments_without_an_identifier_are_not_taken_for_claims(read, book):
    columns = {"Loss Date": book.events[book.claim], "Payment Date": book.day, "Paid": book.payment}
    table = pd.DataFrame(columns)
    assert np.sort(book.payment) == sorted_costs(pasted(read, table.to_csv(index=False))["claims"])
    assert len(read(table[book.turn == 0].to_csv(index=False))) == CLAIMS


def test_rows_that_only_grow_are_not_offered_as_payments(read, book):
    tables = pasted(read, book.csv({"Paid": book.paid}))
    assert list(tables) == ["valuations"]
    assert np.sort(book.costs) == sorted_costs(tables["valuations"])


@pytest.mark.parametrize("growth", [1, 1.03])
def test_instalments_are_not_taken_for_valuations(read, book, growth):
    instalments = (book.costs[book.claim] * growth**book.turn).round(2)
    tables = pasted(read, book.csv({"Payment Date": book.day, "Payment": instalments}))
    assert np.sort(np.bincount(book.claim, instalments)) == sorted_costs(tables["payments"])


@pytest.mark.parametrize("kind", ["Recovery", "Reserve"])
def test_payments_are_not_added_to_other_transactions(read, book, kind):
    kinds = np.where(book.turn == 2, kind, "Payment")
    with pytest.raises(ValueError, match=f"some rows of 'Amount' are '{kind}'"):
        read(book.csv({"Type": kinds, "Amount": book.payment}))


def test_policies_and_classes_that_repeat_by_chance_leave_the_rows_as_claims(read, book):
    columns = {
        "date": book.events,
        "Policy": [f"P{number}" for number in book.rng.integers(CLAIMS // 2, size=CLAIMS)],
        "Class code": book.rng.integers(8000, 8010, CLAIMS),
        "Loss": book.costs,
    }
    assert np.sort(book.costs) == sorted_costs(read(pd.DataFrame(columns).to_csv(index=False)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"claim_id": "Claim No", "rows": "claims"}, "repeats an earlier 'Claim No'"),
        ({"claim_id": "none", "rows": "payments"}, "name it with `claim_id`"),
        ({"claim_id": "Number"}, "`claim_id` must name one of the columns"),
        ({"rows": "events"}, "rows must be"),
        ({"amounts": "Paid", "recoveries": "Paid"}, "named twice"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, message):
    book = Book(0)
    with pytest.raises(ValueError, match=message):
        read(book.csv({"Paid": book.payment}), **options)


def triangle(years):
    origins, ages = np.transpose([(2010 + i, j) for i in range(years) for j in range(years - i)])
    return origins, ages, np.random.default_rng(years).lognormal(12, 0.3, len(ages)).round()


@pytest.mark.parametrize("years", [5, 10])
@pytest.mark.parametrize("origin", ["Accident Year", "origin", "Cohort"])
@pytest.mark.parametrize("age", ["Dev", "k", "Calendar Year", "Valuation"])
def test_a_long_triangle_is_called_one(read, years, origin, age):
    origins, ages, paid = triangle(years)
    later = {"Calendar Year": origins + ages, "Valuation": [f"{y}-12-31" for y in origins + ages]}
    table = pd.DataFrame({origin: origins, age: later.get(age, ages + 1), "Paid Claims": paid})
    with pytest.raises(ValueError, match="this is a run-off triangle"):
        read(table.to_csv(index=False))


def test_a_wide_triangle_is_called_one(read):
    origins, ages, paid = triangle(8)
    table = pd.Series(paid, [origins, 12 * ages + 12]).unstack().rename_axis("Accident Year")
    with pytest.raises(ValueError, match="this is a run-off triangle"):
        read(table.to_csv())


@pytest.mark.parametrize("name", ["Number of claims", "average_claim"])
def test_a_row_that_stands_for_many_claims_is_refused(read, name):
    table = pd.DataFrame({"year": range(2010, 2020), name: range(90, 60, -3), "paid": 5e5})
    with pytest.raises(ValueError, match="stands for several claims"):
        read(table.to_csv(index=False))
