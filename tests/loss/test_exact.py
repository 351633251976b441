"""The exact method against routes that share nothing with it."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

import randsum as rs
from loss_references import GammaSeries, poisson_by_fourier, poisson_lomax_sf, rounding_bounds
from randsum import RandomSum, loss_distribution

TAILS = np.array([0.9, 0.5, 0.05, 1e-3, 1e-6])


def check_against(total, series):
    tails = TAILS[series.weights.sum() > TAILS]
    x = np.array([series.isf(tail) for tail in tails])
    assert_allclose(total.isf(tails[:-1]), x[:-1], rtol=1e-8)
    assert_allclose(total.sf(x), tails, rtol=1e-6)
    assert (abs(total.sf(x) - series.sf(x)) <= total.error(x) + 1e-14 * tails).all()
    assert_allclose(total.pdf(x[:-1]), series.pdf(x[:-1]), rtol=1e-6)
    shortfall = x + series.stop_loss(x) / tails
    assert_allclose(total.expected_shortfall(1 - tails[:-1]), shortfall[:-1], rtol=1e-8)
    paid = series.stop_loss(x[0]) - series.stop_loss(x[1])
    assert total.layer(x[0], x[1] - x[0]) == pytest.approx(paid, rel=1e-8)


@pytest.mark.parametrize(("shape", "scale"), [(0.3, 1e-3), (2, 1), (100, 1e6)])
@pytest.mark.parametrize(
    "count",
    [
        stats.poisson(0.1),
        stats.poisson(3),
        stats.poisson(500),
        stats.nbinom(0.3, 0.2),
        stats.nbinom(5, 0.02),
        stats.binom(50, 0.9),
        stats.binom(3, 1),
        stats.geom(0.2),
        stats.poisson(2, loc=1),
        stats.logser(0.9),
        stats.randint(2, 9),
    ],
    ids=lambda count: repr(rs.as_law(count)),
)
def test_gamma_series(count, shape, scale):
    total = loss_distribution(RandomSum(count, stats.gamma(shape, scale=scale)))
    check_against(total, GammaSeries(count, shape, scale))


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.floats(-1, 3), st.floats(-0.5, 1.5), st.floats(-3, 6))
def test_gamma_series_anywhere(log_rate, log_shape, log_scale):
    count, shape, scale = stats.poisson(10**log_rate), 10**log_shape, 10**log_scale
    total = loss_distribution(RandomSum(count, stats.gamma(shape, scale=scale)))
    check_against(total, GammaSeries(count, shape, scale))


def test_the_published_quantile_of_luo_and_shevchenko():
    total = loss_distribution(RandomSum(stats.poisson(100), stats.lognorm(2)))
    assert total.ppf(0.999) == pytest.approx(5853.1, abs=0.05)


@pytest.mark.parametrize("shape", [0.5, 2, 400])
def test_a_million_claims(shape):
    model = RandomSum(stats.poisson(1e6), stats.gamma(shape))
    total, mean, deviation = loss_distribution(model), model.mean(), model.std()

    def claim_cf(s):
        log = shape * (1j * np.arctan(s) - np.log1p(s**2) / 2)
        return 2 * np.exp(log / 2) * np.sinh(log / 2)

    x = total.isf(TAILS)
    exact = poisson_by_fourier(1e6, claim_cf, x, mean, 20 * deviation, 12 / deviation)
    assert_allclose(exact, TAILS, rtol=1e-6)
    assert (abs(total.sf(x) - exact) <= total.error(x)).all()


@pytest.mark.parametrize(("rate", "index"), [(0.1, 0.8), (10, 0.8), (1e6, 0.8), (20, 1.5)])
def test_heavy_tails_against_high_precision(rate, index):
    total = loss_distribution(RandomSum(stats.poisson(rate), stats.lomax(index, scale=1e6)))
    for tail in (0.05, 1e-3, 1e-6):
        x = total.isf(tail)
        exact = poisson_lomax_sf(rate, index, x / 1e6)
        assert exact == pytest.approx(tail, rel=1e-8)
        assert abs(total.sf(x) - exact) <= total.error(x)


def test_an_infinite_mean_leaves_layers_finite():
    total = loss_distribution(RandomSum(1, stats.lomax(0.8)))
    assert total.layer(1, 30) == pytest.approx(5 * (2 - 2**0.2), rel=1e-10)
    for query in (total.mean, lambda: total.expected_shortfall(0.9), lambda: total.stop_loss(5)):
        with pytest.raises(rs.MomentError):
            query()


@pytest.mark.parametrize(
    "claim",
    [
        stats.pareto(1.2),
        stats.beta(0.5, 0.5),
        stats.weibull_min(0.4),
        stats.triang(0.3),
        stats.geninvgauss(1, 2),
        rs.Layer(stats.lognorm(1), attachment=0.5, limit=np.pi / 2),
        rs.Spliced(rs.Empirical([0.3, 0.7, 1.3, 9]), stats.genpareto(0.6), threshold=2),
    ],
    ids=lambda claim: repr(rs.as_law(claim)),
)
def test_bounds_from_rounding_the_claims(claim):
    cells = 2**8 if "geninv" in repr(rs.as_law(claim)) else 2**14  # its own cdf is slow
    grid, lower, upper = rounding_bounds(stats.binom(6, 0.4), claim, 9.87654, cells, terms=6)
    chosen = slice(cells // 37, None, cells // 9)
    cdf = loss_distribution(RandomSum(stats.binom(6, 0.4), claim)).cdf(grid[chosen])
    assert (lower[chosen] - 1e-11 <= cdf).all()
    assert (cdf <= upper[chosen] + 1e-11).all()
    assert np.median(upper - lower) < 20 / cells


def test_a_layer_of_exponential_claims_has_exact_atoms():
    # With k claims at the limit and n below it, inclusion and exclusion gives gamma laws.
    rate, limit = 3 * np.exp(-1), 1.5
    total = loss_distribution(
        RandomSum(stats.poisson(3), rs.Layer(stats.expon(), attachment=1, limit=limit))
    )

    def exact(x):
        k, n, j = np.indices((12, 40, 12))
        rest = x - (k + j) * limit
        below = np.where(n == 0, 1, special.gammainc(np.maximum(n, 1), np.maximum(rest, 0)))
        weight = stats.poisson.pmf(k, rate * np.exp(-limit)) * stats.poisson.pmf(n, rate)
        signs = special.comb(n, j) * (-np.exp(-limit)) ** j
        return np.exp(rate * np.exp(-limit)) * (weight * signs * below * (rest >= 0)).sum()

    x = np.array([0, 0.4, 1.499, 1.5, 1.501, 3, 5.2])
    errors = abs(total.cdf(x) - [exact(point) for point in x])
    assert (errors <= np.minimum(total.error(x) + 1e-15, 1e-9)).all()
    assert total.pmf(3) == pytest.approx(exact(3) - exact(3 - 1e-13), rel=1e-9)
    assert total.ppf(exact(1.5) - 0.01) == 1.5
    assert total.ppf(exact(3) - 1e-4) == 3


@pytest.mark.parametrize("rate", [1e-3, 2, 100])
def test_the_atom_at_zero(rate):
    total = loss_distribution(RandomSum(stats.poisson(rate), stats.lognorm(1)))
    assert total.cdf(0) == total.pmf(0) == pytest.approx(np.exp(-rate), rel=1e-13, abs=0)
    assert total.sf(0) == pytest.approx(-np.expm1(-rate), rel=1e-14, abs=0)
    assert total.cdf(-1e-300) == 0
    assert total.ppf(total.cdf(0)) == 0
    if rate < 100:  # with the quantile in the atom, the worst outcomes hold the whole mean
        level = np.exp(-rate) / 2
        assert total.expected_shortfall(level) == pytest.approx(total.mean() / (1 - level))


@pytest.mark.parametrize(("rate", "mean", "deviation"), [(3, 1, 2), (40, -1, 1), (200, 1, 0.01)])
def test_normal_claims_of_both_signs_or_nearly_equal(rate, mean, deviation):
    total = loss_distribution(RandomSum(stats.poisson(rate), stats.norm(mean, deviation)))
    n, x = np.arange(1, 500), total.isf(TAILS)
    z, weights = (x[:, None] - n * mean) / deviation / np.sqrt(n), stats.poisson.pmf(n, rate)
    assert_allclose(special.ndtr(-z) @ weights, TAILS - np.exp(-rate) * (x < 0), rtol=1e-6)
    excess = (stats.norm.pdf(z) - z * special.ndtr(-z)) @ (weights * deviation * np.sqrt(n))
    excess += np.exp(-rate) * np.maximum(-x, 0)
    assert_allclose(total.stop_loss(x[:-1]), excess[:-1], rtol=1e-7)


def test_two_heavy_tails():
    total = loss_distribution(RandomSum(stats.poisson(5), stats.cauchy()))
    n, x = np.arange(1, 60), np.array([-300, 2.5, 1500])
    exact = stats.cauchy.sf(x[:, None] / n) @ stats.poisson.pmf(n, 5) + np.exp(-5) * (x < 0)
    assert (abs(total.sf(x) - exact) <= np.minimum(total.error(x), 1e-10)).all()


def test_a_premium_less_heavy_claims_mirrors_the_claims():
    claims = RandomSum(stats.poisson(20), stats.lomax(2.5))
    loss, profit = loss_distribution(claims), loss_distribution(30 + claims.linear(-1))
    assert_allclose(profit.ppf([0.005, 0.5]), 30 - loss.isf([0.005, 0.5]), rtol=1e-8)
    shortage = loss.stop_loss(12) - loss.mean() + 12
    assert profit.stop_loss(18) == pytest.approx(shortage, rel=1e-8)


def _normal_cf(s, w=1):
    return np.exp(w * (1.5j * s - 1.5 * s**2))


_PAIR = {"drift": [1, 0.5], "dispersion": [[1, 0.5], [0.5, 1]]}
VECTOR_CLAIMS = [
    (rs.GeneralizedLaplace(**_PAIR, shape=2), None, lambda s: (1 - 1.5j * s + 1.5 * s**2) ** -2),
    (
        rs.GeneralizedHyperbolic(loc=[1, -2], **_PAIR, p=-0.5, chi=1, psi=1),
        None,
        lambda s: np.exp(1 - 1j * s - np.sqrt(1 - 3j * s + 3 * s**2)),
    ),
    (
        rs.NormalMixture(stats.poisson(2), loc=[0, 0], **_PAIR),
        None,
        lambda s: np.exp(2 * (_normal_cf(s) - 1)),
    ),
    (
        rs.SkewNormal(loc=[1, 0], dispersion=np.eye(2), slant=[3, 0]),
        [1, -1],
        lambda s: np.exp(1j * s - s**2) * (1 + 1j * special.erfi(3 * s.astype(float) / 20**0.5)),
    ),
    (
        rs.BivariateGamma(shape=2, scales=[1, 2], corr=0.5),
        [1, -1],
        lambda s: ((1 - 1j * s) * (1 + 2j * s) - s**2) ** -2,
    ),
    (
        rs.Independent(stats.expon(), stats.poisson(2)),
        [-2, 1],
        lambda s: np.exp(2 * np.expm1(1j * s)) / (1 + 2j * s),
    ),
]


@pytest.mark.parametrize(("claim", "weights", "cf"), VECTOR_CLAIMS)
def test_totals_of_vector_claims(claim, weights, cf):
    model = RandomSum(stats.poisson(40), claim).total(weights)
    x = loss_distribution(model).isf(TAILS)
    exact = poisson_by_fourier(40, lambda s: cf(s) - 1, x, model.mean(), 30 * model.std(), 8)
    assert_allclose(exact, TAILS, rtol=1e-7)


def test_sums_and_nested_sums():
    claim = stats.gamma(2)
    both = RandomSum(stats.poisson(2), claim) + RandomSum(stats.poisson(3), claim)
    check_against(loss_distribution(both), GammaSeries(stats.poisson(5), 2))
    pair = rs.Independent(stats.poisson(2), stats.poisson(3))
    check_against(
        loss_distribution(RandomSum(pair.total(), claim)), GammaSeries(stats.poisson(5), 2)
    )
    # A Poisson number of logarithmic clusters is negative binomial.
    clusters, sizes = stats.poisson(3 * np.log(2)), stats.logser(0.5)
    series = GammaSeries(stats.nbinom(3, 0.5), 2)
    check_against(loss_distribution(RandomSum(clusters, RandomSum(sizes, claim))), series)
    check_against(loss_distribution(RandomSum(RandomSum(clusters, sizes), claim)), series)


def test_a_tolerance_out_of_reach_gives_a_warning_with_the_error():
    total = loss_distribution(RandomSum(stats.poisson(3), stats.expon()))
    with pytest.warns(rs.AccuracyWarning, match="may be off by"):
        total.isf(1e-18)
    with warnings.catch_warnings(action="error"):
        assert total.sf(1e6) < 1e-13


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_unit_of_money_does_not_matter(scale):
    for claim in (
        stats.lomax(1.5),
        stats.norm(1, 2),
        stats.poisson(3),
        rs.Layer(stats.expon(), limit=1),
    ):
        model = RandomSum(stats.poisson(7), claim)
        plain, scaled = loss_distribution(model), loss_distribution(model.linear(scale))
        assert scaled.ppf(0.99) / scale == pytest.approx(plain.ppf(0.99), rel=1e-9)
        assert scaled.expected_shortfall(0.9) / scale == pytest.approx(
            plain.expected_shortfall(0.9), rel=1e-9
        )
