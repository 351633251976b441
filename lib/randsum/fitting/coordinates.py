"""The coordinates in which we search, and the models that they stand for.

A point is a vector: the logarithm of the rate, the claim's mean, a matrix, for a negative
binomial count the logarithm of its variance over its mean, and the family's shape. The data pin
down a mean and a covariance far better than a location and a slant, so the distance is nearly
quadratic in these. Functions take many points at once, one in each row.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import special

from randsum.arguments import Array

# A variance v is searched as log(v + offset): on a log scale, yet able to reach 0 and to leave it.
_OFFSET = 1e-3
LOWEST_PIVOT = float(np.log(_OFFSET + 1e-8))


@dataclass(frozen=True)
class CandidateModels:
    """Candidate models, along the first axis. `root` is the Cholesky factor of the matrix."""

    rate: Array
    mean: Array
    root: Array
    shape: Array
    excess: Array | None = None  # the count's variance over its mean, less 1; None if Poisson

    @cached_property
    def matrix(self) -> Array:
        return np.asarray(self.root @ self.root.mT)

    def log_pgf(self, change: Any) -> Any:
        """log E[z^N] for the count N, at z = 1 + `change`. Each model has a row."""
        if self.excess is None:
            return self.rate[:, None] * change
        return -(self.rate / self.excess)[:, None] * special.log1p(-self.excess[:, None] * change)

    def spread(self, directions: Array) -> Array:
        """t′Ct, for each model's matrix C and each row t."""
        mapped = directions @ self.root
        return np.asarray(np.einsum("bti,bti->bt", mapped, mapped))


def pivots(dim: int) -> slice:
    """Where a point keeps D, for the matrix UDU′ with a unit lower triangle U."""
    return slice(1 + dim, 1 + 2 * dim)


def shape_start(dim: int) -> int:
    """The number of coordinates for the rate, the mean and the matrix."""
    return 1 + dim + dim * (dim + 1) // 2


def unpack(
    points: Array, dim: int, *, per_period: bool, overdispersed: bool = False
) -> CandidateModels:
    """With `per_period`, the mean and the matrix are kept multiplied by 1 + rate.

    Totals alone fix these products well, even when they leave the rate in doubt.
    """
    rate = np.exp(points[:, 0])
    size = (1 + rate * per_period)[:, None]
    triangle = np.tile(np.eye(dim), (len(points), 1, 1))
    triangle[:, *_below(dim)] = points[:, 1 + 2 * dim : shape_start(dim)]
    variances = (np.exp(points[:, pivots(dim)]) - _OFFSET) / size
    root = triangle * np.sqrt(variances)[:, None]
    excess = np.expm1(points[:, shape_start(dim)]) if overdispersed else None
    shape = points[:, shape_start(dim) + overdispersed :]
    return CandidateModels(rate, points[:, 1 : 1 + dim] / size, root, shape, excess)


def pack(claims: CandidateModels, *, per_period: bool) -> Array:
    """The inverse of `unpack`."""
    size = (1 + claims.rate * per_period)[:, None]
    diagonal = np.diagonal(claims.root, axis1=1, axis2=2)
    triangle = (claims.root / diagonal[:, None])[:, *_below(diagonal.shape[1])]
    logs = np.maximum(np.log(diagonal**2 * size + _OFFSET), LOWEST_PIVOT)
    rest = [claims.shape] if claims.excess is None else [np.log1p(claims.excess), claims.shape]
    return np.column_stack([np.log(claims.rate), claims.mean * size, logs, triangle, *rest])


def times(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its own vector."""
    return np.asarray(np.einsum("bij,bj->bi", matrices, vectors))


def solve(matrices: Array, vectors: Array) -> Array:
    """The inverse of `times`."""
    return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0], dtype=float)


def length(vectors: Array) -> Array:
    """The length of each row, as a column that is safe to divide by."""
    return np.asarray(np.sqrt(np.vecdot(vectors, vectors) + 1e-200)[:, None])


def shortened(vectors: Array, most: float) -> Array:
    return np.asarray(vectors * np.minimum(1, most / length(vectors)))


@cache
def _below(dim: int) -> Any:
    return np.tril_indices(dim, -1)
