"""Which columns are added up. Each kind of file comes with several names and seeds."""

import numpy as np
import pandas as pd
import pytest

from randsum.claims.simulated import simulate_claims

ROWS = 120
DAYS = pd.date_range("2019-01-05", periods=ROWS, freq="9D")


@pytest.fixture(params=range(4))
def rng(request):
    return np.random.default_rng(request.param)


def losses(rng, digits=2):
    return rng.lognormal(7.5, rng.uniform(0.9, 1.5), ROWS).round(digits)


def csv(columns):
    return pd.DataFrame({"date": DAYS} | columns).to_csv(index=False)


def seldom(rng, values, share=0.3):
    return (values * (rng.random(ROWS) < share)).round(2)


def payments(rng):
    """Return what is paid, what is outstanding and what is recovered."""
    paid = losses(rng)
    return paid, seldom(rng, losses(rng)), seldom(rng, paid * rng.uniform(0.1, 0.8, ROWS))


def costs(claims):
    return claims.drop(columns="date").sum(axis=1).to_numpy()


def offers(read, text):
    """Return the covers that come of pasting each option that the stop offers."""
    with pytest.raises(ValueError, match="The candidates are") as stop:
        read(text)
    tables = [read(text, **option) for option in stop.value.options]
    assert not any(table.attrs["cautions"] for table in tables)
    return [list(table)[1:] for table in tables]


@pytest.mark.parametrize(
    ("name", "cover", "low", "high"),
    [("IDpol", "ClaimAmount", 100, 6e6), ("numpol", "cout", 1e8, 2e8), ("vsnr", "x", 2e5, 9e5)],
)
@pytest.mark.parametrize("digits", [0, 2])
def test_an_id_is_known_by_its_values(read, rng, name, cover, low, high, digits):
    ids = rng.choice(rng.integers(low, high, 3 * ROWS), ROWS)  # some policies claim twice
    claims = read(csv({name: ids, cover: losses(rng, digits)}))
    assert list(claims) == ["date", cover]
    assert f"Left out: {name!r} (an id)." in claims.attrs["notes"]


@pytest.mark.parametrize("names", [("total_claim", "a", "b"), ("Gesamt", "Glas", "Blech")])
def test_beside_a_total_only_its_parts_are_covers(read, rng, names):
    first, second = losses(rng, 0), losses(rng, 0)
    others = {
        "zeugen": rng.integers(4, size=ROWS),
        "payments": rng.integers(1, 9, ROWS),
        "hobby": rng.integers(2, size=ROWS),
        "revenu": 100 * rng.integers(200, 900, ROWS),
        "annual_income": rng.lognormal(10, 1, ROWS).round(2),
    }
    claims = read(csv(others | dict(zip(names, [first + second, first, second], strict=True))))
    assert list(claims) == ["date", *names[1:]]


@pytest.mark.parametrize(
    ("names", "ratio"),
    [
        (("Reported", "Paid"), lambda rng: rng.uniform(0, 0.6, ROWS)),
        (("charge", "regle"), lambda rng: rng.uniform(0.4, 1, ROWS)),
        (("aufwand", "zahlung"), lambda rng: np.minimum(rng.uniform(0, 2, ROWS), 1)),
        (("amount at 12m", "amount at 24m"), lambda rng: rng.lognormal(0.1, 0.15, ROWS)),
        (("cost EUR", "cost USD"), lambda rng: 1.1),
    ],
)
def test_two_valuations_of_one_loss_are_not_added(read, rng, names, ratio):
    first = losses(rng)
    text = csv({names[0]: first, names[1]: (first * ratio(rng)).round(2)})
    assert offers(read, text) == [[names[0]], [names[1]]]
    assert read(text, amounts=[names[0]])[names[0]].tolist() == first.tolist()


def test_damage_beside_payment_among_limits_and_coordinates(read, rng):
    house, goods = losses(rng, 0), losses(rng, 0)
    columns = {
        "paidBuilding": house,
        "paidContents": goods,
        "totalCoverage": rng.choice([5000, 250_000], ROWS),
        "buildingDamage": house + 250,
        "contentsDamage": goods + 100,
        "marketValue": rng.lognormal(12, 1, ROWS).round(),
        "y": rng.uniform(25, 45, ROWS).round(4),
    }
    assert offers(read, csv(columns)) == [
        ["paidBuilding", "paidContents"],
        ["buildingDamage", "contentsDamage"],
    ]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("kilometrage", lambda rng: rng.integers(5000, 30_000, ROWS)),
        ("Density", lambda rng: rng.lognormal(6, 1.5, ROWS).round()),
        ("vehicle value", lambda rng: rng.lognormal(9, 1, ROWS).round(2)),
        ("gebyr", lambda rng: 150),
        ("hoehe", lambda rng: rng.uniform(0, 900, ROWS).round(1)),
    ],
)
def test_a_number_that_is_no_loss_is_neither_added_nor_offered(read, rng, name, values):
    text = csv({"amount": losses(rng), name: values(rng)})
    assert offers(read, text) == [["amount"]]


@pytest.mark.parametrize("digits", [0, 2])
def test_unknown_names_are_offered_and_not_added(read, rng, digits):
    columns = {name: losses(rng, digits) for name in ("palo", "varkaus", "vuoto")}
    columns["vuoto"] *= rng.random(ROWS) < 0.3
    assert offers(read, csv(columns)) == [list(columns)]


def test_covers_that_one_event_drives_are_not_taken_for_valuations(read):
    for seed in range(30):
        claims = simulate_claims(rate=15, rng=seed)
        assert list(read(claims.to_csv(index=False))) == list(claims)
        claims.columns = ["date", "report_date", "a", "b", "c"]
        assert offers(read, claims.to_csv(index=False)) == [list(claims)[1:]]


def test_a_total_that_is_not_the_sum_is_not_added_to_its_parts(read, rng):
    a, b, unlisted = losses(rng), losses(rng), losses(rng)
    assert offers(read, csv({"a": a, "b": b, "Total": a + b + unlisted})) == [["Total"], ["a", "b"]]


@pytest.mark.parametrize("name", ["ref2", "xyz"])
def test_a_column_of_ids_is_no_cover_even_if_it_is_alone(read, name):
    with pytest.raises(ValueError, match="no column of amounts"):
        read(csv({name: 10**6 + np.arange(ROWS) ** 2}))


@pytest.mark.parametrize("amount", [0, "", "pending"])
def test_another_number_does_not_stand_in_for_a_missing_amount(read, rng, amount):
    with pytest.raises(ValueError, match="nothing shows that 'Mileage' is a loss"):
        read(csv({"Amount": amount, "Mileage": losses(rng, 0)}))


def test_a_bad_cell_matters_only_in_a_cover(read, rng):
    a, b = losses(rng), losses(rng)
    total, count = (a + b).round(2).astype(object), rng.integers(4, size=ROWS).astype(object)
    total[3], count[5] = "#REF!", "n/a"
    assert list(read(csv({"a": a, "b": b, "sum": total, "cars": count}))) == ["date", "a", "b"]


def test_a_cover_with_many_remarks_is_not_dropped(read, rng):
    glass = np.where(np.arange(ROWS) % 3, "see note", losses(rng).astype(str))
    with pytest.raises(ValueError, match="row 3, column 'Glass'"):
        read(csv({"Building": losses(rng), "Glass": glass}))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "names",
    [
        ("Paid", "Reserve", "Recovered"),
        ("amount_paid", "outstanding", "salvage"),
        ("PaidLoss", "CaseReserve", "Subrogation"),
        ("Paid", "O/S", "Third Party Recoveries"),
    ],
)
def test_recoveries_are_taken_off_whatever_their_sign(read, rng, names, sign):
    paid, reserve, back = payments(rng)
    claims = read(csv(dict(zip(names, [paid, reserve, sign * back], strict=True))))
    assert costs(claims) == pytest.approx(paid + reserve - back)


@pytest.mark.parametrize("name", ["Collection", "Refund", "Deductible Recovered", "Terug"])
def test_what_may_be_a_recovery_is_offered_as_one_and_never_added(read, rng, name):
    paid, reserve, back = payments(rng)
    text = csv({"Paid": paid, "Reserve": reserve, name: back})
    assert offers(read, text) == [["Paid", "Reserve", name], ["Paid", "Reserve"]]
    assert costs(read(text, recoveries=name)) == pytest.approx(paid + reserve - back)


def test_recoveries_with_both_signs_are_a_question(read, rng):
    paid, _, back = payments(rng)
    with pytest.raises(ValueError, match="written with both signs"):
        read(csv({"Paid": paid, "Recovered": back * rng.choice([-1, 1], ROWS)}))


def test_expenses_outside_a_proved_total_are_offered_with_it(read, rng):
    a, b = losses(rng), losses(rng)
    text = csv({"Building": a, "Contents": b, "Total": a + b, "ALAE": (a / 9 + 5).round(2)})
    assert offers(read, text) == [["Total"], ["Total", "ALAE"]]


def test_an_incurred_amount_may_already_be_net(read, rng):
    paid, _, back = payments(rng)
    text = csv({"Incurred": paid, "Recoveries": back})
    assert offers(read, text) == [["Incurred", "Recoveries"], ["Incurred"]]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "names", [("Collection", "Total Incurred"), ("Xyz", "Net cost"), ("Salvage", "Kosten")]
)
def test_a_total_that_is_net_of_something_is_used(read, rng, names, sign):
    paid, reserve, back = payments(rng)
    net = (paid + reserve - back).round(2)
    claims = read(csv({"Paid": paid, "Outstanding": reserve, names[0]: sign * back, names[1]: net}))
    assert costs(claims) == pytest.approx(net)
    assert not claims.attrs["cautions"]


@pytest.mark.parametrize(
    "heads", [("medical", "wage", "expense", "other"), ("building", "contents"), ("bi", "pd", "um")]
)
def test_paid_and_incurred_for_several_heads_with_their_totals(read, rng, heads):
    paid = {f"{head}_paid": seldom(rng, losses(rng), 0.7) for head in heads}
    incurred = {
        f"{head}_incurred": paid[f"{head}_paid"] + seldom(rng, losses(rng)) for head in heads
    }
    totals = {"total_paid": sum(paid.values()), "total_incurred": sum(incurred.values())}
    assert costs(read(csv(totals | paid | incurred))) == pytest.approx(totals["total_incurred"])


@pytest.mark.parametrize("zeros", ["Total Reimbursed", "Expenses", "Sonstiges"])
def test_a_column_of_zeros_changes_nothing(read, rng, zeros):
    paid, reserve, _ = payments(rng)
    claims = read(csv({"Reserve": reserve, "Paid": paid, zeros: 0, "Incurred": paid + reserve}))
    assert costs(claims) == pytest.approx(paid + reserve)


@pytest.mark.parametrize(
    "names",
    [
        ("claim_size", "incurred", "OCL", "cumpaid"),
        ("Final cost", "Total Incurred", "Reserve", "Paid"),
        ("ultimate", "case_incurred", "outstanding", "paid"),
    ],
)
def test_a_final_cost_is_not_added_to_incurred(read, rng, names):
    paid, reserve, _ = payments(rng)
    text = csv(dict(zip(names, [losses(rng), paid + reserve, reserve, paid], strict=True)))
    assert offers(read, text) == [[names[1]], [names[0]]]


def test_a_reserve_that_is_the_whole_estimate_is_not_added_to_paid(read, rng):
    paid, reserve, _ = payments(rng)
    assert offers(read, csv({"Paid": paid, "Reserve": paid + reserve})) == [["Paid"], ["Reserve"]]


@pytest.mark.parametrize("name", ["Paid", "Total Paid", "Incurred"])
def test_expenses_that_may_be_inside_the_amount_are_not_added(read, rng, name):
    expenses = seldom(rng, losses(rng) / 10)
    assert offers(read, csv({name: losses(rng) + expenses, "Expense Paid": expenses})) == [[name]]


def test_named_columns_that_count_a_loss_twice_give_a_caution(read, rng):
    paid, reserve, _ = payments(rng)
    text = csv({"Paid": paid, "Reserve": reserve, "Total": paid + reserve})
    assert "count 'Paid' twice" in read(text, amounts=["Paid", "Total"]).attrs["cautions"][0]
