"""A column is a cover on evidence. Each kind of file comes with several names and seeds."""

import ast
import re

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


def offers(read, text):
    """The lists of covers that the stop offers."""
    with pytest.raises(ValueError, match="The candidates are") as stop:
        read(text)
    return [ast.literal_eval(one) for one in re.findall(r"`amounts=(.*?)`", str(stop.value))]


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
        "paidHouse": house,
        "paidGoods": goods,
        "totalCoverage": rng.choice([5000, 250_000], ROWS),
        "houseDamage": house + 250,
        "goodsDamage": goods + 100,
        "marketValue": rng.lognormal(12, 1, ROWS).round(),
        "y": rng.uniform(25, 45, ROWS).round(4),
    }
    assert offers(read, csv(columns)) == [
        ["paidHouse", "paidGoods"],
        ["houseDamage", "goodsDamage"],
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
def test_without_evidence_the_user_must_say(read, rng, name, values):
    text = csv({"amount": losses(rng), name: values(rng)})
    assert offers(read, text) == [["amount"], ["amount", name]]


@pytest.mark.parametrize("digits", [0, 2])
def test_covers_are_known_by_their_values_in_any_language(read, rng, digits):
    columns = {name: losses(rng, digits) for name in ("palo", "varkaus", "vuoto")}
    columns["vuoto"] *= rng.random(ROWS) < 0.3
    claims = read(csv(columns))
    assert (list(claims), claims.attrs["cautions"]) == (["date", *columns], [])


def test_covers_that_one_event_drives_are_not_taken_for_valuations(read):
    for seed in range(30):
        claims = simulate_claims(rate=15, rng=seed)
        claims.columns = ["date", "report_date", "a", "b", "c"]
        assert list(read(claims.to_csv(index=False))) == list(claims)


def test_a_total_that_is_not_the_sum_is_not_added_to_its_parts(read, rng):
    a, b, unlisted = losses(rng), losses(rng), losses(rng)
    assert offers(read, csv({"a": a, "b": b, "Total": a + b + unlisted})) == [["a", "b"], ["Total"]]


@pytest.mark.parametrize(
    ("columns", "caution"),
    [
        ({"ref2": 10**6 + np.arange(ROWS) ** 2}, None),
        ({"xyz": 10**6 + np.arange(ROWS) ** 2}, "do not look like losses"),
        ({"loss": np.arange(ROWS) ** 3, "fee": 0.1 * np.arange(ROWS) ** 3}, "move together"),
    ],
)
def test_weak_evidence_gives_a_caution(read, columns, caution):
    if caution is None:
        with pytest.raises(ValueError, match="no column of amounts"):
            read(csv(columns))
    else:
        assert caution in read(csv(columns)).attrs["cautions"][0]


def test_a_bad_cell_matters_only_in_a_cover(read, rng):
    a, b = losses(rng), losses(rng)
    total, count = (a + b).round(2).astype(object), rng.integers(4, size=ROWS).astype(object)
    total[3], count[5] = "#REF!", "n/a"
    assert list(read(csv({"a": a, "b": b, "sum": total, "cars": count}))) == ["date", "a", "b"]
