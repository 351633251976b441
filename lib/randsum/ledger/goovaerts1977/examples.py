"""Section 3: the constants for Pareto and type VI claims."""

import math

from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.goovaerts1977.printed import (
    PARETO,
    TYPE_VI,
    Example,
    paper,
)


def _constants(
    example: Example, gammas: list[float], a: list[float], moments: list[float]
) -> list[Comparison]:
    case = f"σ = 1/2, {'q₂ = 1, ' if example.q2 else ''}unit scale"
    return [
        Comparison(f"γ₃ and γ₄, {case}", gammas, example.gammas),
        Comparison(f"a₃, a₄ and a₅, {case}", a, example.a),
        Comparison(f"mean and variance, {case}", moments, [example.moment(1), example.moment(2)]),
    ]


@paper.entry(
    "pareto",
    Verdict.CORRECTED,
    "a₅ lacks a factor 1/2!, and γ₄ has Γ(2 + σ) in its denominator. The other constants hold.",
)
def _pareto() -> Evidence:
    s, gamma = PARETO.sigma, math.gamma
    a3, a4, a5 = ((-1) ** j * gamma(3 + j + s) / gamma(2 + s) for j in range(3))
    third, moments = -6 * gamma(s) / gamma(2 + s), [1 / (1 + s), 2 / s / (1 + s)]
    return Evidence(
        _constants(PARETO, [third, 24 * gamma(s) / gamma(3 + s)], [a3, a4, a5], moments),
        repaired=_constants(
            PARETO, [third, 24 * gamma(s) / gamma(2 + s)], [a3, a4, a5 / 2], moments
        ),
    )


@paper.entry(
    "type-vi",
    Verdict.CORRECTED,
    "a₄ = −k a q₁ and a₅ = k a² q₁(q₁ + 1)/2. γ₃ = −k a^(1−σ) Γ(σ) Γ(q₂ + 4) / Γ(q₁) and "
    "γ₄ = k a^(2−σ) Γ(σ) Γ(q₂ + 5) / Γ(q₁). The mean and variance hold.",
)
def _type_vi() -> Evidence:
    s, q1, q2, k, gamma = TYPE_VI.sigma, TYPE_VI.q1, TYPE_VI.q2, TYPE_VI.k, math.gamma
    moments = [
        k * gamma(q2 + 2) * gamma(1 + s) / gamma(q1),
        k * gamma(q2 + 3) * gamma(s) / gamma(q1),
    ]
    printed = [sign * k * gamma(s + 1) * gamma(q2 + j) / gamma(q1) for sign, j in ((-1, 3), (1, 4))]
    repaired = [sign * k * gamma(s) * gamma(q2 + j) / gamma(q1) for sign, j in ((-1, 4), (1, 5))]
    return Evidence(
        _constants(TYPE_VI, printed, [k, k * q1, k * q1 * (q1 - 1)], moments),
        repaired=_constants(TYPE_VI, repaired, [k, -k * q1, k * q1 * (q1 + 1) / 2], moments),
    )
