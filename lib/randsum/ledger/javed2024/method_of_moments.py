"""Section 4: the method of moments, in eight steps.

The checks feed the steps with exact cumulants. A consistent estimator must then return the
parameters themselves. We write d for the paper's p, and q for its ς.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from randsum import shape
from randsum.arguments import Array
from randsum.fitting.eight_steps import Steps, eight_steps
from randsum.laws import Law
from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.javed2024.cases import AT_ZERO, SHIFTED, paper
from randsum.ledger.loperfido2015.notation import PoissonSkewNormal, compare

_VECTORS = [case for case in AT_ZERO if len(case.alpha) > 1]
_SEARCHED = 1e-7  # the tolerance where the direction of greatest skewness comes in


def printed_steps(total: Law) -> Steps:
    """The eight steps as printed, on the exact moments of a total.

    Step 4 maximises a square, so either sign of the direction would do. We take the right one.

    >>> printed_steps(AT_ZERO[0].model).alpha.round(4)
    array([ 1.1547, -0.5774])
    """
    d, peak = total.dim, shape.directional_skewness(total)
    rate = d * (d + 2) / (shape.mardia_kurtosis(total) - d * (d + 2))
    omega = np.atleast_2d(total.cov()) / rate
    eta = math.sqrt(shape.partial_skewness(total) / peak.value)
    nu = peak.direction
    alpha = nu * math.sqrt((3 - 2 * eta + d) / ((3 - 2 * eta + d) * (nu @ omega @ nu)))
    delta = omega @ alpha / math.sqrt(1 + alpha @ omega @ alpha)
    loc = total.mean() / rate - math.sqrt(2 / math.pi) * delta
    return Steps(rate, omega, eta, (3 * eta - 2 - d) / (1 + eta), nu, alpha, delta, loc)


def repaired_steps(total: Law) -> Steps:
    """The steps of `fit_random_sum(method="eight_step")`, on the exact moments of a total.

    >>> repaired_steps(AT_ZERO[0].model).alpha.round(4)
    array([ 2., -1.])
    """
    cumulants = [np.reshape(total.cumulant(k), (total.dim,) * k) for k in (1, 2, 3, 4)]
    return eight_steps(cumulants, shape.directional_skewness(total).direction)


def _q(case: PoissonSkewNormal) -> float:
    size = float(case.alpha @ case.omega @ case.alpha)
    return size / (1 + size)


def _recovers(
    cases: Sequence[PoissonSkewNormal],
    estimate: Callable[[Law], ArrayLike],
    truth: Callable[[PoissonSkewNormal], ArrayLike],
) -> list[Comparison]:
    return [Comparison(c.label, estimate(c.model), truth(c), rtol=_SEARCHED) for c in cases]


@paper.entry("mean", Verdict.HOLDS, "The mean is λ(ξ + √(2/π) δ) at any location, as step 8 needs.")
def mean() -> Evidence:
    def printed(case: PoissonSkewNormal) -> Array:
        delta = case.omega @ case.alpha * math.sqrt(1 - _q(case))
        return np.asarray(case.rate * (case.claim.loc + math.sqrt(2 / math.pi) * delta))

    return Evidence(compare([*SHIFTED, *AT_ZERO], printed, lambda total: total.mean()))


@paper.entry(
    "direction", Verdict.RESTRICTED, "The most skewed projection is along α at location 0."
)
def direction() -> Evidence:
    def found(total: Law) -> Array:
        return shape.directional_skewness(total).direction

    def along_alpha(cases: Sequence[PoissonSkewNormal]) -> list[Comparison]:
        return [
            Comparison(c.label, c.alpha / np.linalg.norm(c.alpha), found(c.model), rtol=_SEARCHED)
            for c in cases
        ]

    return Evidence(stated=along_alpha(SHIFTED), narrowed=along_alpha(AT_ZERO))


@paper.entry(
    "eta",
    Verdict.CORRECTED,
    "At location 0, η is (d + 2 − q)/(3 − q), so q is (3η − d − 2)/(η − 1). It says nothing "
    "when d = 1.",
)
def eta() -> Evidence:
    def with_sign(sign: int) -> list[Comparison]:
        return compare(
            AT_ZERO,
            lambda case: (len(case.alpha) + 2 + sign * _q(case)) / (3 - _q(case)),
            lambda total: printed_steps(total).eta,
        )

    printed_q = _recovers(_VECTORS, lambda total: printed_steps(total).free_q, _q)
    repaired_q = _recovers(_VECTORS, lambda total: repaired_steps(total).free_q, _q)
    return Evidence(stated=with_sign(+1) + printed_q, repaired=with_sign(-1) + repaired_q)


@paper.entry(
    "step-5",
    Verdict.CORRECTED,
    "The squared length of α is q/((1 − q) ν′Ων), with ν towards positive skew. As printed the "
    "ratio cancels, so that α′Ωα is always 1; and step 4 leaves the sign open.",
)
def step_5() -> Evidence:
    return Evidence(
        stated=_recovers(AT_ZERO, lambda total: printed_steps(total).alpha, lambda c: c.alpha),
        repaired=_recovers(AT_ZERO, lambda total: repaired_steps(total).alpha, lambda c: c.alpha),
    )


@paper.entry(
    "estimator", Verdict.RESTRICTED, "Once repaired, the steps are consistent at location 0 only."
)
def estimator() -> Evidence:
    def estimate(total: Law) -> Array:
        steps = repaired_steps(total)
        return np.concatenate([[steps.rate], steps.dispersion.ravel(), steps.alpha, steps.loc])

    def truth(case: PoissonSkewNormal) -> Array:
        return np.concatenate([[case.rate], case.omega.ravel(), case.alpha, case.claim.loc])

    return Evidence(
        stated=_recovers(SHIFTED, estimate, truth), narrowed=_recovers(AT_ZERO, estimate, truth)
    )
