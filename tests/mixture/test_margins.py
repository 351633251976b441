import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special, stats

import randsum as rs
from randsum.ledger.tsanakas2007.setting import STUDENT, THREE_ATOMS, pair
from randsum.mixture.margins import UniformTable


@pytest.mark.parametrize("mixing", [STUDENT, stats.gamma(0.3), stats.gamma(1e4), THREE_ATOMS])
@pytest.mark.parametrize("u", [0, -0.5, 0.95])
def test_the_table_follows_the_exact_cdf_into_both_tails(mixing, u):
    model = pair(mixing, 0, (u, 0))
    uncentred = rs.NormalMixture(model.mixing, loc=0, drift=u / model.gamma, dispersion=1 - u**2)
    levels = special.ndtr(np.linspace(-5.6, 5.6, 61))
    found = UniformTable(model.mixing, model.gamma, u)(uncentred.ppf(levels))
    np.testing.assert_allclose(found, levels, rtol=1e-5)
    np.testing.assert_allclose(1 - found, 1 - levels, rtol=1e-5)


def test_draws_have_the_margins_and_the_ranks_of_the_copula():
    copula = rs.AsymmetricNormalMixture(STUDENT, [[4, 3], [3, 9]], [1.2, 0.3])
    year = rs.RandomSum(stats.poisson(30), stats.gamma(2))
    margins = [stats.lognorm(1), rs.loss_distribution(year)]
    model = pickle.loads(pickle.dumps(copula.with_margins(margins)))
    draws, plain = model.sample(20_000, rng=7), copula.sample(20_000, rng=7)
    for i, margin in enumerate(margins):
        expected = copula.marginal(i).cdf(plain[:500, i])
        np.testing.assert_allclose(margin.cdf(draws[:500, i]), expected, atol=1e-6)
    assert stats.spearmanr(draws)[0] == pytest.approx(copula.spearman_rho()[0, 1], abs=0.025)
    assert model.mean() == pytest.approx([np.exp(0.5), 60])
    assert model.var()[1] == pytest.approx(180)
    assert model.cov()[0, 1] == pytest.approx(np.cov(draws.T)[0, 1], rel=0.1)


def test_anything_with_a_ppf_is_a_margin():
    copula = pair(STUDENT, 0.5, (0.3, 0.3))
    draws = copula.with_margins([SimpleNamespace(ppf=np.sqrt), stats.Normal()]).sample(5000, rng=8)
    assert stats.kstest(draws[:, 0] ** 2, "uniform").pvalue > 0.001
    assert stats.kstest(draws[:, 1], "norm").pvalue > 0.001
    counts = copula.with_margins(stats.poisson(3)).sample(5000, rng=8)
    assert counts.mean(axis=0) == pytest.approx([3, 3], abs=0.1)


def test_bad_margins():
    copula = pair(STUDENT, 0.5, (0.3, 0.3))
    with pytest.raises(ValueError, match="each of the 2 risks"):
        copula.with_margins([stats.norm()] * 3)
    with pytest.raises(TypeError, match="needs a distribution function"):
        copula.with_margins(
            rs.RenewalClaims(stats.expon(), 1).at(1, lambda time, lag, claim: claim)
        )
    with pytest.raises(TypeError, match="whole family"):
        copula.with_margins(stats.gamma)
    with pytest.raises(ValueError, match="NaN"):
        copula.with_margins(SimpleNamespace(ppf=lambda p: p * np.nan)).sample(1)
