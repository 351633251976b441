"""A law states its atoms and density. Only those of a SciPy subclass are measured."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import randsum as rs
from randsum import Layer, NormalMixture, RandomSum, loss_distribution
from randsum.laws import Pieces


class SometimesNothing(rs.Law):
    """The example of CONTRIBUTING.md: no payment, or an exponential one."""

    def __init__(self, chance):
        self._set(chance=chance)

    def _pieces(self):
        paid = Pieces.of_density(stats.expon()).mapped(weight=self.chance)
        return Pieces.of_atoms([0], [1 - self.chance]) + paid


def test_the_base_class_does_the_rest():
    claim = SometimesNothing(0.25)
    assert (claim.moment(3), claim.pmf(0), claim.ppf(0.7)) == pytest.approx((1.5, 0.75, 0))
    assert claim.isf(0.01) == pytest.approx(math.log(25), rel=1e-13)
    assert stats.kstest([x for x in claim.sample(4000, rng=1) if x], "expon").pvalue > 0.01

    total, n = loss_distribution(RandomSum(stats.poisson(8), claim)), np.arange(1, 60)
    assert total.pmf(0) == pytest.approx(math.exp(-2), rel=1e-13)
    assert total.sf(3) == pytest.approx(stats.poisson(2).pmf(n) @ stats.gamma(n).sf(3), rel=1e-9)

    layer = Layer(claim, attachment=1, limit=2)
    assert layer.mean() == pytest.approx((math.exp(-1) - math.exp(-3)) / 4, rel=1e-12)
    assert layer.pmf(2) == pytest.approx(math.exp(-3) / 4, rel=1e-12)

    # Both lines are Poisson sums of the same exponential claims, so they share as their rates do.
    lines = [RandomSum(stats.poisson(8), claim), RandomSum(stats.poisson(6), stats.expon())]
    shortfall = loss_distribution(RandomSum(stats.poisson(8), stats.expon())).expected_shortfall(
        0.9
    )
    assert_allclose(
        rs.allocate(rs.Independent(*lines), 0.9), [shortfall / 4, 3 * shortfall / 4], 1e-6
    )


def forwarding(law, names):
    methods = {name: staticmethod(getattr(law, name)) for name in [*names, "_cumulants", "_draw"]}
    return type("Forwarding", (rs.Law,), methods)()


def test_a_law_whose_atoms_are_unknown_is_refused():
    claim = forwarding(Layer(stats.expon(), limit=1), ["support", "cdf", "sf", "ppf", "isf"])
    with pytest.raises(ValueError, match="nor its atoms"):
        loss_distribution(RandomSum(stats.poisson(3), claim))


def test_a_normal_mixture_has_the_atoms_of_its_mixing_law():
    claim = NormalMixture(rs.Empirical([0, 0.5]), loc=0, drift=1, dispersion=1)
    total, n = loss_distribution(RandomSum(stats.poisson(3), claim)), np.arange(1, 50)
    assert total.pmf(0) == pytest.approx(math.exp(-1.5), rel=1e-12)
    exact = stats.poisson(1.5).pmf(n) @ stats.norm(n / 2, np.sqrt(n / 2)).sf(2)
    assert total.sf(2) == pytest.approx(exact, rel=1e-8)
    counts = NormalMixture(stats.poisson(1), loc=0, drift=1, dispersion=0)
    assert Layer(counts, limit=3).pmf(1) == pytest.approx(math.exp(-1), rel=1e-13)
    steps = NormalMixture(stats.poisson(1), loc=2, drift=1, dispersion=1)
    assert Layer(steps, limit=3).pmf(2) == pytest.approx(math.exp(-1), rel=1e-13)


@pytest.mark.parametrize(
    "frozen", [stats.norminvgauss(1, 0), stats.genhyperbolic(1, 2, 1), stats.gausshyper(2, 3, 1, 1)]
)
def test_a_cdf_that_scipy_integrates_holds_far_out(frozen):
    law, (median, far) = rs.as_law(frozen), (frozen.median(), min(100, frozen.support()[1]))
    assert Layer(frozen, limit=200).cdf(100) == pytest.approx(1, abs=1e-14)
    x = law.isf(1e-9)
    assert integrate.quad(frozen.pdf, x, far, epsabs=0)[0] == pytest.approx(1e-9, rel=1e-7)
    assert law.cdf(median) == pytest.approx(0.5, rel=1e-7)


def test_a_family_with_its_own_meaning_of_scale():
    frozen = stats.levy_stable(1, 0.9, loc=1, scale=10)
    law = rs.as_law(frozen)
    assert rs.as_law(stats.levy_stable(1, 0.9, scale=10)).cdf(10) == pytest.approx(0.291, abs=5e-4)
    assert (law.cdf(10), law.pdf(10)) == pytest.approx((frozen.cdf(10), frozen.pdf(10)), rel=1e-12)
    assert law.sf(law.ppf(0.3)) == pytest.approx(1 - frozen.cdf(law.isf(0.7)))
    assert np.mean((2 * law).sample(4000, rng=1) <= 20) == pytest.approx(frozen.cdf(10), abs=0.03)


def test_the_cumulants_of_a_nearly_normal_law_are_right_or_warn():
    with mpmath.workdps(60):
        log_moment = lambda s: mpmath.log(  # noqa: E731
            mpmath.fsum(
                (s * mpmath.sqrt(2)) ** k / mpmath.factorial(k) * mpmath.rf(500_000, k / 2)
                for k in range(6)
            )
        )
        exact = float(mpmath.diff(log_moment, 0, 4))
    assert rs.as_law(stats.chi(1e6)).cumulant(4) == pytest.approx(exact, rel=1e-12, abs=0)
    for frozen in (stats.nakagami(5e5), stats.loggamma(1e6), stats.nakagami(1e4)):
        with pytest.warns(rs.AccuracyWarning, match="no closed form"):
            rs.as_law(frozen).cumulant(4)
    assert rs.as_law(stats.logistic()).cumulant(3) == pytest.approx(0, abs=1e-13)


B, G = 3.0, 5.0


def destruction_rate(x):
    """The cdf of the MBBEFD law below a total loss, which has the probability 1 / G."""
    return 1 - (1 - B) / ((G - 1) * B ** (1 - x) + 1 - G * B)


class WithCdf(stats.rv_continuous):
    def _cdf(self, x):
        return destruction_rate(x)


class WithJump(stats.rv_continuous):
    def _cdf(self, x):
        return np.where(x < 1, destruction_rate(x), 1)


class WithDensity(WithCdf):
    def _pdf(self, x):
        return (
            (B - 1)
            * (G - 1)
            * math.log(B)
            * B ** (1 - x)
            / ((G - 1) * B ** (1 - x) + 1 - G * B) ** 2
        )


@pytest.mark.parametrize("family", [WithCdf, WithJump, WithDensity])
def test_a_scipy_subclass_with_a_mass_at_total_loss(family):
    law = rs.as_law(family(a=0, b=1)(scale=1000))
    mean = math.log(G * B) * (1 - B) / (math.log(B) * (1 - G * B))
    second = integrate.quad(lambda x: 2 * x * (1 - destruction_rate(x)), 0, 1)[0]
    assert (law.mean(), law.moment(2)) == pytest.approx((1000 * mean, 1e6 * second), rel=1e-10)
    assert (law.pmf(1000), law.ppf(0.9)) == pytest.approx((1 / G, 1000), rel=1e-13)
    assert np.mean(law.sample(2000, rng=1) == 1000) == pytest.approx(1 / G, abs=0.03)
    total = loss_distribution(RandomSum(stats.poisson(2), law))
    assert total.pmf(2000) == pytest.approx(math.exp(-2) * 2 / G**2, rel=1e-10)


def test_a_scipy_subclass_with_atoms_at_its_start_and_inside():
    class Lumpy(stats.rv_continuous):
        def _cdf(self, x):
            return 0.25 + 0.25 * (x >= math.pi) + 0.5 * special.gammainc(2, x)

        def _pdf(self, x):
            return 0.5 * x * np.exp(-x)

    law = rs.as_law(Lumpy(a=0)())
    assert_allclose(law.pmf([0, math.pi]), 0.25, rtol=1e-13)
    assert (law.cdf(0), law.mean()) == pytest.approx((0.25, math.pi / 4 + 1), rel=1e-10)


def test_a_density_that_lacks_mass_is_refused():
    class Half(stats.rv_continuous):
        def _pdf(self, x):
            return 0.8 + 0 * x

    with pytest.raises(ValueError, match=r"mass 0\.8"):
        rs.as_law(Half(a=0, b=1)()).mean()
