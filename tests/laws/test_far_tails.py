"""SciPy's laws beyond 1e-16, where many of its own formulas give 0, NaN or a wrong number."""

import numpy as np
import pytest
from scipy import integrate, stats

import randsum as rs

LEVELS = [1e-12, 1e-17, 1e-40]


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "count",
    [
        stats.poisson(5),
        stats.poisson(1e4, loc=2),
        stats.geom(0.3),
        stats.logser(0.6),
        stats.skellam(15, 8),
        stats.nbinom(3, 0.2),
        stats.binom(1000, 0.01),
        stats.betabinom(500, 2, 90),
    ],
    ids=lambda count: count.dist.name,
)
def test_a_count_against_the_sum_of_its_probabilities(count, level):
    law = rs.as_law(count)
    quantile = law.isf(level)
    beyond = count.pmf(quantile + np.arange(1, 2000)).sum()
    assert beyond <= level < beyond + count.pmf(quantile)
    assert law.sf(quantile) == pytest.approx(beyond, rel=1e-8, abs=0)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "claim",
    [
        stats.fisk(3, scale=7),
        stats.burr(4, 2),
        stats.betaprime(5, 6),
        stats.f(9, 8),
        stats.mielke(10, 4.6),
        stats.foldnorm(2),
        stats.rice(0.8),
    ],
    ids=lambda claim: claim.dist.name,
)
def test_a_claim_against_the_integral_of_its_density(claim, level):
    law = rs.as_law(claim)
    x = law.isf(level)
    beyond = integrate.quad(lambda u: claim.pdf(x / u) * x / u**2 / level, 0, 1)[0]
    assert [beyond, law.sf(x) / level] == pytest.approx([1, 1], rel=1e-6)


def test_the_lower_tail_and_levels_near_one():
    assert rs.as_law(stats.skewcauchy(0)).ppf(1e-20) == pytest.approx(-1e20 / np.pi, rel=1e-6)
    count, law = stats.poisson(1000), rs.as_law(stats.poisson(1000))
    assert count.cdf(law.ppf(1e-40) - 1) < 1e-40 <= count.cdf(law.ppf(1e-40))
    assert law.ppf([1 - 2.0**-52, 0, 1]).tolist() == [law.isf(2.0**-52), 0, np.inf]


def test_a_tail_that_is_not_known_so_far_out_says_so():
    with pytest.warns(rs.AccuracyWarning, match="known only down to"):
        rs.as_law(stats.fisk(3)).isf(1e-100)
