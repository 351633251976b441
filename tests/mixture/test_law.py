import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import randsum as rs
from randsum import AsymmetricNormalMixture

COV = np.array([[2.0, 0.6, 0.2], [0.6, 1.0, 0.3], [0.2, 0.3, 1.5]])
U = np.array([0.7, 0.4, -0.3])
R = [[1, 0.5], [0.5, 1]]


def fading(size, rate):
    return rate ** abs(np.subtract.outer(range(size), range(size)))


def within_noise(values, expected):
    return (abs(values.mean(0) - expected) <= 5 * values.std(0) / len(values) ** 0.5).all()


@pytest.mark.parametrize(
    "mixing",
    [stats.invgamma(9), stats.gamma(0.4, scale=7), stats.lognorm(0.5), stats.binom(3, 0.2)],
)
def test_draws_have_the_exact_moments(mixing):
    model = AsymmetricNormalMixture(mixing, COV, U)
    x = model.sample(200_000, rng=1)
    assert within_noise(x, 0)
    assert within_noise(np.einsum("ni,nj->nij", x, x), COV)
    assert within_noise(np.einsum("ni,nj,nk->nijk", x, x, x), model.cumulant(3))


def test_the_kurtosis_of_a_t_law_and_the_skewness_that_does_not_exist():
    student = AsymmetricNormalMixture(stats.invgamma(2.5), R, [0, 0.5])
    assert student.gamma == pytest.approx(2**0.5)
    assert student.marginal(0).cumulant(4) == pytest.approx(6)
    with pytest.raises(rs.MomentError, match="order 3"):
        student.cumulant(3)


def test_margins_of_a_t_law_far_into_the_tail():
    margin = AsymmetricNormalMixture(stats.invgamma(2.5), R, 0).marginal(1)
    student, tails = stats.t(5, scale=0.6**0.5), 10.0 ** -np.arange(1, 9)
    np.testing.assert_allclose(margin.sf(student.isf(tails)), tails, rtol=1e-7)
    np.testing.assert_allclose(margin.ppf(tails), student.ppf(tails), rtol=1e-7)


def test_a_skewed_margin_is_scipys_normal_inverse_gaussian():
    margin = AsymmetricNormalMixture(stats.invgauss(1), R, [0.6, 0.2]).marginal(0)
    twin = stats.norminvgauss(np.hypot(1, 0.75), 0.75, loc=-0.6, scale=0.8)
    for x in (-2, 0.5, 25):
        assert margin.pdf(x) == pytest.approx(twin.pdf(x), rel=1e-7)
        tail = integrate.quad(twin.pdf, x, 200, epsabs=0, epsrel=1e-10)[0]
        assert margin.sf(x) == pytest.approx(tail, rel=1e-7)


@pytest.mark.parametrize("mixing", [stats.gamma(0.5), stats.poisson(2, loc=1)])
@pytest.mark.parametrize("u", [[0.7, 0.1], [0.75**0.5] * 2, [1, 0.5]])
def test_the_joint_cdf_against_draws_also_on_the_boundary(mixing, u):
    model = AsymmetricNormalMixture(mixing, R, u)
    points = np.array([[0.1, 0.2], [-0.5, 1], [3, -0.2]])
    below = (model.sample(200_000, rng=2)[:, None] <= points).all(axis=2)
    assert within_noise(below.astype(float), model.cdf(points))
    assert model.cdf([0.3, 1e4]) == pytest.approx(model.marginal(0).cdf(0.3), abs=1e-8)
    assert model.cdf([[-np.inf, 1], [np.inf, np.inf]]) == pytest.approx([0, 1], abs=1e-9)


def test_the_joint_cdf_of_three_risks():
    model = AsymmetricNormalMixture(stats.invgamma(2.5), COV, 0)
    angles = np.arcsin(model.corr()[np.triu_indices(3, 1)])
    assert model.cdf([0, 0, 0]) == pytest.approx(1 / 8 + angles.sum() / (4 * np.pi), abs=1e-5)
    skewed = AsymmetricNormalMixture(stats.gamma(2), COV, U)
    assert skewed.cdf([0.3, 99, -1]) == pytest.approx(skewed.cdf([0.3, np.inf, -1]), abs=1e-5)


@pytest.mark.parametrize("sizes", [(2, 3), (9, 8), (9, 8, 9), (5, 5, 3, 22)])
def test_a_kronecker_model_against_its_dense_twin(sizes):
    rng = np.random.default_rng(3)
    cov = rs.Kronecker(
        *(2 * fading(n, r) for n, r in zip(sizes, [0.6, -0.5, 0.3, 0.8], strict=False))
    )
    u = cov @ rng.normal(size=len(cov))  # not a product of shorter vectors
    u *= 0.9 / np.sqrt(u @ cov.solve(u))
    model = AsymmetricNormalMixture(stats.gamma(3), cov, u)
    dense = AsymmetricNormalMixture(stats.gamma(3), cov.to_dense(), u)
    A = np.vstack([cov.solve(u), rng.normal(size=len(u)), np.eye(len(u))[[0, 1, -1]]])
    np.testing.assert_allclose(model.var(), np.diag(dense.cov()))
    np.testing.assert_allclose(model.linear(A).cumulant(3), dense.linear(A).cumulant(3), atol=1e-8)
    np.testing.assert_allclose(
        rs.max_noncentrality(cov) ** 2, rs.max_noncentrality(dense.cov()) ** 2
    )
    y = model.sample(10_000, rng=4, apply=lambda rows: rows @ A.T)
    assert within_noise(np.einsum("ni,nj->nij", y, y), A @ dense.cov() @ A.T)
    assert within_noise(y[:, 0] ** 3, dense.total(A[0]).cumulant(3))


def test_100_000_risks_need_no_dense_matrix():
    factors = [fading(n, 0.5) for n in (100, 50, 20)]
    cov = rs.Kronecker(*factors)
    model = AsymmetricNormalMixture(stats.gamma(2), cov, rs.max_noncentrality(cov, level=1))
    assert model.total().var() == pytest.approx(np.prod([factor.sum() for factor in factors]))
    assert model.sample(3, rng=0).shape == (3, 100_000)
    assert not model.mean().any()
    assert 0 < model.marginal(77_777).cdf(0) < 1
    with pytest.raises(ValueError, match="limit"):
        model.cov()


def test_the_advice_to_shrink_works():
    with pytest.raises(ValueError, match="shrink u by the factor") as refusal:
        AsymmetricNormalMixture(stats.gamma(2), R, [0.9, 0.9])
    factor = float(re.search(r"[\d.]+$", str(refusal.value))[0])
    assert factor == pytest.approx(0.75**0.5 / 0.9, abs=1e-6)
    assert AsymmetricNormalMixture(stats.gamma(2), R, [0.9 * factor] * 2).dim == 2


def test_names_pickle_and_a_singular_map():
    labels = ["fire", "motor"]
    model = AsymmetricNormalMixture(stats.expon(), pd.DataFrame(R, labels, labels), [0.2, 0.1])
    assert model.marginal("motor").cumulant(3) == model.marginal(1).cumulant(3)
    twin = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(twin.sample(5, rng=0), model.sample(5, rng=0))
    assert repr(twin) == "AsymmetricNormalMixture(expon(), [[1.0, 0.5], [0.5, 1.0]], [0.2, 0.1])"
    np.testing.assert_allclose(model.linear([[1, 0], [1, 0]]).cov(), np.ones((2, 2)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((stats.invgamma(2), R, 0.1), "finite variance"),
        ((stats.norm(5), R, 0.1), "mixing must be a positive law"),
        ((0, R, 0), "always 0"),
        ((1, R, 0.1), "noncentrality must be 0"),
        ((stats.expon(), [[1, 2], [2, 1]], 0), "smallest eigenvalue is -1"),
        ((stats.expon(), [[1, 0.5], [0.4, 1]], 0), "symmetric"),
        ((stats.expon(), rs.Kronecker(R, np.ones((2, 2))), 0), "factor 2 of cov"),
        ((stats.expon(), R, [0.1] * 3), "2 entries"),
        ((stats.expon(), R, [0.1, np.nan]), "NaN"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        AsymmetricNormalMixture(*arguments)
