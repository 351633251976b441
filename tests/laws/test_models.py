"""What every model does: combine, sample, print, pickle, and never change."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import randsum as rs

PAIR = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
SKEWED = rs.SkewNormal(loc=[5, 2], dispersion=[[4, 1], [1, 1]], slant=[3, -1])
MODELS = [
    PAIR,
    SKEWED,
    PAIR + SKEWED + [1, 2],
    PAIR.linear([[1, 2], [0, 1], [3, 0]]),
    rs.Independent(stats.poisson(3), PAIR, 4),
    rs.RandomSum(stats.nbinom(3, 0.5, loc=1), SKEWED).total(),
    rs.NormalMixture(stats.gamma(3, scale=2), loc=1, drift=-1, dispersion=2),
    rs.GeneralizedLaplace(drift=[1, 0], dispersion=np.eye(2), shape=2),
    rs.GeneralizedHyperbolic(loc=0, drift=1, dispersion=1, p=2, chi=3, psi=4),
]
every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)


@every_model
def test_repr_and_pickle_give_the_model_back(model):
    typed = eval(repr(model), vars(stats) | vars(rs))
    for twin in (typed, pickle.loads(pickle.dumps(model))):
        assert_allclose(twin.cumulant(3), model.cumulant(3), rtol=1e-13)
        assert_allclose(twin.sample(5, rng=1), model.sample(5, rng=1), rtol=1e-13)


@every_model
def test_a_model_cannot_be_changed(model):
    with pytest.raises(AttributeError, match="cannot be changed"):
        model.dim = 7
    before = np.array(model.mean())
    np.atleast_1d(model.mean())[:] = 0
    assert_array_equal(model.mean(), before)


def test_arguments_are_copied_and_frozen():
    loc = np.array([1.0, 2.0])
    law = rs.SkewNormal(loc=loc, dispersion=np.eye(2), slant=0)
    loc[0] = 9
    assert law.loc[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(law)).loc[0] = 9


@every_model
def test_samples_match_the_first_three_moments(model):
    weights = np.arange(1, model.dim + 1)
    draws, total = (
        model.sample(40_000, rng=7).reshape(-1, model.dim) @ weights,
        model.total(weights),
    )
    for k in (1, 2, 3):
        assert stats.ttest_1samp(draws**k, total.moment(k)).pvalue > 1e-4


@every_model
def test_shapes(model):
    axes = () if model.is_scalar else (model.dim,)
    assert np.shape(model.cumulant(3)) == np.shape(model.moment(3)) == axes * 3
    assert model.sample(0).shape == (0, *axes)
    assert isinstance(model.total().cumulant(2), float)


def test_neither_an_executor_nor_apply_changes_the_draws():
    model, size = rs.RandomSum(stats.poisson(200), PAIR), 2000  # several chunks
    plain, lengths = model.sample(size, rng=3), []

    def add_up(rows):
        lengths.append(len(rows))
        return rows.sum(axis=1)

    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(model.sample(size, rng=3, executor=pool), plain)
    assert_array_equal(model.sample(size, rng=3, apply=add_up), plain.sum(axis=1))
    assert len(lengths) > 2
    assert len(np.unique(plain[:, 0])) == size  # no chunk repeats another's stream


def test_independent_laws_have_block_cumulants():
    law = rs.Independent(stats.expon(scale=2), PAIR)
    expected = np.zeros((3, 3, 3))
    expected[0, 0, 0], expected[1:, 1:, 1:] = 16, PAIR.cumulant(3)
    assert_array_equal(law.cumulant(3), expected)
    assert law.joint_moment([2, 1, 1]) == pytest.approx(8 * (2 * 10 + 5))
    assert law.marginal(-1).mean() == 10


@pytest.mark.parametrize("corr", [0, 0.5, 1])
def test_bivariate_gamma_draws_have_gamma_margins_and_their_correlation(corr):
    law = rs.BivariateGamma(shape=2, scales=[1, 5], corr=corr)
    draws = law.sample(20_000, rng=1)
    assert stats.kstest(draws[:, 1], stats.gamma(2, scale=5).cdf).pvalue > 1e-3
    assert np.corrcoef(draws.T)[0, 1] == pytest.approx(corr, abs=0.03)
    assert law.corr()[0, 1] == pytest.approx(corr)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: PAIR.cumulant(0), ValueError, "k must be at least 1"),
        (lambda: PAIR.cumulant(2.5), ValueError, "whole number"),
        (lambda: PAIR.linear(np.eye(3)), ValueError, "A must have 2 columns"),
        (lambda: PAIR.total([1, 2, 3]), ValueError, "weights must have 2 entries"),
        (lambda: PAIR.marginal(2), ValueError, "from 0 to 1"),
        (lambda: PAIR + stats.expon(), ValueError, "same number of components"),
        (lambda: PAIR.sample(-1), ValueError, "size"),
        (lambda: PAIR.sample(1, rng="seed"), TypeError, "rng"),
        (lambda: rs.Independent(), ValueError, "at least one"),
        (lambda: rs.Independent(1, PAIR).corr(), rs.MomentError, "variance 0"),
        (lambda: rs.BivariateGamma(shape=1, scales=[1, 0], corr=0), ValueError, "scales"),
    ],
)
def test_bad_calls(call, error, message):
    with pytest.raises(error, match=message):
        call()
