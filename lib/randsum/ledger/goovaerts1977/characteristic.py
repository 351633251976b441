"""Section 1 and equations 2.6 to 2.9: the transforms of a claim and of the total."""

from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy import stats

from randsum.laws import RandomSum
from randsum.ledger.entries import Cause
from randsum.ledger.evidence import CORRECTED, HIGH_PRECISION, HOLDS, SYMBOLIC, Case, Formula
from randsum.ledger.goovaerts1977.printed import (
    COUNT,
    REMAINDER,
    Example,
    examples,
    mp,
    paper,
    parts,
)
from randsum.ledger.symbols import Tensor, positive
from randsum.loss import loss_distribution
from randsum.loss.approximations.type_vi import TypeVI

_fine = mp.clone()
_fine.dps = 70


def _transform(example: Example, s: Any) -> Any:
    """The claims' characteristic function: Tricomi's function U, to 70 digits."""
    a, b = _fine.mpf(example.q2) + 1, _fine.mpf(example.sigma) + 2
    return _fine.rf(b, a) * _fine.hyperu(a, 1 - b, -1j * _fine.mpf(s))


def _log_of_total(example: Example, t: float, s: float) -> Any:
    """The log of the standardised total's characteristic function, plus s²/2."""
    a, b = _fine.mpf(example.q2) + 1, _fine.mpf(example.sigma) + 2
    u = s / _fine.sqrt(t * a * (a + 1) / (b - 1) / (b - 2))
    return t * (_transform(example, u) - 1 - 1j * u * a / (b - 1)) + s**2 / 2


@paper.entry(
    "eq-1.1", HOLDS, "The total's distribution is a mixture of convolutions of the claims'."
)
def _mixture() -> list[Formula]:
    def printed(x: Tensor) -> Tensor:
        n = np.arange(1, 60)
        return stats.poisson.pmf(0, 3) + stats.gamma.cdf(x[:, None], 2 * n) @ stats.poisson.pmf(
            n, 3
        )

    total = loss_distribution(RandomSum(stats.poisson(3), stats.gamma(2)))
    case = Case("3 expected gamma claims of shape 2", (np.array([6.0, 1, 20]),), total.cdf)
    return [Formula(printed, [case])]


@paper.entry(
    "eq-1.3", HOLDS, r"A Pareto law has the moments $y_0^j\,\alpha/(\alpha - j)$ for $j < \alpha$."
)
def _pareto_moments() -> list[Formula]:
    def by_quadrature(y0: float, alpha: float, j: int) -> Any:
        # The claim that is exceeded with probability u¹⁰ is y₀ u^(−10/α).
        return mp.quad(lambda u: (y0 * u ** (-10 / alpha)) ** j * 10 * u**9, [0, 1])

    def in_symbols(y0: Any, alpha: Any, j: Any) -> Any:
        x = positive("x")  # log(Y / y₀), which is exponential
        return y0**j * sp.integrate(alpha * sp.exp(sp.expand(j * x - alpha * x)), (x, 0, sp.oo))

    y0, j, margin = positive("y0 j epsilon")
    tried = [
        Case(f"α = 2.5, y₀ = 3, j = {k}", (3, 2.5, k), by_quadrature, HIGH_PRECISION)
        for k in (2, 1)
    ]
    tried.append(Case("in symbols", (y0, j + margin, j), in_symbols, SYMBOLIC))
    return [Formula(lambda y0, alpha, j: y0**j * alpha / (alpha - j), tried)]


@paper.entry(
    "eq-2.6",
    HOLDS,
    r"Beyond its second moment, the claims' transform has the powers $2 + \sigma$, 3, $3 + "
    r"\sigma$, 4 and $4 + \sigma$.",
)
def _transform_series() -> list[Formula]:
    s = 1e-4  # the last term is then 1e-8 of the first, and the tolerance a tenth of that

    def printed(example: Example) -> Any:
        return parts([sum(c * (-1j * s) ** p for c, p in example.transform_terms()) / s**2.5])

    def remainder(example: Example) -> Any:
        a, b, z = _fine.mpf(example.q2) + 1, _fine.mpf(example.sigma) + 2, -1j * _fine.mpf(s)
        rest = _transform(example, s) - 1 + z * a / (b - 1) * (1 - z * (a + 1) / (b - 2) / 2)
        return parts([rest / s**2.5])

    return [
        Formula(
            printed, examples("s = 1e-4, scaled by its leading power", remainder, HIGH_PRECISION)
        )
    ]


@paper.entry(
    "eq-2.7",
    HOLDS,
    r"Up to simple factors, $\gamma_3$ and $\gamma_4$ are the finite parts of the third and "
    "fourth moments.",
)
def _finite_parts() -> list[Formula]:
    def continued(example: Example) -> list[float]:
        claim, s = TypeVI(example.q2 + 1, example.sigma + 2), example.sigma
        return [claim.moment(3) * (1 - s), claim.moment(4) * (1 - s) * (2 - s)]

    other = Case("σ = 1/4, q₂ = 2", (Example(0.25, 2),), continued, HIGH_PRECISION)
    return [
        Formula(lambda e: e.gammas, [*examples("unit scale", continued, HIGH_PRECISION), other])
    ]


@paper.entry(
    "eq-2.8",
    HOLDS,
    "In the standardised total, a power $p$ of the transform carries $t^{1 - p/2}$.",
)
def _exponent() -> list[Formula]:
    t = 1e10  # the terms are compared in units of the first one's size

    def printed(example: Example) -> Any:
        return parts([t**0.25 * sum(c * (-1j) ** p for c, p in example.exponent(t))])

    def exact(example: Example) -> Any:
        return parts([t**0.25 * _log_of_total(example, t, 1)])

    tried = examples("t = 1e10, s = 1, scaled", exact, HIGH_PRECISION, rtol=0, atol=0.2 * t**-1.25)
    return [Formula(printed, tried)]


@paper.entry(
    "eq-2.9",
    CORRECTED,
    r"The first power is $n(\sigma + 2)$, as in equation 2.15, and the remainder is of order "
    "$t^{-3/2}$.",
    cause=Cause.OUR_COPY,
)
def _expanded() -> list[Formula]:
    def braces(as_printed: bool, example: Example) -> Any:
        first_power = example.sigma + 2 if as_printed else None
        return parts([sum(c * (-1j) ** p for c, p in example.expansion(COUNT, first_power))])

    def exact(example: Example) -> Any:
        return parts([_fine.exp(_log_of_total(example, COUNT, 1))])

    tried = examples(
        "the braces at t = 10,000, s = 1", exact, HIGH_PRECISION, rtol=0, atol=REMAINDER
    )
    return [Formula(partial(braces, True), tried[:1], partial(braces, False))]
