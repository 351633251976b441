"""Claims with a density, against integrals, a joint FFT and simulation."""

import numpy as np
import pytest
from scipy import integrate, stats

import randsum as rs

XL = rs.ExcessOfLoss
FIRST = XL(attachment=20, limit=30, aggregate_deductible=10, reinstatements=2)
UPPER = XL(attachment=50, limit=40, reinstatements=0, share=0.5)


def ceded_by(treaty, in_layer):
    cover = np.inf if treaty.reinstatements is None else (treaty.reinstatements + 1) * treaty.limit
    return treaty.share * np.clip(in_layer - treaty.aggregate_deductible, 0, cover)


def slice_of(treaty, claims):
    return np.clip(claims - treaty.attachment, 0, treaty.limit)


@pytest.mark.parametrize("x", [12, 47, 56.5, 95, 400])
def test_two_claims_against_an_integral(x):
    claim = stats.lomax(1.5, scale=30)
    treaty = XL(attachment=20, limit=30, aggregate_deductible=10, reinstatements=0)
    grid = np.array([0, 20, 30, 50, 1e6])

    def below_given(first):
        # The net total is piecewise linear in the second claim, with these corners.
        second = np.unique(
            np.r_[grid, np.clip(np.array([30, 60]) - slice_of(treaty, first), 20, 50)]
        )
        net = first + second - ceded_by(treaty, slice_of(treaty, first) + slice_of(treaty, second))
        return claim.pdf(first) * claim.cdf(np.interp(x, net + 1e-13 * second, second, left=0))

    corners = np.unique(np.r_[grid[1:4], x - grid[:4], x + 30 - grid[:4], x - 40].clip(0))
    expected = integrate.quad(below_given, 0, x + 30, points=corners, epsabs=1e-11, limit=200)[0]
    assert rs.reinsure(rs.RandomSum(2, claim), treaty).net.cdf(x) == pytest.approx(
        expected, rel=1e-6
    )


def by_joint_fft(count_pgf, claim, treaty, step):
    """The chances of the retained and the layer total, with claims rounded to the nearest step."""
    values = step * np.arange(round(300 / step))
    in_layer = slice_of(treaty, values)
    one = np.zeros((round(768 / step), round(384 / step)))
    places = np.rint(np.array([values - in_layer, in_layer]) / step).astype(int)
    one[tuple(places)] = np.diff(claim.cdf(np.r_[values - step / 2, np.inf]))
    kept, layer = step * np.indices(one.shape)
    return np.fft.irfft2(count_pgf(np.fft.rfft2(one))), kept, layer


@pytest.mark.parametrize(
    ("count", "pgf"),
    [
        (stats.poisson(8), lambda s: np.exp(8 * (s - 1))),
        (stats.nbinom(6, 0.6), lambda s: (0.6 / (1 - 0.4 * s)) ** 6),
    ],
    ids=["Poisson", "negative binomial"],
)
def test_stop_loss_premiums_and_moments_against_a_joint_fft(count, pgf):
    claim, found = stats.gamma(3, scale=6), []
    result = rs.reinsure(rs.RandomSum(count, claim), FIRST)
    for step in (1, 0.5):
        chance, kept, layer = by_joint_fft(pgf, claim, FIRST, step)
        ceded = ceded_by(FIRST, layer)
        net = kept + layer - ceded
        functions = [ceded, np.minimum(ceded, 60), np.maximum(net - 150, 0), net**2, ceded**3]
        found.append(np.array([(chance * f).sum() for f in functions]))
    ceded, restored, excess, square, cube = (4 * found[1] - found[0]) / 3  # Richardson
    assert result.premium == pytest.approx(ceded / (1 + restored / 30), rel=1e-6)
    assert result.net.stop_loss(150) == pytest.approx(excess, rel=1e-6)
    assert result.net.model.moment(2) == pytest.approx(square, rel=1e-6)
    assert result.ceded.model.moment(3) == pytest.approx(cube, rel=1e-6)


SIMULATED = {
    "programme": (stats.poisson(12), stats.lognorm(1.2, scale=8), [FIRST, UPPER]),
    "no mean": (stats.poisson(10), stats.lomax(0.8, scale=5), [FIRST]),
    "policy limit inside the layer": (
        stats.poisson(10),
        rs.Layer(stats.lognorm(1, scale=15), attachment=0, limit=40),
        [FIRST],
    ),
    "working layer": (
        stats.poisson(150),
        stats.expon(scale=15),
        [XL(attachment=10, limit=10, aggregate_deductible=550, share=0.5)],
    ),
}


@pytest.mark.parametrize("name", SIMULATED)
def test_against_simulation(name):
    count, claim, treaties = SIMULATED[name]
    rng, years = np.random.default_rng(5), 100_000
    year = np.repeat(np.arange(years), count.rvs(years, random_state=rng))
    claims = rs.as_law(claim).sample(len(year), rng=rng)
    result = rs.reinsure(rs.RandomSum(count, claim), treaties)
    paid = [ceded_by(t, np.bincount(year, slice_of(t, claims), years)) for t in treaties]
    net = np.bincount(year, claims, years) - sum(paid)
    again = sum(
        premium * np.minimum(each / t.share / t.limit, t.reinstatements or 0)
        for t, premium, each in zip(treaties, result.premiums, paid, strict=True)
    )
    sides = {"ceded": sum(paid), "net": net, "net_with_reinstatements": net + again}
    for side, totals in sides.items():
        loss, x = getattr(result, side), np.quantile(totals, [0.45, 0.8, 0.99]) + 3.3
        chance = loss.cdf(x)
        error = np.sqrt(chance * (1 - chance) / years)
        assert (abs((totals[:, None] <= x).mean(axis=0) - chance) <= 4 * error + 1e-12).all()
        assert stats.ks_2samp(loss.sample(5000, rng=1).round(9), totals.round(9)).pvalue > 1e-3


def test_a_kink_is_met_or_warned_of():
    """One claim: the net total is a function of it, and its density jumps at 20."""
    claim, treaty = stats.expon(scale=30), XL(attachment=20, limit=30, reinstatements=0)
    net = rs.reinsure(rs.RandomSum(1, claim), treaty, rtol=1e-7).net
    assert net.pmf(20) == pytest.approx(claim.cdf(50) - claim.cdf(20), rel=1e-10)
    assert net.cdf([9, 33]) == pytest.approx(claim.cdf([9, 63]), rel=1e-7)
    with pytest.warns(rs.AccuracyWarning, match="probability at 20"):
        at_kink = net.cdf(20)
    assert abs(at_kink - claim.cdf(50)) < net.error(20) < 1e-3
