"""Claims with few values: every year is listed, by the number of claims of each value."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

import randsum as rs

XL = rs.ExcessOfLoss
SIDES = ["ceded", "net", "net_with_reinstatements"]


def enumerated(count, values, chances, treaties, most):
    """The chance of each year, its three sides, and the premiums, straight from the definitions."""
    numbers = np.array(list(itertools.product(range(most + 1), repeat=len(values))))
    numbers = numbers[numbers.sum(axis=1) <= most]
    claims = numbers.sum(axis=1)
    ways = special.gammaln(claims + 1) - special.gammaln(numbers + 1).sum(axis=1)
    chance = count.pmf(claims) * np.exp(ways + numbers @ np.log(chances))
    assert chance.sum() == pytest.approx(1, abs=1e-12)
    ceded, paid_again, premiums = 0, 0, []
    for t in treaties:
        in_layer = numbers @ np.clip(np.array(values) - t.attachment, 0, t.limit)
        cover = np.inf if t.reinstatements is None else (t.reinstatements + 1) * t.limit
        paid = np.clip(in_layer - t.aggregate_deductible, 0, cover)
        restored = np.minimum(paid / t.limit, t.reinstatements or 0) * t.reinstatement_rate
        premiums.append(t.share * (chance @ paid) / (1 + chance @ restored))
        ceded, paid_again = ceded + t.share * paid, paid_again + premiums[-1] * restored
    net = numbers @ values - ceded
    return chance, dict(zip(SIDES, [ceded, net, net + paid_again], strict=True)), premiums


FIRST = XL(attachment=20, limit=30, aggregate_deductible=10, reinstatements=2)
UPPER = XL(attachment=50, limit=100, reinstatements=1, reinstatement_rate=0.5, share=0.8)
ROUND, ODD = [5, 25, 40, 70], [np.pi, 10 * np.e, 100 / 7 * np.pi, 61.8034]
CASES = {
    "one layer": (stats.poisson(3), ROUND, [FIRST]),
    "programme": (stats.poisson(3), ROUND, [FIRST, UPPER]),
    "no lattice": (stats.poisson(1.5), ODD, [FIRST, UPPER]),
    "negative binomial": (stats.nbinom(3, 0.7), ROUND, [FIRST]),
    "binomial": (stats.binom(6, 0.4), [20, 35, 50, 150], [FIRST, UPPER]),
    "never no claim": (stats.randint(2, 5), [22, 35, 90], [FIRST]),
    "tenths": (
        stats.poisson(2),
        [0.1, 0.3, 0.7],
        [XL(attachment=0.1, limit=0.2, reinstatements=1)],
    ),
    "from the ground": (stats.poisson(2), ROUND, [XL(attachment=0, limit=30, reinstatements=0)]),
    "no limit": (
        stats.poisson(2),
        ROUND,
        [XL(attachment=20, limit=np.inf, aggregate_deductible=35)],
    ),
    "no yearly terms": (stats.poisson(2), ROUND, [XL(attachment=20, limit=30, share=0.5)]),
    "out of reach": (stats.poisson(2), ROUND, [XL(attachment=80, limit=30, reinstatements=1)]),
    "a gap, and a plain layer below": (
        stats.poisson(2),
        ROUND,
        [XL(attachment=2, limit=8), XL(attachment=20, limit=10, reinstatements=0), UPPER],
    ),
    "two reinsurers of one layer": (
        stats.poisson(2),
        ROUND,
        [
            XL(attachment=20, limit=30, reinstatements=1, share=0.25),
            XL(attachment=20, limit=30, aggregate_deductible=17, share=0.5),
            XL(attachment=0, limit=np.inf, share=0.2),
        ],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_side_is_exact(name):
    count, values, treaties = CASES[name]
    chances = np.arange(len(values), 0, -1) / sum(range(len(values) + 1))
    chance, sides, premiums = enumerated(count, values, chances, treaties, most=30)
    result = rs.reinsure(rs.RandomSum(count, rs.Empirical(values, weights=chances)), treaties)
    assert result.premiums == pytest.approx(premiums, rel=1e-9, abs=1e-12)
    for side, totals in sides.items():
        loss, likeliest = getattr(result, side), totals[np.argsort(-chance)[:25]]
        for x in likeliest:
            assert loss.cdf(x + 1e-6) == pytest.approx(chance @ (totals <= x + 1e-6), abs=1e-10)
            assert loss.cdf(x - 1e-6) == pytest.approx(chance @ (totals <= x - 1e-6), abs=1e-10)
        mean, order = chance @ totals, np.argsort(totals)
        assert loss.mean() == pytest.approx(mean, rel=1e-9, abs=1e-12)
        assert loss.var() == pytest.approx(chance @ (totals - mean) ** 2, rel=1e-7, abs=1e-9)
        value_at_risk = totals[order][np.searchsorted(np.cumsum(chance[order]), 0.99)]
        assert loss.ppf(0.99) == pytest.approx(value_at_risk, rel=1e-8, abs=1e-12)
        shortfall = value_at_risk + chance @ np.maximum(totals - value_at_risk, 0) / 0.01
        assert loss.expected_shortfall(0.99) == pytest.approx(shortfall, rel=1e-8, abs=1e-9)
        at_quantile = chance @ np.isclose(totals, value_at_risk, rtol=1e-10, atol=1e-12)
        assert loss.pmf(loss.ppf(0.99)) == pytest.approx(at_quantile, abs=1e-10)


def test_a_layer_total_equal_to_the_deductible_cedes_nothing():
    """The upper layer is out of reach, but it makes the ceded loss a joint one."""
    values = np.arange(1, 46)
    year = rs.RandomSum(stats.poisson(8), rs.Empirical(values, weights=0.92**values))
    lower = XL(attachment=10, limit=30, aggregate_deductible=45, reinstatements=0)
    ceded = rs.reinsure(year, [lower, XL(attachment=50, limit=10, reinstatements=0)]).ceded
    in_layer = rs.RandomSum(stats.poisson(8), rs.Layer(year.severity, attachment=10, limit=30))
    assert ceded.cdf([0, 1, 29]) == pytest.approx(in_layer.cdf([45, 46, 74]), abs=1e-11)


def test_the_range_includes_years_too_unlikely_to_list():
    net = rs.reinsure(rs.RandomSum(stats.binom(70, 0.6), rs.Empirical(ODD[:2])), FIRST).net
    assert net.support() == pytest.approx((0, 70 * ODD[1] - 90))


def test_a_long_lattice_agrees_with_a_two_dimensional_fft():
    """Too many outcomes to list one by one."""
    values = np.arange(1, 121)
    chances = values**-2.0 / (values**-2.0).sum()
    in_layer = np.clip(values - 20, 0, 30)
    one = np.zeros((4096, 1024))
    one[values - in_layer, in_layer] = chances
    joint = np.fft.irfft2(np.exp(60 * (np.fft.rfft2(one) - 1)))
    kept, layer = np.indices(joint.shape)
    net = np.bincount((kept + layer - np.clip(layer - 10, 0, 90)).ravel(), joint.ravel())
    year = rs.RandomSum(stats.poisson(60), rs.Empirical(values, weights=chances))
    x = np.arange(0, 900)
    assert rs.reinsure(year, FIRST).net.pmf(x) == pytest.approx(net[x], abs=1e-11)
