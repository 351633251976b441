"""Section 3.4: hyperbolic and normal inverse Gaussian claims. The paper's λ is our p."""

import math
from collections.abc import Callable

import numpy as np
from scipy import integrate, special, stats

from randsum.arguments import Array
from randsum.laws import GeneralizedHyperbolic, Law, NormalMixture, RandomSum
from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.loperfido2015.laplace import T, for_each_motion
from randsum.ledger.loperfido2015.notation import cube, four_cumulants, paper, sym, third

# Each pair is χ and ψ. The first gives the witnesses.
CLOCKS = [(4.0, 1.0), (0.7, 2.5)]
P = 1.5


def _claim(mu: Array, sigma: Array, p: float, chi: float, psi: float) -> Law:
    return GeneralizedHyperbolic(loc=0, drift=mu, dispersion=sigma, p=p, chi=chi, psi=psi)


def _bessel_ratio(k: int, chi: float, psi: float) -> float:
    return float(special.kv(P + k, math.sqrt(chi * psi)) / special.kv(P, math.sqrt(chi * psi)))


def _third_cumulants(
    weights: Callable[[float, float], tuple[float, float]], *, p: float, summed: bool = False
) -> list[Comparison]:
    """Every formula of this section is a sym(Σ, μ) + b cube(μ); `weights(χ, ψ)` gives a and b."""

    def on_clock(chi: float, psi: float) -> list[Comparison]:
        def computed(mu: Array, sigma: Array) -> Array:
            claim = _claim(mu, sigma, p, chi, psi)
            return third(RandomSum(stats.poisson(T), claim) if summed else claim)

        a, b = weights(chi, psi)
        setting = f"{f't = {T}' if summed else f'p = {p}'}, χ = {chi:g}, ψ = {psi:g}"
        return for_each_motion(
            setting, lambda mu, sigma: a * sym(sigma, mu) + b * cube(mu), computed
        )

    return [comparison for clock in CLOCKS for comparison in on_clock(*clock)]


@paper.entry(
    "gig-moments",
    Verdict.CORRECTED,
    "In the k-th moment of the clock, the power of χ/ψ is k/2.",
)
def moments_of_the_clock() -> Evidence:
    def with_power(offset: float, chi: float, psi: float) -> Comparison:
        def unscaled(w: float, k: int) -> float:
            return float(w ** (P + k - 1) * math.exp(-(chi / w + psi * w) / 2))

        areas = [
            integrate.quad(unscaled, 0, np.inf, (k,), epsabs=0, epsrel=1e-11)[0] for k in range(4)
        ]
        printed = [(chi / psi) ** ((offset + k) / 2) * _bessel_ratio(k, chi, psi) for k in range(4)]
        case = f"p = {P}, χ = {chi:g}, ψ = {psi:g}, k = 0 to 3"
        return Comparison(case, printed, np.divide(areas, areas[0]))

    return Evidence(
        stated=[with_power(P, *clock) for clock in CLOCKS],
        repaired=[with_power(0, *clock) for clock in CLOCKS],
    )


@paper.entry(
    "corollary-5",
    Verdict.CORRECTED,
    "A hyperbolic law needs the cumulants of its clock, not the raw moments: "
    "κ₂ sym(Σ, μ) + κ₃ cube(μ).",
)
def hyperbolic_law() -> Evidence:
    def printed(chi: float, psi: float) -> tuple[float, float]:
        a, b = ((chi / psi) ** ((P + k) / 2) * _bessel_ratio(k, chi, psi) for k in (2, 3))
        return a, b

    def repaired(chi: float, psi: float) -> tuple[float, float]:
        m1, m2, m3 = ((chi / psi) ** (k / 2) * _bessel_ratio(k, chi, psi) for k in (1, 2, 3))
        return m2 - m1**2, m3 - 3 * m1 * m2 + 2 * m1**3

    return Evidence(_third_cumulants(printed, p=P), repaired=_third_cumulants(repaired, p=P))


def _nig_bracket(chi: float, psi: float, factor: float, on_cube: float = 1) -> tuple[float, float]:
    """The bracket that Corollaries 6 and 7 share, times a factor."""
    omega = math.sqrt(chi * psi)
    second = on_cube * math.sqrt(chi / psi) * (1 + 3 / omega + 3 / omega**2)
    return factor * (1 + 1 / omega), factor * second


@paper.entry(
    "corollary-6",
    Verdict.CORRECTED,
    "For an NIG law the third cumulant is (√(χ/ψ) / ψ) [sym(Σ, μ) + (3/ψ) cube(μ)].",
)
def nig_law() -> Evidence:
    def printed(chi: float, psi: float) -> tuple[float, float]:
        return _nig_bracket(chi, psi, (chi / psi) ** 0.75)

    def repaired(chi: float, psi: float) -> tuple[float, float]:
        return math.sqrt(chi / psi) / psi, 3 * math.sqrt(chi / psi) / psi**2

    return Evidence(_third_cumulants(printed, p=-0.5), repaired=_third_cumulants(repaired, p=-0.5))


@paper.entry(
    "eq-13",
    Verdict.HOLDS,
    "A Poisson sum of NIG claims is one Brownian motion, on a clock that is a Poisson sum of "
    "inverse Gaussian times.",
)
def one_clock_for_all_claims() -> Evidence:
    chi, psi = CLOCKS[0]
    count = stats.poisson(T)
    clock = RandomSum(count, stats.invgauss(1 / math.sqrt(chi * psi), scale=chi))
    return Evidence(
        for_each_motion(
            f"four cumulants, t = {T}, χ = {chi:g}, ψ = {psi:g}",
            lambda mu, sigma: four_cumulants(
                NormalMixture(clock, loc=0, drift=mu, dispersion=sigma)
            ),
            lambda mu, sigma: four_cumulants(RandomSum(count, _claim(mu, sigma, -0.5, chi, psi))),
        )
    )


@paper.entry(
    "corollary-7",
    Verdict.CORRECTED,
    "For a Poisson sum of NIG claims the factor in front is tχ/ψ, and the last term has no "
    "factor 2.",
)
def poisson_nig() -> Evidence:
    def printed(chi: float, psi: float) -> tuple[float, float]:
        return _nig_bracket(chi, psi, T * (chi / psi) ** 0.75, on_cube=2)

    def repaired(chi: float, psi: float) -> tuple[float, float]:
        return _nig_bracket(chi, psi, T * chi / psi)

    return Evidence(
        stated=_third_cumulants(printed, p=-0.5, summed=True),
        repaired=_third_cumulants(repaired, p=-0.5, summed=True),
    )
