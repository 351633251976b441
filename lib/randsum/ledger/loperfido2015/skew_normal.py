"""Section 3.2: Poisson sums of skew-normal claims at location 0."""

import numpy as np

from randsum.arguments import Array
from randsum.ledger.evidence import Evidence, Verdict
from randsum.ledger.loperfido2015.notation import (
    AT_ZERO,
    PoissonSkewNormal,
    compare,
    cube,
    inverse_root,
    paper,
    skewnesses,
    standardised_third,
    sym,
    third,
)


def _delta(case: PoissonSkewNormal) -> Array:
    return np.asarray(case.omega @ case.alpha / np.sqrt(1 + case.alpha @ case.omega @ case.alpha))


@paper.entry("theorem-2a", Verdict.HOLDS, "The third cumulant is λ√(2/π) [sym(Ω, δ) − cube(δ)].")
def third_cumulant() -> Evidence:
    def printed(case: PoissonSkewNormal) -> Array:
        delta = _delta(case)
        return np.asarray(case.rate * np.sqrt(2 / np.pi) * (sym(case.omega, delta) - cube(delta)))

    return Evidence(compare(AT_ZERO, printed, third))


@paper.entry(
    "theorem-2b",
    Verdict.HOLDS,
    "Standardised, it is √(2/(λπ)) [sym(I, η) − cube(η)], with η = Ω^(−1/2) δ.",
)
def standardised_cumulant() -> Evidence:
    def printed(case: PoissonSkewNormal) -> Array:
        eta = inverse_root(case.omega) @ _delta(case)
        bracket = sym(np.eye(len(eta)), eta) - cube(eta)
        return np.asarray(np.sqrt(2 / (case.rate * np.pi)) * bracket)

    return Evidence(compare(AT_ZERO, printed, standardised_third))


def _measures(case: PoissonSkewNormal, sign: int) -> Array:
    size, d = case.alpha @ case.omega @ case.alpha, len(case.alpha)
    q = size / (1 + size)
    brackets = [3 * (d - 1) + (q - 3) ** 2, (d + 2 + sign * q) ** 2, (3 - q) ** 2]
    return np.asarray(2 * q / (case.rate * np.pi) * np.array(brackets))


@paper.entry(
    "theorem-2c",
    Verdict.CORRECTED,
    "The partial skewness has (d + 2 − q)², not (d + 2 + q)². Mardia's and the directional "
    "skewness hold.",
)
def three_measures() -> Evidence:
    return Evidence(
        stated=compare(AT_ZERO, lambda case: _measures(case, +1), skewnesses),
        repaired=compare(AT_ZERO, lambda case: _measures(case, -1), skewnesses),
    )
