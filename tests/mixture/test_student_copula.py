"""With no noncentrality, the mixing variable needs no variance."""

import numpy as np
import pytest
from scipy import stats

import randsum as rs


@pytest.mark.parametrize("degrees", [3, 4])
def test_students_copula_with_few_degrees_of_freedom(degrees):
    copula = rs.AsymmetricNormalMixture.from_kendall(stats.invgamma(degrees / 2), 0.4, 0)
    r = np.sin(0.2 * np.pi)
    assert copula.corr()[0, 1] == pytest.approx(r, abs=2e-6)
    scale = np.sqrt(degrees / (degrees - 2))
    assert copula.marginal(0).ppf(0.99) * scale == pytest.approx(stats.t(degrees).ppf(0.99))
    student = stats.multivariate_t(shape=[[1, r], [r, 1]], df=degrees, seed=1)
    expected = student.cdf([scale, 2 * scale], maxpts=200_000, random_state=1)
    assert copula.cdf([1, 2]) == pytest.approx(expected, abs=2e-5)
    draws = copula.with_margins(stats.expon()).sample(20_000, rng=1)
    assert stats.kendalltau(*draws.T).statistic == pytest.approx(0.4, abs=0.015)
    assert stats.spearmanr(draws).statistic == pytest.approx(copula.spearman_rho()[0, 1], abs=0.02)
    assert stats.kstest(draws[:, 0], "expon").pvalue > 1e-3


def test_noncentrality_still_needs_a_variance():
    with pytest.raises(rs.MomentError, match="finite variance, unless noncentrality is 0"):
        rs.AsymmetricNormalMixture.from_kendall(stats.invgamma(2), 0.4, 0.1)
