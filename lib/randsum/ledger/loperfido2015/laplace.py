"""Section 3.3: Brownian motion on a random clock, and Laplace claims."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, stats

from randsum.arguments import Array
from randsum.laws import BivariateGamma, GeneralizedLaplace, Law, NormalMixture, RandomSum
from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.loperfido2015.notation import (
    MOTIONS,
    cube,
    four_cumulants,
    inverse_root,
    paper,
    skewnesses,
    standardised_third,
    sym,
    third,
)

T, P, NU = 3, 0.25, 2
Formula = Callable[[Array, Array], ArrayLike]


def for_each_motion(setting: str, printed: Formula, computed: Formula) -> list[Comparison]:
    """Two functions of the drift and the dispersion, compared in one to three dimensions."""
    return [
        Comparison(f"{setting}, {label}", printed(mu, sigma), computed(mu, sigma))
        for label, mu, sigma in MOTIONS
    ]


def _laplace(mu: Array, sigma: Array, shape: float) -> Law:
    return GeneralizedLaplace(drift=mu, dispersion=sigma, shape=shape)


def _negative_binomial_sums(
    printed: Formula, measure: Callable[[Law], ArrayLike], drift_factor: float = P
) -> list[Comparison]:
    def computed(mu: Array, sigma: Array) -> ArrayLike:
        trials = stats.nbinom(T, P, loc=T)
        return measure(RandomSum(trials, _laplace(drift_factor * mu, P * sigma, 1)))

    return for_each_motion(f"t = {T}, p = {P}", printed, computed)


def _poisson_sum(mu: Array, sigma: Array) -> Law:
    return RandomSum(stats.poisson(T), _laplace(mu, sigma, NU))


@paper.entry(
    "eq-8",
    Verdict.HOLDS,
    "A Brownian motion at a gamma time has the generalised Laplace characteristic function.",
)
def gamma_clock() -> Evidence:
    def printed(mu: Array, sigma: Array) -> ArrayLike:
        value = (1 + sigma.sum() / 2 - 1j * mu.sum()) ** -2.5
        return [value.real, value.imag]

    def from_density(mu: Array, sigma: Array) -> ArrayLike:
        total = NormalMixture(stats.gamma(2.5), loc=0, drift=mu.sum(), dispersion=sigma.sum())
        halves = integrate.tanhsinh(
            lambda x, phase: total.pdf(x) * np.cos(x - phase),
            [[-80], [0]],
            [[0], [80]],
            args=([0, np.pi / 2],),
        )
        return np.asarray(halves.integral.sum(axis=0))

    return Evidence(for_each_motion("s = 2.5, argument (1, ..., 1)", printed, from_density))


@paper.entry(
    "theorem-3", Verdict.HOLDS, "On a clock W the third cumulant is κ₂ sym(Σ, μ) + κ₃ cube(μ)."
)
def any_clock() -> Evidence:
    clock = stats.lognorm(0.5)
    variance, skew = clock.stats("vs")
    return Evidence(
        for_each_motion(
            "a lognormal clock",
            lambda mu, sigma: variance * sym(sigma, mu) + skew * variance**1.5 * cube(mu),
            lambda mu, sigma: third(NormalMixture(clock, loc=0, drift=mu, dispersion=sigma)),
        )
    )


def _laplace_third(mu: Array, sigma: Array) -> Array:
    return T * sym(sigma, mu) + 2 * T * cube(mu)


@paper.entry("corollary-3", Verdict.HOLDS, "For a Laplace law it is s sym(Σ, μ) + 2s cube(μ).")
def laplace_law() -> Evidence:
    return Evidence(
        for_each_motion(f"s = {T}", _laplace_third, lambda mu, sigma: third(_laplace(mu, sigma, T)))
    )


@paper.entry(
    "eq-10",
    Verdict.HOLDS,
    "Scaled negative binomial sums tend to a Laplace law as p tends to 0. The error is of "
    "order √p.",
)
def laplace_limit() -> Evidence:
    claim = BivariateGamma(shape=2, scales=[0.5, 1], corr=0.3)
    limit, comparisons = _laplace(claim.mean(), claim.cov(), T), []
    for p in (1e-16, 1e-10, 1e-4):
        shifted = claim + claim.mean() * (p**0.5 - 1)
        scaled = RandomSum(stats.nbinom(T, p, loc=T), shifted).linear(p**0.5 * np.eye(2))
        case = f"four cumulants for bivariate gamma claims, s = {T}, p = {p:g}"
        comparisons.append(Comparison(case, four_cumulants(limit), four_cumulants(scaled), p**0.5))
    return Evidence(comparisons)


@paper.entry(
    "invariance",
    Verdict.CORRECTED,
    "A negative binomial sum of Laplace claims is Laplace if the claims have drift pμ, not √p μ.",
)
def invariance() -> Evidence:
    def printed(mu: Array, sigma: Array) -> Array:
        return four_cumulants(_laplace(mu, sigma, T))

    return Evidence(
        stated=_negative_binomial_sums(printed, four_cumulants, P**0.5),
        repaired=_negative_binomial_sums(printed, four_cumulants),
    )


@paper.entry(
    "corollary-4a",
    Verdict.RESTRICTED,
    "The third cumulant is t sym(Σ, μ) + 2t cube(μ) if the claims have drift pμ.",
)
def negative_binomial_cumulant() -> Evidence:
    return Evidence(
        stated=_negative_binomial_sums(_laplace_third, third, P**0.5),
        narrowed=_negative_binomial_sums(_laplace_third, third),
    )


@paper.entry(
    "corollary-4b",
    Verdict.CORRECTED,
    "The covariance is t(Σ + μμ′), not Σ. With m = (Σ + μμ′)^(−1/2) μ the standardised cumulant "
    "is [sym(I, m) − cube(m)] / √t.",
)
def negative_binomial_standardised() -> Evidence:
    def printed(mu: Array, sigma: Array) -> Array:
        return _laplace_third(inverse_root(sigma) @ mu, np.eye(len(mu)))

    def repaired(mu: Array, sigma: Array) -> Array:
        m = inverse_root(sigma + np.outer(mu, mu)) @ mu
        return np.asarray((sym(np.eye(len(m)), m) - cube(m)) / np.sqrt(T))

    return Evidence(
        stated=_negative_binomial_sums(printed, standardised_third),
        repaired=_negative_binomial_sums(repaired, standardised_third),
    )


@paper.entry(
    "corollary-4c",
    Verdict.CORRECTED,
    "With q = r / (1 + r) the three measures are q/t times 3(d − 1) + (3 − q)², (d + 2 − q)² "
    "and (3 − q)². They fall with t.",
)
def negative_binomial_measures() -> Evidence:
    def printed(mu: Array, sigma: Array) -> ArrayLike:
        r, d = mu @ np.linalg.solve(sigma, mu), len(mu)
        brackets = [3 * (d - 1) + 4 * (r + 1.5) ** 2, (1 + r + d) ** 2, (3 + 2 * r) ** 2]
        return [T**2 * r * bracket for bracket in brackets]

    def repaired(mu: Array, sigma: Array) -> ArrayLike:
        r, d = mu @ np.linalg.solve(sigma, mu), len(mu)
        q = r / (1 + r)
        brackets = [3 * (d - 1) + (3 - q) ** 2, (d + 2 - q) ** 2, (3 - q) ** 2]
        return [q / T * bracket for bracket in brackets]

    return Evidence(
        stated=_negative_binomial_sums(printed, skewnesses),
        repaired=_negative_binomial_sums(repaired, skewnesses),
    )


@paper.entry(
    "eq-12",
    Verdict.HOLDS,
    "A Poisson sum of Laplace claims (equation 11) is one Brownian motion, on a clock that is a "
    "Poisson sum of gamma times.",
)
def one_clock_for_all_claims() -> Evidence:
    clock = RandomSum(stats.poisson(T), stats.gamma(NU))
    return Evidence(
        for_each_motion(
            f"four cumulants, ν = {NU}, t = {T}",
            lambda mu, sigma: four_cumulants(
                NormalMixture(clock, loc=0, drift=mu, dispersion=sigma)
            ),
            lambda mu, sigma: four_cumulants(_poisson_sum(mu, sigma)),
        )
    )


@paper.entry(
    "theorem-4",
    Verdict.CORRECTED,
    "For a Poisson sum of Laplace claims the third cumulant is "
    "tν(ν + 1) [sym(Σ, μ) + (ν + 2) cube(μ)].",
)
def poisson_laplace() -> Evidence:
    def weighted(first: float, second: float) -> list[Comparison]:
        return for_each_motion(
            f"ν = {NU}, t = {T}",
            lambda mu, sigma: T * (first * sym(sigma, mu) + second * cube(mu)),
            lambda mu, sigma: third(_poisson_sum(mu, sigma)),
        )

    return Evidence(
        stated=weighted(NU**2, 2 * NU**3),
        repaired=weighted(NU * (NU + 1), NU * (NU + 1) * (NU + 2)),
    )
