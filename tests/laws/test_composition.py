"""Whatever comes out can go back in."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import randsum as rs
from loss_references import GammaSeries, poisson_lomax_sf, poisson_panjer
from randsum import Layer, Mixture, RandomSum, as_law, loss_distribution

GAMMA = as_law(stats.gamma(2))
YEAR, SERIES = RandomSum(stats.poisson(3), GAMMA), GammaSeries(stats.poisson(3), 2)
TABLE = rs.Empirical(pd.DataFrame({"fire": [1, 2, 4], "theft": [0, 3, 1]}))


@pytest.mark.parametrize(
    ("law", "shift", "scale"),
    [
        (1.05 * GAMMA, 0, 1.05),
        (GAMMA / 1000, 0, 0.001),
        (GAMMA - 10, -10, 1),
        (-GAMMA, 0, -1),
        (3 - np.float64(2) * GAMMA, 3, -2),
        (GAMMA.linear(1.05) + 1, 1, 1.05),
    ],
)
def test_arithmetic(law, shift, scale):
    assert (law.mean(), law.cumulant(3)) == pytest.approx((shift + 2 * scale, 4 * scale**3))
    below = stats.gamma(2).cdf(1.5) if scale > 0 else stats.gamma(2).sf(1.5)
    x = shift + 1.5 * scale
    assert (law.cdf(x), law.ppf(below)) == pytest.approx((below, x), rel=1e-12)
    paid = integrate.quad(law.sf, x, x + 0.4, epsabs=1e-14, points=[x + 0.01])[0]
    assert Layer(law, attachment=x, limit=0.4).mean() == pytest.approx(paid, rel=1e-8)


def test_arithmetic_of_vectors_and_of_two_laws():
    scaled = [2, -1] * RandomSum(stats.poisson(3), TABLE) - [1, 1]
    assert scaled.names == ("fire", "theft")
    assert_allclose(scaled.mean(), [13, -5])
    assert ((GAMMA - GAMMA).var(), (2 * GAMMA).var(), (0 * GAMMA).cdf(0)) == (4, 8, 1)
    assert (0.1 * as_law(stats.poisson(2))).cdf(0.3) == pytest.approx(stats.poisson(2).cdf(3))
    with pytest.raises(TypeError, match="factor"):
        GAMMA * GAMMA
    with pytest.raises(ValueError, match="must not be 0"):
        GAMMA / 0


def test_a_mixture_of_numbers():
    law = Mixture([stats.expon(), stats.expon(scale=5), 2, stats.cauchy()], [2, 1, 1, 0])
    assert law.moment(3) == pytest.approx((2 * 6 + 750 + 8) / 4, rel=1e-13)
    x = np.array([0.5, 2, 30])
    sf = np.exp(-x) / 2 + np.exp(-x / 5) / 4 + (x < 2) / 4
    assert_allclose(law.sf(x), sf, rtol=1e-13)
    assert_allclose(law.isf(sf), x, rtol=1e-12)
    assert (law.ppf(0.6), *law.ppf([0, 1])) == (2, 0, np.inf)
    assert np.mean(law.sample(20_000, rng=1) > 0.5) == pytest.approx(sf[0], abs=0.01)
    assert Mixture([stats.norm(1e9), stats.norm(1e9 + 2)], [1, 1]).cumulant(4) == pytest.approx(-2)


def test_a_mixture_of_vectors_and_of_counts():
    law = Mixture([TABLE, [10, 0]], [3, 1])
    same = rs.Empirical([*TABLE.rows, [10, 0]])
    assert law.names == TABLE.names
    assert_allclose(law.cumulant(4), same.cumulant(4), rtol=1e-12)
    shares = [rs.allocate(RandomSum(stats.poisson(2), claim), 0.9) for claim in (law, same)]
    assert_allclose(*shares, rtol=1e-10)
    zero_inflated = RandomSum(Mixture([0, stats.poisson(3)], [0.3, 0.7]), GAMMA)
    assert loss_distribution(zero_inflated).sf(9) == pytest.approx(0.7 * SERIES.sf(9), rel=1e-8)


def test_a_mixture_of_totals():
    total = loss_distribution(Mixture([YEAR, RandomSum(stats.poisson(30), GAMMA)], [0.9, 0.1]))
    exact = 0.9 * SERIES.sf(x := total.ppf(0.995)) + 0.1 * GammaSeries(stats.poisson(30), 2).sf(x)
    assert exact == pytest.approx(0.005, rel=1e-8)


@pytest.mark.parametrize("year", [YEAR, loss_distribution(YEAR)], ids=["model", "distribution"])
@pytest.mark.parametrize(("attachment", "limit"), [(0, 4), (10, 15), (20, math.inf)])
def test_a_layer_of_a_total(year, attachment, limit):
    layer = Layer(year, attachment=attachment, limit=limit)
    for k in (1, 2, 3):
        exact = integrate.quad(
            lambda y, k=k: k * y ** (k - 1) * SERIES.sf(attachment + y),
            0,
            min(limit, 200),
            epsabs=0,
        )[0]
        assert layer.moment(k) == pytest.approx(exact, rel=1e-7)
    assert layer.pmf(0) == pytest.approx(1 - SERIES.sf(attachment), rel=1e-9)
    assert layer.sf(3) == pytest.approx(SERIES.sf(attachment + 3), rel=1e-8)
    assert layer.sample(20_000, rng=1).mean() == pytest.approx(layer.mean(), abs=layer.std() / 30)
    # Two years of the cover. It pays at most 3 if one year pays nothing, or both a little.
    both = integrate.quad(lambda y: SERIES.pdf(attachment + y) * layer.cdf(3 - y), 0, 3)[0]
    assert loss_distribution(layer + layer).cdf(3) == pytest.approx(
        both + layer.pmf(0) * layer.cdf(3), rel=1e-8
    )


def test_layers_of_a_heavy_a_discrete_and_a_lumpy_total():
    heavy = RandomSum(stats.poisson(5), stats.lomax(1.5))
    kept = integrate.fixed_quad(np.vectorize(lambda x: poisson_lomax_sf(5, 1.5, x)), 20, 30, n=8)[0]
    assert Layer(heavy, attachment=20, limit=10).mean() == pytest.approx(kept, rel=1e-8)
    stop_loss = loss_distribution(heavy).stop_loss(20)
    assert Layer(heavy, attachment=20).mean() == pytest.approx(stop_loss, rel=1e-8)
    with pytest.raises(rs.MomentError):
        Layer(heavy, attachment=20).var()

    layer = Layer(RandomSum(stats.poisson(4), rs.Empirical([1, 3])), attachment=6, limit=5)
    masses = poisson_panjer(4, [0, 0.5, 0, 0.5], 100)
    assert layer.moment(2) == pytest.approx(
        masses @ np.clip(np.arange(100) - 6, 0, 5) ** 2, rel=1e-10
    )
    assert layer.pmf(2) == pytest.approx(masses[8], rel=1e-10)

    amounts = rs.Empirical(np.random.default_rng(0).lognormal(size=500).round(6))
    total = loss_distribution(RandomSum(stats.poisson(100), amounts))
    assert Layer(total, attachment=180, limit=30).mean() == pytest.approx(
        total.layer(180, 30), 1e-7
    )


@pytest.mark.parametrize("method", ["normal", "normal_power", "translated_gamma"])
def test_an_approximation_stays_itself(method):
    total = loss_distribution(YEAR, method=method)
    assert Layer(total, attachment=10, limit=5).mean() == pytest.approx(
        total.layer(10, 5), rel=1e-8
    )
    assert total.mean() == pytest.approx(total.stop_loss(-100) - 100, rel=1e-8)
    assert np.mean(total.sample(20_000, rng=1) <= total.ppf(0.05)) == pytest.approx(0.05, abs=0.006)
    assert total.var() == pytest.approx(Layer(total, attachment=-100).var(), rel=1e-6)


@pytest.mark.parametrize("rate", [3, 1e6])
def test_draws_from_an_exact_distribution(rate):
    total = loss_distribution(RandomSum(stats.poisson(rate), GAMMA))
    draws = total.sample(20_000, rng=1)
    assert abs(draws.mean() - 2 * rate) < 4 * math.sqrt(6 * rate / 20_000)
    assert draws.var() == pytest.approx(6 * rate, rel=0.05)


@pytest.mark.parametrize(
    "lag",
    [
        rs.Spliced(stats.uniform(), stats.expon(), threshold=0.7),
        Layer(stats.expon(), attachment=0.2, limit=1),
        Mixture([0, stats.gamma(2)], [1, 2]),
        as_law(stats.poisson(1)),
        0.5 * GAMMA + 0.1,
        RandomSum(stats.poisson(1), stats.expon(scale=0.5)),
        rs.Empirical(np.linspace(0, 20, 600)),
    ],
    ids=lambda lag: repr(lag)[:30],
)
def test_any_scalar_model_as_a_lag(lag):
    # With Poisson arrivals the IBNR count is Poisson, with the mean rate × E min(lag, t).
    count = rs.RenewalClaims(stats.expon(scale=0.1), 1, lags=lag).at(1.5, "ibnr_count")
    expected = 10 * Layer(lag, limit=1.5).mean()
    assert (count.mean(), count.cumulant(3)) == pytest.approx((expected, expected), rel=1e-7)
    late = rs.RenewalClaims(stats.gamma(2, scale=0.1), GAMMA, lags=lag, force_of_interest=0.1)
    ibnr = late.at(1.5, "ibnr")
    assert ibnr.sample(20_000, rng=1).mean() == pytest.approx(ibnr.mean(), abs=ibnr.std() / 35)


def test_summaries():
    year = RandomSum(stats.poisson(3), TABLE)
    assert year.summary().loc["theft"].tolist() == pytest.approx([4, 10**0.5, 28 / 10**1.5, 0.82])
    heavy = rs.Independent(stats.lomax(2.5), 1).summary()
    assert heavy.isna().to_numpy().tolist() == [[False, False, True, True]] * 2
    row = loss_distribution(YEAR).summary().loc["total"]
    x = SERIES.isf(0.005)
    assert row[["mean", "VaR 99.5%"]].tolist() == pytest.approx([6, x])
    assert row["TVaR 99.5%"] == pytest.approx(x + SERIES.stop_loss(x) / 0.005)
    assert np.isnan(loss_distribution(stats.lomax(0.9)).summary().loc["total", "TVaR 99%"])


def test_the_plot_shows_the_density_and_the_tail():
    plt.switch_backend("agg")
    figure, own = plt.subplots()
    assert loss_distribution(YEAR).plot(own) is own
    for ax, exact in zip(figure.axes, (SERIES.pdf, SERIES.sf), strict=True):
        x, y = ax.lines[0].get_xydata()[20:].T
        assert_allclose(y, exact(x), rtol=1e-6)
    assert loss_distribution(RandomSum(stats.poisson(2), 1)).plot().lines
    plt.close("all")


def test_a_pickle_holds_the_call_and_nothing_worked_out():
    total = loss_distribution(RandomSum(stats.poisson(3), Layer(stats.lognorm(1), limit=2)))
    layer = Layer(total, attachment=3, limit=2)
    before = len(pickle.dumps(layer))
    mean = layer.mean()
    assert len(pickle.dumps(layer)) <= before + 1000
    assert pickle.loads(pickle.dumps(layer)).mean() == pytest.approx(mean, rel=1e-9)
