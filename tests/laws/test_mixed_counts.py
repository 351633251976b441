"""Counts that share a factor, and random sums over a vector of counts."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import integrate, special, stats

import randsum as rs

COUNTS = rs.MixedCounts([3, 5], stats.gamma(4))
CLAIMS = [stats.expon(scale=2), stats.gamma(3)]


@pytest.mark.parametrize("index", [(0,), (0, 1), (1, 1), (0, 0, 1), (0, 1, 1, 1), (0, 0, 0, 1, 1)])
def test_cumulants_are_derivatives_of_the_generating_function(index):
    s = sp.symbols("s:2")
    of_claims = 3 * (1 / (1 - 2 * s[0]) - 1) + 5 * ((1 - s[1]) ** -3 - 1)
    of_counts = 3 * (sp.exp(s[0]) - 1) + 5 * (sp.exp(s[1]) - 1)
    for model, inner in ((rs.RandomSum(COUNTS, CLAIMS), of_claims), (COUNTS, of_counts)):
        derivative = (-4 * sp.log(1 - inner / 4)).diff(*(s[i] for i in index))
        expected = float(derivative.subs(dict.fromkeys(s, 0)))
        assert model.cumulant(len(index))[index] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("mixing", [stats.gamma(4), stats.lognorm(0.6), stats.invgamma(4.5)])
def test_the_total_is_a_gamma_series_given_the_factor(mixing):
    model = rs.RandomSum(rs.MixedCounts([3, 5], mixing), [stats.expon(), stats.gamma(2)])
    first, second = np.arange(120)[:, None], np.arange(120)

    def given(w):
        weights = stats.poisson.pmf(first, 3 * w) * stats.poisson.pmf(second, 5 * w)
        return (weights * special.gammainc(first + 2 * second + 1e-300, 30)).sum()

    mean = mixing.mean()
    expected = integrate.quad(
        lambda w: given(w) * mean * mixing.pdf(mean * w), 0, 15, points=[0.5, 2, 4], epsabs=1e-12
    )[0]
    assert rs.loss_distribution(model.total()).cdf(30) == pytest.approx(expected, abs=1e-10)


PAIR = rs.BivariateGamma(shape=2, scales=[1, 2], corr=0.5)
ACCIDENTS = rs.RandomSum(stats.poisson(2), rs.Empirical([[1, 0], [0, 1], [2, 1]]))


@pytest.mark.parametrize(
    ("counts", "claims"),
    [
        (COUNTS, CLAIMS),
        (COUNTS, [rs.Empirical([1, 4]), 2]),
        (COUNTS, [PAIR, stats.expon()]),
        (rs.Independent(stats.poisson(2), stats.binom(5, 0.3)), CLAIMS),
        (ACCIDENTS, [rs.Empirical([1, 4]), rs.Empirical([2, 3])]),
    ],
)
def test_moments_total_and_allocation_agree_with_the_draws(counts, claims):
    model, size = rs.RandomSum(counts, claims), 100_000
    draws = model.sample(size, rng=1)
    assert np.cov(draws.T) == pytest.approx(model.cov(), abs=0.03 * model.var().max())
    worst = draws[np.argsort(draws.sum(axis=1), kind="stable")[-size // 10 :]]
    shares = rs.allocate(model, 0.9, rtol=1e-4)
    assert (abs(shares - worst.mean(axis=0)) < 6 * worst.std(axis=0) / 100).all()


def test_independent_counts_give_independent_lines():
    counts = [stats.poisson(2), stats.nbinom(3, 0.4)]
    together = rs.RandomSum(rs.Independent(*counts), CLAIMS)
    apart = rs.Independent(*map(rs.RandomSum, counts, CLAIMS))
    assert together.cumulant(4) == pytest.approx(apart.cumulant(4))
    assert together.total([1, 2]).ppf(0.99) == pytest.approx(apart.total([1, 2]).ppf(0.99))


def test_names_printing_and_storing():
    counts = rs.MixedCounts(pd.Series({"motor": 3, "home": 5}), stats.gamma(4))
    model = pickle.loads(pickle.dumps(rs.RandomSum(counts, CLAIMS)))
    assert isinstance(model, rs.RandomSum)
    assert repr(model).startswith("RandomSum(MixedCounts([3.0, 5.0], gamma(4)), [expon")
    assert model.marginal("home").mean() == pytest.approx(15)
    assert counts.marginal("motor").pmf(2) == pytest.approx(stats.nbinom(4, 4 / 7).pmf(2))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rs.MixedCounts([1, -1], 1), "rates must be at least 0"),
        (lambda: rs.MixedCounts([1, 2], stats.norm()), "mixing"),
        (lambda: rs.MixedCounts([1, 2], stats.lomax(0.5)), "mixing must have a finite mean"),
        (lambda: rs.RandomSum(COUNTS, CLAIMS[:1]), "a list of 2"),
        (lambda: rs.RandomSum(COUNTS, CLAIMS[0]), "a severity for each count"),
        (lambda: rs.RandomSum(PAIR, CLAIMS), "frequency must be a count"),
    ],
)
def test_bad_arguments_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
