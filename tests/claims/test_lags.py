"""Lags and IBNR, on simulated files whose hidden claims are known."""

import numpy as np
import pytest
from scipy import stats

import randsum as rs
from randsum.claims.lags import LagLaw, lag_figures
from randsum.claims.observed import observe
from randsum.claims.simulated import AS_OF, LAG, simulate_claims


def known(claims):
    return claims[claims["report_date"] <= AS_OF]


def test_a_large_file_gives_the_true_law():
    seen = observe(known(simulate_claims(rate=20_000, lag=stats.expon(scale=400))))
    lags = lag_figures(LagLaw(seen.window, seen.events, seen.reports), corrected=True)
    assert lags["observed"]["mean"] < 350
    assert lags["corrected"]["mean"] == pytest.approx(400, rel=0.02)
    assert lags["corrected"]["median"] == pytest.approx(400 * np.log(2), rel=0.02)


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
