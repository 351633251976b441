"""The general route against results that are known for laws other than Erlang's."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import randsum as rs
from randsum.numerics import stepping

RTOL = 1e-8


def count_moments(at_least):
    """E[N], E[N²] and E[N³], from P(N ≥ n) for n = 1, 2, ..."""
    n = np.arange(1, len(at_least) + 1)
    return [float((n**k - (n - 1) ** k) @ at_least) for k in (1, 2, 3)]


def moments(law):
    return [law.moment(k) for k in (1, 2, 3)]


@pytest.mark.parametrize("shape", [0.05, 0.5, 2.7, 40])
def test_gamma_waits_of_any_shape(shape):
    expected = count_moments(stats.gamma.cdf(6.0 * shape, shape * np.arange(1, 3000)))
    found = moments(rs.RenewalClaims(stats.gamma(shape), 1).at(6 * shape))
    assert found == pytest.approx(expected, rel=RTOL)


def test_uniform_waits():
    expected = count_moments([stats.irwinhall(n).cdf(3.5) for n in range(1, 40)])
    assert moments(rs.RenewalClaims(stats.uniform(), 1).at(3.5)) == pytest.approx(expected, RTOL)


def test_inverse_gaussian_waits():
    n = np.arange(1, 400)
    expected = count_moments(stats.invgauss.cdf(20, 2 / n, scale=n**2))
    assert moments(rs.RenewalClaims(stats.invgauss(2), 1).at(20)) == pytest.approx(expected, RTOL)


def test_waits_with_no_mean():
    expected = count_moments(stats.levy.cdf(50, scale=np.arange(1, 200) ** 2))
    assert moments(rs.RenewalClaims(stats.levy(), 1).at(50)) == pytest.approx(expected, RTOL)


def test_weibull_waits_against_the_power_series_of_the_renewal_function():
    with mpmath.workdps(60):
        # In powers of s^(-1/2), the wait's Laplace transform k gives that of dm as k / (1 - k).
        k = [(-1) ** (n + 1) * mpmath.gamma(1 + n / 2) / mpmath.factorial(n) for n in range(150)]
        m = [0]
        for n in range(1, 150):
            m.append(k[n] + sum(k[j] * m[n - j] for j in range(1, n)))
        expected = sum(
            m[n] * mpmath.mpf(5) ** (n / 2) / mpmath.gamma(1 + n / 2) for n in range(150)
        )
    found = rs.RenewalClaims(stats.weibull_min(0.5), 1).at(5).mean()
    assert found == pytest.approx(float(expected), rel=RTOL)


def test_lognormal_waits_for_ever():
    waits = stats.lognorm(1.5)
    one, two = (
        integrate.quad(
            lambda z, k=k: stats.norm.pdf(z) * np.exp(-0.05 * k * np.exp(1.5 * z)), -9, 9
        )[0]
        for k in (1, 2)
    )
    mean = 2 * one / (1 - one)
    second = (6 + 4 * mean) * two / (1 - two)
    total = rs.RenewalClaims(waits, stats.gamma(2), force_of_interest=0.05).at(np.inf)
    assert [total.mean(), total.moment(2)] == pytest.approx([mean, second], rel=RTOL)


def test_a_fixed_lag_shifts_the_clock():
    claims = rs.RenewalClaims(stats.gamma(0.5), 1, lags=1.3)
    expected = count_moments(stats.gamma.cdf(4 - 1.3, 0.5 * np.arange(1, 200)))
    assert moments(claims.at(4, "reported_count")) == pytest.approx(expected, rel=RTOL)
    assert claims.at(1.3, "reported_count").var() == 0


@pytest.mark.parametrize(
    ("lag", "force"),
    [
        (stats.weibull_min(0.5), 0.05),
        (stats.lognorm(1), 0.3),
        (stats.lognorm(0.2, scale=20), 0.05),  # hardly a claim is reported yet
        (stats.gamma(0.3), -0.1),
        (stats.uniform(1, 2), -0.1),
        (stats.lomax(0.8), 0.05),
    ],
)
def test_poisson_arrivals_against_campbells_theorem(lag, force):
    t, rate, claim = 6, 1e4, stats.gamma(2)
    claims = rs.RenewalClaims(stats.expon(scale=1 / rate), claim, lags=lag, force_of_interest=force)

    def campbell(k, part):
        def discounted_events(start, stop):
            return (np.exp(-k * force * start) - np.exp(-k * force * stop)) / (k * force)

        def given_lag(v):
            split = max(t - v, 0)
            events = discounted_events(*((0, split) if part == "reported" else (split, t)))
            return np.exp(lag.logpdf(v) - k * force * v) * events

        low, high = lag.support()
        pieces = [(low, min(t, high))] + ([(t, np.inf)] if high > t else [])
        total = sum(integrate.quad(given_lag, *ends, epsabs=0, epsrel=1e-10)[0] for ends in pieces)
        return rate * math.factorial(k + 1) * total

    for part in ("reported", "ibnr"):
        found = [claims.at(t, part).cumulant(k) for k in (1, 3)]
        assert found == pytest.approx([campbell(k, part) for k in (1, 3)], rel=RTOL, abs=0)
    assert abs(claims.at(t, ["reported", "ibnr"]).corr()[0, 1]) < 1e-9


@pytest.mark.parametrize("lag", [stats.expon(scale=2), stats.lomax(1.5), 2])
def test_a_gamma_rate_makes_the_ibnr_count_negative_binomial(lag):
    count = rs.RenewalClaims(rs.MixedPoisson(stats.gamma(3)), 1, lags=lag).at(np.inf, "ibnr_count")
    mean, variance, skewness = stats.nbinom(3, 1 / 3).stats("mvs")
    found = [count.cumulant(k) for k in (1, 2, 3)]
    assert found == pytest.approx([mean, variance, skewness * variance**1.5], rel=RTOL)


def test_a_busy_book_keeps_its_covariance():
    severity = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
    claims = rs.RenewalClaims(stats.expon(scale=1e-4), severity, force_of_interest=0.05)
    expected = 1e4 * -math.expm1(-1) / 0.1 * np.array([[6, 25], [25, 150]])
    np.testing.assert_allclose(claims.at(10).cov(), expected, rtol=1e-13)


def test_a_busy_book_with_clustered_arrivals():
    # Far from the start, the count's variance is a line in t that the wait's moments fix.
    m1, m2, m3 = (1e-4**k * math.gamma(1 + 2 * k) / 2**k for k in (1, 2, 3))
    expected = 10 * (m2 - m1**2) / m1**3 + 5 * m2**2 / (4 * m1**4) - 2 * m3 / (3 * m1**3)
    expected -= m2 / (2 * m1**2)
    count = rs.RenewalClaims(stats.weibull_min(0.5, scale=0.5e-4), 1).at(10)
    assert count.var() == pytest.approx(expected, rel=RTOL)


def test_a_slow_limit_warns_and_the_estimate_covers_the_error():
    count = rs.RenewalClaims(stats.expon(), 1, lags=stats.lomax(1.1)).at(np.inf, "ibnr_count")
    with pytest.warns(rs.AccuracyWarning, match="relative error") as caught:
        found = count.mean()
    assert 1e-7 < abs(found / 10 - 1) < float(str(caught[0].message).split()[-1])


def test_clockwork_waits_that_are_not_resolved_warn(monkeypatch):
    monkeypatch.setattr(stepping, "_MOST_PANELS", 30)
    with pytest.warns(rs.AccuracyWarning):
        rs.RenewalClaims(stats.gamma(1e4, scale=1e-4), 1).at(200.2).var()
