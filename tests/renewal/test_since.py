"""`since` takes only the events after a time, and is checked by routes that do not use it."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import randsum as rs

LAG = stats.expon(scale=0.5)
LEVELS = [0.25, 0.75, 0.995]
ARRIVALS = {
    "Poisson": stats.expon(scale=0.2),
    "mixed Poisson": rs.MixedPoisson(stats.gamma(2, scale=2.5)),
    "Erlang": stats.gamma(2, scale=0.1),
    "spaced": stats.uniform(0.3, 0.4),
}


def season(s):
    return 1 + 0.6 * np.cos(2 * np.pi * s)


def test_next_year_of_a_poisson_book_is_one_year():
    book = rs.RenewalClaims(stats.expon(scale=0.05), stats.lognorm(1))
    year = rs.RandomSum(stats.poisson(20), stats.lognorm(1))
    assert_allclose(book.at(4, since=3).ppf(LEVELS), year.ppf(LEVELS), rtol=1e-8)
    assert_allclose(book.at(4, since=3).cumulant(3), year.cumulant(3), rtol=1e-9)


@pytest.mark.parametrize("arrivals", ["Poisson", "mixed Poisson"])
@pytest.mark.parametrize(
    ("part", "lag"), [("incurred", LAG), ("reported", rs.Empirical([0.2, 1.5])), ("ibnr", LAG)]
)
def test_without_memory_the_book_starts_afresh(arrivals, part, lag):
    book = rs.RenewalClaims(ARRIVALS[arrivals], stats.gamma(2), lags=lag, force_of_interest=0.3)
    later, afresh = book.at(4, part, since=3, valued_at=3), book.at(1, part)
    assert_allclose(later.cumulant(3), afresh.cumulant(3), rtol=1e-8)
    assert_allclose(later.ppf(LEVELS), afresh.ppf(LEVELS), rtol=1e-7)


def test_erlang_waits_remember_their_phase():
    # Two stages of rate 3 make a wait. By time s the number of ended stages is odd or even.
    s, t, n = 0.4, 1.5, np.arange(12)
    odd, stages = (1 - np.exp(-6 * s)) / 2, stats.poisson(3 * (t - s))
    pmf = stages.pmf(2 * n) + (1 - odd) * stages.pmf(2 * n + 1) + odd * stages.pmf(2 * n - 1)
    count = rs.RenewalClaims(stats.gamma(2, scale=1 / 3), 1).at(t, since=s)
    assert_allclose(count.pmf(n), pmf, atol=1e-10)
    assert_allclose([count.mean(), count.moment(2)], [n @ pmf, n**2 @ pmf], rtol=1e-8)


def test_discounted_claims_under_erlang_waits_follow_a_markov_chain():
    s, t, force, z = 0.4, 1.5, 0.5, 0.7
    times = np.linspace(s, t, 2001)
    phases = linalg.expm(s * np.array([[-3.0, 3], [3, -3]]))[0]
    for middle in (times[1:] + times[:-1]) / 2:
        claim = 1 / (1 + z * np.exp(-force * middle))
        phases = phases @ linalg.expm((times[1] - s) * np.array([[-3, 3], [3 * claim, -3]]))
    book = rs.RenewalClaims(stats.gamma(2, scale=1 / 3), stats.expon(), force_of_interest=force)
    x, weights = np.polynomial.laguerre.laggauss(30)
    assert weights @ book.at(t, since=s).cdf(x / z) == pytest.approx(phases.sum(), rel=1e-6)


@pytest.mark.parametrize("arrivals", ARRIVALS)
def test_moments_draws_and_distribution_agree(arrivals):
    book = rs.RenewalClaims(
        ARRIVALS[arrivals], stats.gamma(2), lags=LAG, force_of_interest=0.1, exposure=season
    )
    window = book.at(2.2, "reported", since=1.3)
    draws, law = window.sample(100_000, rng=1), rs.loss_distribution(window, rtol=1e-5)
    assert abs(draws.mean() - window.mean()) < 4 * window.std() / 300
    assert draws.std() == pytest.approx(window.std(), rel=0.02)
    points = np.quantile(draws, [0.5, 0.9])
    assert_allclose(law.cdf(points), [0.5, 0.9], atol=0.006)
    assert law.layer(0, 400) == pytest.approx(window.mean(), rel=1e-5)


@pytest.mark.parametrize("t", [4, np.inf])
@pytest.mark.parametrize("exposure", [None, lambda s: 1.1**s])
def test_the_means_of_two_periods_add_up(t, exposure):
    book = rs.RenewalClaims(stats.gamma(2), 1, lags=LAG, force_of_interest=0.5, exposure=exposure)
    parts = [book.at(3, "ultimate"), book.at(t, "ultimate", since=3), book.at(t, "ultimate")]
    before, after, whole = (part.mean() for part in parts)
    assert before + after == pytest.approx(whole, rel=1e-7)


def test_the_edge_cases():
    book = rs.RenewalClaims(stats.gamma(2), 1, lags=LAG)
    empty = book.at(3, since=3)
    assert (empty.mean(), empty.ppf(0.9), empty.sample(5, rng=1).max()) == (0, 0, 0)
    assert book.at(np.inf, "ibnr_count", since=3).mean() == pytest.approx(0.25)
    assert repr(pickle.loads(pickle.dumps(book.at(4, since=3)))).endswith("since=3.0)")
    with pytest.raises(ValueError, match="since must be at most 3"):
        book.at(3, since=4)
    with pytest.raises(ValueError, match="no since"):
        book.at(4, since=3, method="exact").mean()
