"""The paper's way of writing a third cumulant, as a d² × d matrix, and the cases we try."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from randsum import shape
from randsum.arguments import Array
from randsum.laws import Law, RandomSum, SkewNormal
from randsum.ledger.entries import Paper
from randsum.ledger.evidence import Comparison
from randsum.tensors import unfold

paper = Paper(
    "loperfido2015", "The third cumulant", "We read Lund's Working Paper in Statistics 2015:13."
)

R = np.array([[1, 0.5], [0.5, 1]])
WIDE = np.array([[2, -0.6, 0.3], [-0.6, 1, 0.2], [0.3, 0.2, 0.5]])

# A drift μ and a dispersion Σ, for two, one and three components. The first gives the witnesses.
MOTIONS = [
    ("μ = (1, .5), Σ = [[1, .5], [.5, 1]]", np.array([1, 0.5]), R),
    ("one component", np.array([-0.7]), np.array([[2.0]])),
    ("three components", np.array([0.3, -1, 2]), WIDE),
]


@dataclass(frozen=True)
class PoissonSkewNormal:
    """A Poisson sum of skew-normal claims, in the papers' parameters."""

    label: str
    rate: float
    omega: Array
    alpha: Array
    loc: ArrayLike = 0

    @property
    def claim(self) -> SkewNormal:
        return SkewNormal.from_alpha(loc=self.loc, dispersion=self.omega, alpha=self.alpha)

    @property
    def model(self) -> RandomSum:
        return RandomSum(stats.poisson(self.rate), self.claim)


AT_ZERO = [
    PoissonSkewNormal("λ = 4, Ω = [[1, .5], [.5, 1]], α = (2, −1)", 4, R, np.array([2.0, -1])),
    PoissonSkewNormal("one component", 0.3, np.array([[2.0]]), np.array([-1.5])),
    PoissonSkewNormal("three components", 25, WIDE, np.array([1, 4, -0.5])),
]


def compare(
    cases: Iterable[PoissonSkewNormal],
    formula: Callable[[PoissonSkewNormal], ArrayLike],
    computed: Callable[[RandomSum], ArrayLike],
) -> list[Comparison]:
    """A closed form beside the general routine, case by case."""
    return [Comparison(case.label, formula(case), computed(case.model)) for case in cases]


def kron(*factors: Any) -> Array:
    """The Kronecker product. A 1-D factor is a column."""
    columns = (np.reshape(factor, (len(factor), -1)) for factor in factors)
    return np.asarray(reduce(np.kron, columns))


def sym(V: Array, m: Array) -> Array:
    """V ⊗ m + vec(V) m′ + m ⊗ V."""
    return kron(V, m) + np.outer(V, m) + kron(m, V)


def cube(m: Array) -> Array:
    """m ⊗ m′ ⊗ m."""
    return kron(m, m[None], m)


def inverse_root(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors / np.sqrt(values) @ vectors.T)


def third(law: Law) -> Array:
    return unfold(law.cumulant(3))


def standardised_third(law: Law) -> Array:
    return unfold(shape.standardized_cumulant(law, 3))


def skewnesses(law: Law) -> list[float]:
    """Mardia's, the partial and the directional skewness."""
    directional = shape.directional_skewness(law).value
    return [shape.mardia_skewness(law), shape.partial_skewness(law), directional]


def four_cumulants(law: Law) -> Array:
    """All the entries of the first four cumulants, in one row."""
    return np.concatenate([np.ravel(law.cumulant(k)) for k in (1, 2, 3, 4)])
