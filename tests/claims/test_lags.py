"""Lags and IBNR, on simulated files whose hidden claims are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import randsum as rs
from randsum.claims.lags import LagLaw, ibnr_figures, lag_figures
from randsum.claims.observed import observe
from randsum.claims.simulated import AS_OF, LAG, simulate_claims


def known(claims):
    return claims[claims["report_date"] <= AS_OF]


def estimate(claims, **options):
    seen = observe(known(claims), **options)
    law = LagLaw(seen.window, seen.events, seen.reports)
    return law, ibnr_figures(law, seen.amounts, seen.covers)


def by_month(claims, rng):
    months = {name: claims[name].to_numpy().astype("datetime64[M]") for name in claims.columns[:2]}
    return claims.assign(**{name: days.astype("datetime64[s]") for name, days in months.items()})


def growing(claims, rng):
    return claims[rng.random(len(claims)) < 1.2 ** (claims["date"].dt.year - 2024)]


def slow_when_large(claims, rng):
    years = (claims["report_date"] - claims["date"]).dt.days / 365
    return claims.assign(building=claims["building"] * (1 + 2 * years))


@pytest.mark.parametrize("change", [lambda claims, rng: claims, by_month, growing, slow_when_large])
def test_errors_are_as_large_as_the_standard_deviations_say(change):
    rng, errors, variances, truths = np.random.default_rng(7), [], [], []
    for _ in range(250):
        claims = simulate_claims(rate=300, rng=rng)
        # Without a cap, a squared error has no variance, and its mean would not settle.
        claims.iloc[:, 2:] = claims.iloc[:, 2:].clip(upper=100_000)
        claims = change(claims, rng)
        hidden = claims[claims["report_date"] > AS_OF].iloc[:, 2:]
        _, ibnr = estimate(claims)
        truths.append([len(hidden), hidden.to_numpy().sum()])
        errors.append(np.subtract([ibnr["count"]["mean"], ibnr["amount"]["mean"]], truths[-1]))
        variances.append([ibnr["count"]["std"] ** 2, ibnr["amount"]["std"] ** 2])
    assert (abs(np.mean(errors, 0) / np.mean(truths, 0)) < 0.04).all()
    assert np.sqrt(np.mean(np.square(errors), 0) / np.mean(variances, 0)) == pytest.approx(
        1, abs=0.15
    )


def test_a_large_file_gives_the_true_law_and_woos_moments():
    law, ibnr = estimate(simulate_claims(rate=20_000, lag=stats.expon(scale=400)))
    lags = lag_figures(law, corrected=True)
    assert lags["observed"]["mean"] < 350
    assert lags["corrected"]["mean"] == pytest.approx(400, rel=0.02)
    assert lags["corrected"]["median"] == pytest.approx(400 * np.log(2), rel=0.02)
    book = rs.RenewalClaims(stats.expon(scale=1 / 20_000), 1, lags=stats.expon(scale=400 / 365.25))
    count = book.at(8, "ibnr_count")
    assert abs(ibnr["count"]["mean"] - count.mean()) < 3 * ibnr["count"]["std"]
    assert ibnr["count"]["std_chance"] == pytest.approx(count.std(), rel=0.02)


def test_yearly_data_give_the_chain_ladder():
    triangle = {2020: [100, 50, 15, 0, 0], 2021: [110, 60, 20, 0], 2022: [90, 40, 10]}
    triangle |= {2023: [120, 70], 2024: [80]}
    rows = [(y, y + k) for y, row in triangle.items() for k, n in enumerate(row) for _ in range(n)]
    claims = pd.DataFrame(rows, columns=["date", "report_date"]).astype(str).apply(pd.to_datetime)
    _, ibnr = estimate(claims.assign(paid=2.0))
    first, second = 640 / 420, 495 / 450
    expected = 190 * (second - 1) + 80 * (first * second - 1)
    assert [ibnr["count"]["mean"], ibnr["amount"]["mean"]] == pytest.approx(
        [expected, 2 * expected]
    )


def test_the_rate_and_the_test_of_the_counts_allow_for_unreported_claims():
    claims = simulate_claims(rate=1000, lag=stats.expon(scale=300)).iloc[:, :2].assign(paid=1.0)
    figures = rs.claims_figures(known(claims))
    true_rate = len(claims) / figures["years"]
    assert figures["rate"] < 0.92 * true_rate
    assert figures["with_unreported"]["rate"] == pytest.approx(true_rate, rel=0.02)
    assert figures["with_unreported"]["mean"] == pytest.approx(true_rate, rel=0.02)
    assert stats.chisquare([year["events"] for year in figures["by_year"]]).pvalue < 1e-9
    assert not figures["dispersion"]["overdispersed"]


def test_a_closed_book_ends_with_its_events():
    claims = simulate_claims(lag=stats.expon(scale=200))
    seen = observe(claims)  # with all the reports, which run on for years
    assert seen.years == 8
    assert seen.window.as_of > seen.window.last + 365


@pytest.mark.parametrize(
    ("claims", "reason"),
    [
        (simulate_claims(rate=2), "at least 30"),
        (simulate_claims(rate=9, lag=stats.uniform(0, 1e-9)), "shows no lag"),
        (simulate_claims(rate=20, lag=stats.expon(scale=3000)), "as long as the file's history"),
    ],
)
def test_what_cannot_support_an_estimate(claims, reason):
    figures = rs.claims_figures(known(claims).assign(building=1, contents=0, interruption=0))
    assert reason in figures["ibnr"]["reason"]
    assert figures["lags"]["corrected"] is figures["with_unreported"] is None


def test_settled_claims_give_no_ibnr():
    claims = known(simulate_claims(rate=10, lag=LAG)).iloc[:, :2].assign(paid=1.0)
    assert rs.claims_figures(claims)["ibnr"]["supported"]
    claims.attrs["only_settled"] = True
    assert "only settled claims" in rs.claims_figures(claims)["ibnr"]["reason"]
