"""The reserve's tail, reports that come in batches, and the time until a claim is paid."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import randsum as rs
from randsum.claims.observed import observe
from randsum.claims.simulated import AS_OF, simulate_claims

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/reserve_quantiles.py"))


def files(book, number):
    return pd.DataFrame([STUDY["ours"](book, seed) for seed in range(2000, 2000 + number)])


@pytest.mark.parametrize("book", ["lognormal 2", "Pareto 1.8"])
def test_the_high_quantile_of_heavy_claims_is_seldom_passed(book):
    # With the recorded sizes alone, it was passed in 4.6% and 5% of such books.
    assert 0.002 < files(book, 24)["amount 99.5%"].mean() < 0.012


def test_the_tail_widens_the_reserve_and_leaves_its_mean():
    claims = STUDY["simulate"]("lognormal 2", 1)
    found, record = rs.reserve(claims), claims["paid"].max()
    assert found.amount.mean() == pytest.approx(found.by_origin["amount"].sum())
    assert found.amount.std() == pytest.approx(found.by_cover["amount_std"].item(), rel=0.01)
    assert found.amount.ppf(0.999) > 2 * record
    assert any("Pareto tail" in text for text in found.assumptions)


def test_capped_claims_get_no_tail_and_a_few_losses_get_a_caution():
    claims = STUDY["simulate"]("lognormal 2", 1)
    capped = rs.reserve(claims.assign(paid=claims["paid"].clip(upper=50)))
    assert "stop at a limit" in " ".join(capped.assumptions)
    assert not capped.cautions
    mostly_nil = claims.assign(paid=claims["paid"].where(claims.index % 50 == 0, 0))
    assert "No tail could be fitted" in " ".join(rs.reserve(mostly_nil).cautions)


@pytest.mark.parametrize("book", ["month ends", "last working days", "Fridays", "weekdays"])
def test_the_days_since_the_latest_batch_are_no_fall_in_claims(book):
    found = files(book, 8).mean()
    assert abs(found["count bias"]) < 0.04
    assert found["count 95.0%"] < 0.12


def test_a_back_test_of_batches():
    claims = STUDY["simulate"]("month ends", 3)
    past = rs.backtest(claims, ["2017-06-20", "2018-03-10", "2018-12-31", "2019-10-25"])
    assert (abs(past["count"] - past["count_actual"]) < 3 * past["count_std"]).all()
    assert "certain days" in " ".join(rs.reserve(claims).assumptions)


def test_daily_reports_are_not_taken_for_batches():
    books = (simulate_claims(rate=rate, rng=seed) for rate in (5, 40, 900) for seed in range(20))
    assert not any(observe(claims, AS_OF).in_batches for claims in books)


@pytest.mark.parametrize("routine", [rs.reserve, rs.claims_figures])
@pytest.mark.parametrize("as_of", ["2025-02-15", "2026-12-30"])
def test_a_valuation_long_after_the_last_report_is_questioned(routine, as_of):
    claims = simulate_claims(rate=300)
    with pytest.raises(ValueError, match=r"no claim entered the file after 2024-12-\d\d.*as_of='"):
        routine(claims[claims["report_date"] <= AS_OF], as_of=as_of)


def test_an_ordinary_gap_before_the_valuation_is_not():
    for seed in range(100):
        window = observe(simulate_claims(rate=12, rng=seed), AS_OF).window
        assert window.grain.last_day(window.as_of) == AS_OF


@pytest.fixture(scope="module")
def large():
    claims = simulate_claims(rate=20_000, lag=stats.expon(scale=365.25))
    return claims.iloc[:, :2].assign(paid=1.0)


@pytest.mark.parametrize(
    ("lag", "factor", "said"),
    [
        (20 / 12, np.exp(-0.04 * 20 / 12), "paid 1.67 years after its report"),
        (stats.gamma(2), 1.04**-2, "half of the claims are paid within 1.68 years"),
    ],
)
def test_a_payment_lag_multiplies_the_reserve_by_its_laplace_transform(lag, factor, said):
    terms = {"as_of": AS_OF, "force_of_interest": 0.06, "inflation": 0.02}
    at_once, later = (rs.reserve(simulate_claims(), payment_lag=x, **terms) for x in (None, lag))
    assert later.amount.mean() == pytest.approx(factor * at_once.amount.mean())
    assert "on the day of its report" in at_once.assumptions[-1]
    assert said in later.assumptions[-1]


def test_a_payment_lag_under_a_yield_curve(large):
    # An exponential wait for the report and then another for the payment add up to a gamma law.
    curve, paid = rs.YieldCurve([1, 3], [0.05, 0.3]), stats.gamma(2)
    found = rs.reserve(large, as_of=AS_OF, force_of_interest=curve, payment_lag=stats.expon())
    first, second = (
        integrate.quad(lambda t, k=k: curve.discount(t) ** k * paid.pdf(t), 0, 40)[0]
        for k in (1, 2)
    )
    assert found.amount.mean() / found.count.mean() == pytest.approx(first, rel=0.004)
    chance = found._amount_moments().chance
    assert chance / found.count.mean() == pytest.approx(second, rel=0.01)


def test_known_amounts_are_in_the_prices_of_their_payment():
    claims = simulate_claims().iloc[:, :2]
    years = ((claims["report_date"] - pd.Timestamp(AS_OF)).dt.days - 0.5) / 365.25
    paid = claims.assign(paid=np.exp(0.1 * (years + 2)))
    found = rs.reserve(paid, as_of=AS_OF, past_inflation=0.1, payment_lag=2)
    assert found.amount.mean() == pytest.approx(found.count.mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"payment_lag": 600}, "a time in years"),
        ({"payment_lag": stats.norm(1)}, "at least 0"),
        ({"payment_lag": stats.lomax(3), "inflation": 0.05}, "inflation outruns"),
    ],
)
def test_payment_lags_that_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        rs.reserve(simulate_claims(), as_of=AS_OF, **options)
