"""Sections 2, 3 and 5: the fourth cumulant and the kurtosis of a Poisson sum.

The proofs move the claims to location 0, as cumulants ignore a shift. But shifting each claim
by ξ adds Nξ to the total, which is random. So most results hold at location 0 only.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from randsum import shape
from randsum.arguments import Array
from randsum.laws import Law, RandomSum
from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.javed2024.cases import AT_ZERO, SHIFTED, paper
from randsum.ledger.loperfido2015.algebra import SUMS
from randsum.ledger.loperfido2015.notation import PoissonSkewNormal, compare, kron
from randsum.tensors import unfold

Formula = Callable[[PoissonSkewNormal], ArrayLike]


def _fourth(law: Law) -> Array:
    return unfold(law.cumulant(4))


def _pairings(V: Array) -> Array:
    """(I + C)(V ⊗ V) + vec(V) vec(V)′, where C is the commutation matrix."""
    d = len(V)
    commutation = np.eye(d * d)[np.arange(d * d).reshape(d, d).T.ravel()]
    return np.asarray((np.eye(d * d) + commutation) @ kron(V, V) + np.outer(V, V))


def _at_zero_only(
    printed: Formula, computed: Callable[[RandomSum], ArrayLike], general: Formula | None = None
) -> Evidence:
    return Evidence(
        stated=compare(SHIFTED, printed, computed),
        narrowed=compare(AT_ZERO, printed, computed),
        repaired=compare(SHIFTED, general, computed) if general else (),
    )


@paper.entry(
    "fourth-cumulant",
    Verdict.HOLDS,
    "The fourth cumulant of any random sum, as given in the proof of Theorem 1.",
)
def any_random_sum() -> Evidence:
    comparisons = []
    for case, model in SUMS:
        n1, n2, n3, n4 = (model.frequency.cumulant(k) for k in (1, 2, 3, 4))
        x1, x2, x3, x4 = (unfold(model.severity.cumulant(k)) for k in (1, 2, 3, 4))
        vec = x2.reshape(-1, 1)
        two_groups = kron(x3, x1.T) + kron(x3.T, x1) + kron(x1.T, x3) + kron(x1, x3.T)
        three_groups = (
            kron(x2, x1 @ x1.T)
            + kron(vec @ x1.T, x1.T)
            + kron(x1.T, x2, x1)
            + kron(x1, x2, x1.T)
            + kron(x1, vec.T, x1)
            + kron(x1, x1.T, x2)
        )
        printed = n1 * x4 + n2 * (_pairings(x2) + two_groups) + n3 * three_groups
        printed += n4 * kron(x1 @ x1.T, x1 @ x1.T)
        comparisons.append(Comparison(case, printed, _fourth(model)))
    return Evidence(comparisons)


@paper.entry(
    "theorem-1",
    Verdict.RESTRICTED,
    "The fourth cumulant depends on λ and Ω alone at location 0. In general it is λ times the "
    "claim's raw fourth moment.",
)
def fourth_cumulant() -> Evidence:
    return _at_zero_only(
        lambda case: case.rate * _pairings(case.omega),
        _fourth,
        general=lambda case: case.rate * unfold(case.claim.moment(4)),
    )


@paper.entry(
    "covariance",
    Verdict.RESTRICTED,
    "The covariance is λΩ at location 0, and λE[XX′] in general. Once it is misprinted as Ω/λ.",
)
def covariance() -> Evidence:
    return _at_zero_only(
        lambda case: case.rate * case.omega,
        lambda model: model.cov(),
        general=lambda case: case.rate * case.claim.moment(2),
    )


@paper.entry(
    "theorem-2", Verdict.RESTRICTED, "Mardia's kurtosis is d(d + 2)(1 + 1/λ) at location 0."
)
def mardia_kurtosis() -> Evidence:
    def printed(case: PoissonSkewNormal) -> float:
        d = len(case.alpha)
        return (case.rate + 1) * (d + 2) * d / case.rate

    return _at_zero_only(printed, shape.mardia_kurtosis)


@paper.entry(
    "theorem-3", Verdict.RESTRICTED, "Every projection has excess kurtosis 3/λ at location 0."
)
def every_projection() -> Evidence:
    def along_five_directions(model: RandomSum) -> list[float]:
        # The first of them is the first component.
        directions = np.vander([0, 1, -1, 3, -0.2], model.dim, increasing=True)
        return [shape.mardia_kurtosis(model.total(row), excess=True) for row in directions]

    return _at_zero_only(lambda case: [3 / case.rate] * 5, along_five_directions)


@paper.entry(
    "theorem-3-matrix",
    Verdict.CORRECTED,
    "At location 0 the partial kurtosis is (d + 2)(1 + 1/λ) I. The printed (d + 2)/λ is only the "
    "part that the fourth cumulant adds.",
)
def partial_kurtosis() -> Evidence:
    def multiple_of_identity(normal_part: float) -> list[Comparison]:
        def formula(case: PoissonSkewNormal) -> Array:
            d = len(case.alpha)
            return (d + 2) * (normal_part + 1 / case.rate) * np.eye(d)

        return compare(AT_ZERO, formula, shape.partial_kurtosis)

    return Evidence(stated=multiple_of_identity(0), repaired=multiple_of_identity(1))
