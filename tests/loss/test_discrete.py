"""Totals with atoms: on a lattice, off one, and in between."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import randsum as rs
from loss_references import panjer, poisson_atoms, poisson_panjer
from randsum import Empirical, RandomSum, loss_distribution

LEVELS = np.array([0.01, 0.3, 0.5, 0.9, 0.995, 0.999])


@pytest.mark.parametrize("span", [1, 0.1, 1e-3, 25e4, 1 / 3, np.pi])
@pytest.mark.parametrize(
    ("count", "a", "b", "zero"),
    [
        (stats.poisson(4), 0, 4, np.exp(-3.6)),
        (stats.nbinom(3, 0.4), 0.6, 1.2, (0.4 / 0.94) ** 3),
        (stats.binom(9, 0.2), -0.25, 2.5, 0.82**9),
    ],
)
def test_panjer_recursion(count, a, b, zero, span):
    claim = np.array([0.1, 0, 0.4, 0.3, 0, 0, 0, 0.2])
    masses = panjer(a, b, zero, claim, 400)
    total = loss_distribution(RandomSum(count, Empirical(span * np.arange(8), weights=claim)))
    points, cdf = span * np.arange(400), np.cumsum(masses)
    quantiles = points[np.searchsorted(cdf, LEVELS)]
    assert_allclose(total.ppf(LEVELS), quantiles, rtol=1e-14)
    assert_allclose(total.cdf(points), cdf, atol=1e-12)
    assert_allclose(total.cdf(points + span / 2), cdf, atol=1e-12)
    assert_allclose(total.pmf(points[:30]), masses[:30], atol=1e-12)
    assert_allclose(total.ppf(cdf[2:20]), points[2:20], rtol=1e-14)  # ties
    excess = np.maximum(points - quantiles[:, None], 0) @ masses
    assert_allclose(total.expected_shortfall(LEVELS), quantiles + excess / (1 - LEVELS), rtol=1e-9)
    assert total.stop_loss(4.5 * span) == pytest.approx(np.maximum(points - 4.5 * span, 0) @ masses)


@pytest.mark.parametrize("rate", [0.1, 30, 1e6])
def test_a_fixed_claim_gives_the_counts_quantiles(rate):
    total = loss_distribution(RandomSum(stats.poisson(rate), 0.1))
    assert_array_equal(total.ppf(LEVELS), stats.poisson.ppf(LEVELS, rate) / 10)


def test_claims_of_both_signs_on_a_lattice():
    total = loss_distribution(
        RandomSum(stats.poisson(10), Empirical([-1, 1], weights=[3, 7])) + np.e
    )
    assert_allclose(total.ppf(LEVELS), stats.skellam.ppf(LEVELS, 7, 3) + np.e, rtol=1e-15)
    assert total.cdf(np.e) == pytest.approx(stats.skellam.cdf(0, 7, 3), abs=1e-12)


def test_discrete_claims_with_a_heavy_tail():
    total = loss_distribution(RandomSum(stats.poisson(2), stats.zipf(2)))
    masses = poisson_panjer(2, np.r_[0, stats.zipf.pmf(np.arange(1, 1500), 2)], 1500)
    assert_array_equal(total.ppf(LEVELS), np.searchsorted(np.cumsum(masses), LEVELS))


def plain_lattice_cdf(rate, cents, points):
    claim = np.bincount(cents, minlength=points) / len(cents)
    return np.cumsum(np.fft.irfft(np.exp(rate * (np.fft.rfft(claim) - 1))))


@pytest.mark.parametrize("share_of_round_claims", [0, 0.98])
def test_cents_on_a_long_lattice(share_of_round_claims):
    rng = np.random.default_rng(1)
    cents = np.rint(rng.gamma(2, 2000, 5000)).astype(int)
    cents = np.where(rng.random(5000) < share_of_round_claims, cents // 10 * 10, cents)
    cdf = plain_lattice_cdf(60, cents, 2**20)
    total = loss_distribution(RandomSum(stats.poisson(60), Empirical(cents / 100)))
    index = np.searchsorted(cdf, LEVELS)
    assert_array_equal(total.ppf(LEVELS), index / 100)
    assert_allclose(total.cdf(index / 100), cdf[index], atol=1e-11, rtol=0)


def test_a_few_amounts_on_no_lattice_are_exact():
    values = np.array([1, np.e, np.pi])
    points, masses = poisson_atoms(3, values)
    total, cdf = (
        loss_distribution(RandomSum(stats.poisson(3), Empirical(values))),
        np.cumsum(masses),
    )
    index = np.searchsorted(cdf, LEVELS)
    assert_allclose(total.ppf(LEVELS), points[index], rtol=1e-13)
    assert_allclose(total.cdf(points[index]), cdf[index], atol=1e-10, rtol=0)


def test_the_estimate_covers_the_error_where_atoms_are_too_many_to_list():
    values = np.random.default_rng(2).lognormal(size=1500)
    total = loss_distribution(RandomSum(2, Empirical(values)), rtol=1e-8)
    sums = np.sort(np.add.outer(values, values).ravel())
    x = np.linspace(2, 8, 200)
    with pytest.warns(rs.AccuracyWarning, match="may be off by"):
        errors = abs(total.cdf(x) - np.searchsorted(sums, x, side="right") / len(sums))
    assert (errors <= total.error(x)).all()
    assert 1e-8 < errors.max() < total.error(x).max() < 50 * errors.max()
    with pytest.warns(rs.AccuracyWarning, match="quantile at level 0.5"):
        total.ppf(0.5)
    rough = loss_distribution(total.model, rtol=1e-3)
    assert rough.ppf(0.5) == pytest.approx(np.median(sums), rel=1e-3)


def test_steps_hidden_among_smooth_claims_are_found_or_reported():
    # In most years every claim is a whole number, so the total has fine steps.
    whole = np.random.default_rng(3).integers(1, 2000, 3000)
    steps = RandomSum(stats.poisson(30), Empirical(whole))
    total = loss_distribution(
        steps + RandomSum(stats.poisson(0.5), stats.expon(scale=1e3)), rtol=1e-3
    )
    masses = np.diff(plain_lattice_cdf(30, whole, 2**17), prepend=0)
    for x in (30_000.01, 30_000.99):
        n, rest = np.arange(1, 15)[:, None], (x - np.arange(30_001)) / 1e3
        smooth = np.exp(-0.5) + stats.poisson.pmf(n[:, 0], 0.5) @ special.gammainc(n, rest)
        assert abs(total.cdf(x) - smooth @ masses[:30_001]) <= total.error(x)


def test_single_laws_and_numbers():
    assert_array_equal(loss_distribution(Empirical([3, 1, 2, 4])).ppf([0.25, 0.5, 0.51]), [1, 2, 3])
    sure = loss_distribution(3.5)
    assert (sure.ppf(0.3), sure.expected_shortfall(0.9), sure.stop_loss(1)) == (3.5, 3.5, 2.5)
    assert_array_equal(sure.cdf([3.4, 3.5]), [0, 1])
    assert loss_distribution(RandomSum(0, stats.cauchy())).ppf(0.9) == 0


def test_the_density_on_a_very_fine_lattice_is_that_of_the_unrounded_claims():
    amounts = np.random.default_rng(4).gamma(2, size=500)
    fine, plain = (
        loss_distribution(RandomSum(stats.poisson(100), Empirical(a)))
        for a in (amounts.round(8), amounts)
    )
    assert_allclose(fine.pdf([150, 200, 260]), plain.pdf([150, 200, 260]), rtol=1e-6)
    assert_allclose(
        loss_distribution(RandomSum(2, stats.bernoulli(0.5))).pmf([0, 1, 2, 3]),
        [0.25, 0.5, 0.25, 0],
        atol=1e-12,
    )


def test_whole_claims_leave_no_steps_where_large_claims_have_smoothed_them():
    body = Empirical(np.random.default_rng(5).integers(1, 30, 200))
    claim = rs.Spliced(body, stats.expon(scale=9), threshold=26)
    total = loss_distribution(RandomSum(stats.nbinom(3, 0.01), claim))
    assert total.error(total.ppf(0.995)) < 1e-11
