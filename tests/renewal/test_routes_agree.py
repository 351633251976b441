"""The exact route, the general route and simulation, against each other."""

import numpy as np
import pytest
from scipy import stats

import randsum as rs

SEVERITY = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
LAGS = [stats.gamma(2, scale=0.5), stats.expon(scale=0.2)]
ALL_PARTS = ["incurred", "reported", "ibnr", "ultimate", "ibnr_count", "reported_count"]


@pytest.mark.parametrize(
    ("waits", "force", "t", "part", "order"),
    [
        (stats.gamma(2), 0.05, 5, ALL_PARTS, 2),
        (stats.gamma(3), 0, 10, ["incurred", "ibnr_count"], 4),
        (stats.gamma(2), 0.05, 3, "reported", 6),
        (stats.gamma(2), 0.05, 1000, "ibnr", 3),
        (stats.gamma(2), 0.05, 1e6, ["reported", "reported_count"], 2),
        (stats.gamma(2), -0.1, 100, ["ultimate", "ibnr"], 3),
        (stats.gamma(2), -2, 10, "reported", 3),  # inflation outruns the lag, or equals it
        (stats.gamma(12), 0.05, 0.5, "reported", 2),  # an event is very unlikely
        (stats.gamma(6), 0, np.inf, "ibnr", 3),
        (stats.gamma(2), 0.05, np.inf, "reported", 3),
        (stats.gamma(2, scale=0.5e-4), 0.05, 10, ["reported", "ibnr"], 3),  # a busy book
        (stats.gamma(2, scale=1e-10), 0, 10, "reported", 4),
        (stats.gamma(2), 1e-12, 5, "reported", 2),
    ],
)
def test_exact_and_general(waits, force, t, part, order):
    money = {"force_of_interest": force / 2, "inflation": -force / 2}  # each is from -1 to 1
    claims = rs.RenewalClaims(waits, SEVERITY, lags=LAGS, **money)
    exact = claims.at(t, part, method="exact").cumulant(order)
    general = claims.at(t, part, method="general").cumulant(order)
    np.testing.assert_allclose(general, exact, rtol=1e-8)


@pytest.mark.parametrize(("unit", "force"), [(1e-6, 0), (0.05, 0.05), (1e6, 0.05)])
def test_the_unit_of_time_does_not_matter(unit, force):
    def cov(scale):
        waits, lag = stats.weibull_min(0.7, scale=scale), stats.lognorm(1, scale=scale)
        claims = rs.RenewalClaims(waits, 1, lags=lag, force_of_interest=force / scale)
        return claims.at(4 * scale, ["reported", "ibnr"]).cov()

    np.testing.assert_allclose(cov(unit), cov(1), rtol=1e-8)


@pytest.mark.parametrize(
    ("arrivals", "lags", "force", "t", "part"),
    [
        (stats.gamma(2), LAGS, 0.05, 5, ALL_PARTS),
        (stats.lognorm(1), [stats.weibull_min(0.5), 1.5], 0.1, 4, ["reported", "ibnr"]),
        (stats.weibull_min(0.5), stats.uniform(0, 3), -0.1, 4, ["ultimate", "ibnr_count"]),
        (rs.MixedPoisson(stats.gamma(3)), stats.binom(3, 0.5), 0.05, 2.5, ["reported", "ibnr"]),
        (stats.gamma(0.5), rs.Empirical([0, 0.3, 0.3, 2]), 0.05, 1, ["reported", "ibnr"]),
        (stats.weibull_min(0.6), stats.uniform(0, 3), 0, np.inf, "ibnr"),
        (rs.MixedPoisson(stats.gamma(2)), LAGS, 1.0, np.inf, ["reported", "ibnr_count"]),
    ],
)
def test_simulation(arrivals, lags, force, t, part):
    totals = rs.RenewalClaims(arrivals, SEVERITY, lags=lags, force_of_interest=force).at(t, part)
    draws = totals.sample(40_000, rng=2016)
    centred = draws - totals.mean()
    products = centred[:, :, None] * centred[:, None, :] - totals.cov()
    for errors in (centred, products):
        assert (abs(errors.mean(0)) < 4.5 * errors.std(0) / len(draws) ** 0.5).all()


def test_a_draw_of_many_events_adds_up():
    claims = rs.RenewalClaims(stats.gamma(2, scale=1e-5), 1, lags=stats.expon())
    totals = claims.at(10, ["incurred", "reported", "ibnr"])
    draws = totals.sample(3, rng=1)
    np.testing.assert_array_equal(draws[:, 0], draws[:, 1] + draws[:, 2])
    assert (abs(draws - totals.mean()) < 5 * totals.std()).all()
