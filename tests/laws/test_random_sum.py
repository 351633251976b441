import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import randsum as rs
from randsum.laws.compose import random_sum

PAIR = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)


def listed(values):
    return stats.rv_discrete(values=(values, np.full(len(values), 1 / len(values))))


@pytest.mark.parametrize(
    ("count", "message"),
    [
        (-1, "negative"),
        (2.5, "fractional"),
        (stats.gamma(2), "fractional"),
        (stats.poisson(3, loc=0.5), "fractional"),
        (stats.poisson(100, loc=-1), "negative"),
        (stats.skellam(50, 1), "negative"),
        (listed([0, 1, 2.5]), "fractional"),
        (rs.RandomSum(stats.poisson(1e-9), 0.5), "fractional"),
        (rs.RandomSum(stats.poisson(1e-9), -1), "negative"),
        (rs.Independent(stats.poisson(100), stats.poisson(1)).total([1, -1]), "negative"),
        (PAIR.total(), "fractional"),
        (PAIR, "2 components"),
    ],
)
def test_what_cannot_count(count, message):
    with pytest.raises(ValueError, match=f"frequency.*{message}"):
        rs.RandomSum(count, 1)


@pytest.mark.parametrize(
    ("count", "mean"),
    [
        (3.0, 3),
        (stats.geom(0.25, loc=-1), 3),
        (listed([0, 2, 7]), 3),
        (rs.as_law(stats.geom(0.25)) + -1, 3),
        (rs.Independent(stats.poisson(1), stats.poisson(1)).total([1, 2]), 3),
        (rs.RandomSum(stats.poisson(1.5), stats.geom(0.5)), 3),
    ],
)
def test_what_can_count(count, mean):
    assert rs.RandomSum(count, stats.expon(scale=2)).mean() == pytest.approx(2 * mean)


@pytest.mark.parametrize("never", [0, stats.poisson(0), stats.binom(5, 0), stats.nbinom(2, 1)])
def test_a_count_that_is_always_zero_needs_no_moments_of_the_claim(never):
    model = rs.RandomSum(never, stats.cauchy())
    assert model.cumulant(4) == model.joint_moment(2) == 0
    assert not model.sample(5, rng=1).any()


def test_only_the_moments_that_matter_must_be_finite():
    heavy = stats.zipf(2.5)  # it has a mean and no variance
    assert rs.RandomSum(heavy, stats.norm()).var() == pytest.approx(heavy.mean())
    assert rs.RandomSum(stats.zipf(1.5), 0).var() == 0
    with pytest.raises(rs.MomentError, match=r"order 2, as zipf\(2.5\)"):
        rs.RandomSum(heavy, stats.expon()).var()

    model = rs.RandomSum(stats.poisson(2), rs.Independent(stats.lomax(1.5), stats.expon()))
    assert model.marginal(1).var() == model.total([0, 1]).var() == 4
    assert model.joint_moment([1, 1]) == pytest.approx(2 * 2 + 4 * 2)
    with pytest.raises(rs.MomentError, match=r"lomax\(1.5\).*order 2"):
        model.cov()


def test_it_stays_a_random_sum():
    model = rs.RandomSum(stats.poisson(2), PAIR)
    for derived in (model.total(), model.marginal(1), model.linear([[1, 2]])):
        assert isinstance(derived, rs.RandomSum)
        assert derived.frequency is model.frequency


@pytest.mark.parametrize("count", [stats.poisson(0.05), stats.nbinom(2, 0.1), 3])
def test_samples_have_the_exact_mean_and_covariance(count):
    model = rs.RandomSum(count, rs.RandomSum(stats.geom(0.6), PAIR))
    centred = model.sample(30_000, rng=5) - model.mean()
    products = (centred[:, :, None] * centred[:, None] - model.cov()).reshape(-1, 4)
    assert stats.ttest_1samp(np.hstack([centred, products]), 0).pvalue.min() > 1e-4


@pytest.mark.parametrize("block", [1, 3, 7, 1000])
def test_each_claim_joins_the_right_total_whatever_the_block(block, monkeypatch):
    class Numbered(rs.Law):
        def _cumulants(self, order): ...

        def _draw(self, size, rng):
            return np.array([[next(numbers)] for _ in range(size)], dtype=float)

    numbers, counts = iter(range(1, 100)), np.array([0, 3, 0, 0, 11, 1, 6, 0])
    monkeypatch.setattr(random_sum, "NUMBERS_PER_CHUNK", block)
    totals = random_sum.add_claims(Numbered(), counts, None, None)
    assert totals[:, 0].tolist() == [0, 6, 0, 0, sum(range(4, 15)), 15, sum(range(16, 22)), 0]


def test_memory_does_not_grow_with_the_claims():
    model = rs.RandomSum(stats.poisson(5e6), stats.expon())
    tracemalloc.start()
    totals = model.sample(2, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12e6  # the claims themselves would take 80 MB
    assert_allclose(totals, 5e6, atol=5 * model.std())


def test_a_count_with_no_mean_can_be_drawn_but_not_for_ever():
    ones = stats.bernoulli(1)
    totals = rs.RandomSum(stats.zipf(1.9), ones).sample(4000, rng=2)
    assert np.mean(totals == 1) == pytest.approx(stats.zipf.pmf(1, 1.9), abs=0.03)
    assert rs.RandomSum(stats.poisson(1e15), 2).sample(1, rng=1) == pytest.approx(2e15, rel=1e-6)
    with pytest.raises(ValueError, match="claims in one total"):
        rs.RandomSum(stats.poisson(1e15), ones).sample(1)


def test_a_huge_tensor_is_refused_at_once():
    claim = rs.SkewNormal(loc=0, dispersion=np.eye(101), slant=1)
    with pytest.raises(ValueError, match=r"101\*\*4 entries"):
        rs.RandomSum(stats.poisson(1), claim).cumulant(4)


def test_counts_beyond_64_bits_are_not_clipped_in_silence():
    with pytest.raises(ValueError, match="64-bit"):
        rs.RandomSum(stats.geom(1e-25), 1).sample(2, rng=1)
    with pytest.raises(ValueError, match=r"cannot draw from poisson\(1e\+20\)"):
        rs.RandomSum(stats.poisson(1e20), 1).sample(2, rng=1)
    with pytest.warns(rs.AccuracyWarning, match="miss its values"):
        rs.RandomSum(stats.zipf(1.05), 1).sample(2, rng=1)


def test_a_very_high_order_is_exact_or_warns():
    coin = stats.bernoulli(0.3)
    assert rs.RandomSum(stats.poisson(2), coin).cumulant(60) == pytest.approx(0.6, rel=1e-14)
    thinned = rs.RandomSum(stats.nbinom(1e6, 1 - 1e-6), coin)
    assert thinned.cumulant(8) == pytest.approx(0.3, rel=1e-3)
    with pytest.warns(rs.AccuracyWarning, match="nearly cancel"):
        thinned.cumulant(30)
