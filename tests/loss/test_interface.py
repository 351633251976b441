"""What every method promises: shapes, limits, pickling and clear errors."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import randsum as rs
from randsum import RandomSum, loss_distribution

LIGHT = RandomSum(stats.poisson(200), stats.gamma(2))
MODELS = dict.fromkeys(
    ["exact", "normal", "normal_power", "translated_gamma", "edgeworth", "saddlepoint"], LIGHT
)
MODELS["heavy_edgeworth"] = RandomSum(stats.poisson(1e4), stats.lomax(2.5))
MODELS["stable"] = RandomSum(stats.poisson(1e4), stats.lomax(1.5))


@pytest.mark.parametrize("method", MODELS)
def test_the_queries_agree_with_each_other(method):
    total = pickle.loads(pickle.dumps(loss_distribution(MODELS[method], method=method)))
    assert total.method == method
    levels = np.array([[0.1, 0.5], [0.9, 0.99]])
    x = total.ppf(levels)
    assert_allclose(total.cdf(x), levels, rtol=1e-9)
    assert_allclose(total.sf(x), 1 - levels, rtol=1e-9)
    assert_allclose(total.isf(1 - levels), x, rtol=1e-9)
    low, high = x[0, 0], x[1, 0]
    assert integrate.fixed_quad(total.pdf, low, high, n=40)[0] == pytest.approx(0.8, rel=1e-6)
    paid = integrate.fixed_quad(total.sf, low, high, n=40)[0]
    assert total.layer(low, high - low) == pytest.approx(paid, rel=1e-7)
    assert total.stop_loss(low) - total.stop_loss(high) == pytest.approx(paid, rel=1e-7)
    assert total.stop_loss(-1e3) == pytest.approx(total.mean() + 1e3, rel=1e-6)
    assert total.layer(high, np.inf) == total.stop_loss(high)
    assert total.expected_shortfall(0.9) == pytest.approx(high + 10 * total.stop_loss(high))
    assert total.expected_shortfall(0) == total.mean()
    assert isinstance(total.ppf(0.5), float)
    assert total.cdf([]).shape == (0,)
    assert_allclose(total.cdf([-np.inf, -1e308, 1e308, np.inf]), [0, 0, 1, 1], atol=1e-12)
    assert total.ppf(1) == np.inf


@pytest.mark.parametrize(
    "claim",
    [stats.lognorm(2), stats.poisson(3), rs.Layer(stats.expon(), limit=1)],
    ids=["smooth", "lattice", "atoms"],
)
def test_many_levels_give_what_single_ones_do(claim):
    total = loss_distribution(RandomSum(stats.poisson(4), claim))
    levels = np.random.default_rng(0).random(40_000)
    assert_allclose(total.ppf(levels)[:3000], total.ppf(levels[:3000]), rtol=1e-8)
    assert_array_equal(pickle.loads(pickle.dumps(total)).ppf(levels[:5]), total.ppf(levels[:5]))


class OnlyCumulants(rs.Law):
    def _cumulants(self, order):
        return rs.as_law(stats.gamma(9))._cumulants(order)

    def _draw(self, size, rng):
        return rng.gamma(9, size=(size, 1))


@pytest.mark.parametrize(
    ("model", "method", "reason"),
    [
        (OnlyCumulants(), "exact", "no distribution function"),
        (OnlyCumulants(), "saddlepoint", "no distribution function"),
        (MODELS["stable"], "normal", "no finite moment of order 2"),
        (MODELS["stable"], "heavy_edgeworth", "between 2 and 3"),
        (MODELS["heavy_edgeworth"], "normal_power", "order 3"),
        (MODELS["heavy_edgeworth"], "stable", "index below 2"),
        (MODELS["heavy_edgeworth"], "saddlepoint", "more slowly than any exponential"),
        (RandomSum(9, stats.lognorm(0.3)), "saddlepoint", "more slowly than any exponential"),
        (RandomSum(9, stats.weibull_min(0.9)), "saddlepoint", "more slowly than any exponential"),
        (RandomSum(9, stats.lomax(2.5)), "heavy_edgeworth", "Poisson"),
        (RandomSum(stats.nbinom(2, 0.01), stats.lomax(1.5)), "stable", "varies more"),
        (RandomSum(9, stats.cauchy()), "stable", "only heavy one"),
        (LIGHT, "heavy_edgeworth", "Lomax or type VI"),
        (LIGHT.linear(-1), "translated_gamma", "positive skewness"),
        (3, "normal", "variance 0"),
    ],
)
def test_a_method_that_does_not_apply_names_ones_that_do(model, method, reason):
    with pytest.raises(ValueError, match=reason) as caught:
        loss_distribution(model, method=method)
    named = re.findall(r"'(\w+)'", str(caught.value).split("Use method=")[1])
    assert named
    for other in named:
        assert loss_distribution(model, method=other).method == other


TOTAL = loss_distribution(LIGHT)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: loss_distribution(rs.Independent(1, 2)), ValueError, r"total\(\)"),
        (lambda: loss_distribution("x"), TypeError, "model must be"),
        (lambda: loss_distribution(LIGHT, method="fft"), ValueError, "one of 'exact'"),
        (lambda: loss_distribution(LIGHT, rtol=0), ValueError, "rtol"),
        (lambda: TOTAL.cdf([1, np.nan]), ValueError, "x must be a number, got NaN"),
        (lambda: TOTAL.sf("3"), TypeError, "x must be a number"),
        (lambda: TOTAL.ppf(99.5), ValueError, "p must be from 0 to 1, got 99.5"),
        (lambda: TOTAL.expected_shortfall(1), ValueError, "level must be below 1"),
        (lambda: TOTAL.layer(1, -1), ValueError, "limit must be at least 0"),
        (lambda: TOTAL.layer([1, 2], [1, 2, 3]), ValueError, "broadcast"),
        (lambda: rs.allocate(LIGHT, 1), ValueError, "level must be below 1"),
        (lambda: rs.allocate(LIGHT, "high"), TypeError, "level"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
