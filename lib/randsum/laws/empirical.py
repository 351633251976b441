"""The law of a row drawn at random from a table."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum import tensors
from randsum.arguments import Array, real_array
from randsum.laws.atoms import Atoms
from randsum.laws.base import Law
from randsum.laws.count_range import CountRange
from randsum.laws.immutable import show
from randsum.tensors.joint import Powers


class Empirical(Law):
    """Rows of `data` drawn at random. A 1-D array gives a scalar law.

    Parameters
    ----------
    data
        One row a claim. The columns of a DataFrame become the names of the components.
    weights
        One non-negative number a row, in proportion to its probability. Equal if left out.

    Examples
    --------
    >>> claims = Empirical([1, 2, 7], weights=[2, 1, 1])
    >>> claims.mean(), float(claims.sf(1))
    (2.75, 0.5)
    """

    data: Array
    weights: Array | None
    probabilities: Array

    def __init__(self, data: ArrayLike, *, weights: ArrayLike | None = None) -> None:
        table = real_array("data", data, ndim=(1, 2))
        given = None if weights is None else real_array("weights", weights, ndim=1)
        shares = np.ones(len(table)) if given is None else given
        if len(shares) != len(table):
            raise ValueError(
                f"weights must have {len(table)} entries, one a row; got {len(shares)}"
            )
        if shares.min() < 0 or shares.max() == 0:
            raise ValueError(f"weights must be at least 0 and not all 0, got {show(shares)}")
        shares = shares / shares.max()  # so that the sum cannot overflow
        self._set(data=table, weights=given, probabilities=shares / shares.sum())
        self._set(is_scalar=table.ndim == 1, dim=table[0].size)
        columns: Sequence[Hashable] | None = getattr(data, "columns", None)
        if columns is not None:
            self._set(names=tuple(columns))

    @property
    def rows(self) -> Array:
        """The data with one column a component, for a scalar law too."""
        return self.data.reshape(len(self.data), self.dim)

    @cached_property
    def _atoms(self) -> Atoms:
        if self.dim > 1:
            raise TypeError(
                f"this Empirical has {self.dim} components, so no distribution function of one "
                "variable; take its total() or a marginal(i)"
            )
        return Atoms.merged(self.data.ravel(), self.probabilities)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return float(self._atoms.values[0]), float(self._atoms.values[-1])

    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x)."""
        return np.minimum(self._atoms.cdf(x), 1)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x)."""
        return np.minimum(self._atoms.sf(x), 1)

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""
        return self._atoms.pmf(x)

    def ppf(self, p: ArrayLike) -> Any:
        """The smallest value x with `cdf(x) >= p`."""
        return self._atoms.ppf(p)

    def isf(self, p: ArrayLike) -> Any:
        """The smallest value x with `sf(x) <= p`."""
        return self._atoms.isf(p)

    def atoms(self, at_most: int = 10**6) -> tuple[Array, Array] | None:
        """The distinct values and their probabilities; None if there are more than `at_most`."""
        atoms = self._atoms
        return (atoms.values.copy(), atoms.weights.copy()) if len(atoms) <= at_most else None

    def _count_range(self) -> CountRange | None:
        return CountRange.of(self._atoms.values) if self.dim == 1 else None

    def _cumulants(self, order: int) -> list[Array]:
        return self._cumulants_of(range(self.dim), order)

    def _cumulants_of(self, components: Sequence[int], order: int) -> list[Array]:
        tensors.check_size(len(components), order)
        rows = self.rows[:, list(components)]
        # Measured from the first row, a constant column has a variance of exactly 0.
        mean = rows[0] + self.probabilities @ (rows - rows[0])
        centred, chances = rows - mean, self.probabilities
        central = [tensors.mean_outer_power(centred, k, chances) for k in range(1, order + 1)]
        return [mean, *tensors.cumulants_from_moments(central)[1:]]

    def _joint_moment(self, powers: Powers) -> float:
        return float(self.probabilities @ np.prod(self.rows ** np.array(powers), axis=1))

    def _linear(self, matrix: Array) -> Law:
        return Empirical(self.rows @ matrix.T, weights=self.weights)

    @cached_property
    def _running_total(self) -> Array:
        return np.cumsum(self.probabilities)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        if self.weights is None:
            return self.rows[rng.integers(len(self.data), size=size)]
        levels = rng.random(size) * self._running_total[-1]
        return np.asarray(self.rows[np.searchsorted(self._running_total, levels, side="right")])
