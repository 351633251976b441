"""The law of a row drawn at random from a table."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from randsum import tensors
from randsum.arguments import Array, in_order_of, labels_of, probabilities_from, real_array
from randsum.laws.base import Law
from randsum.laws.scalar.count_range import CountRange
from randsum.laws.scalar.pieces import Pieces
from randsum.laws.terms import Outcomes, Terms
from randsum.tensors.joint import Powers


class Empirical(Law):
    """Rows of `data` drawn at random. A 1-D array gives a scalar law.

    Parameters
    ----------
    data
        One row a claim. The columns of a DataFrame become the names of the components.
    weights
        One non-negative number a row, in proportion to its probability. Equal if left out.
        A pandas Series is matched to the rows by its index.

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
        weights = in_order_of(labels_of(data, axis=0), "weights", weights)
        given = None if weights is None else real_array("weights", weights, ndim=1)
        shares = probabilities_from(
            np.ones(len(table)) if given is None else given, len(table), "row"
        )
        self._set(data=table, weights=given, probabilities=shares)
        self._set(is_scalar=table.ndim == 1, dim=table[0].size)
        columns: Sequence[Hashable] | None = getattr(data, "columns", None)
        if columns is not None:
            self._set(names=tuple(columns))

    @property
    def rows(self) -> Array:
        """The data with one column a component, for a scalar law too."""
        return self.data.reshape(len(self.data), self.dim)

    def _pieces(self) -> Pieces:
        return Pieces.of_atoms(self.data.ravel(), self.probabilities)

    def _terms(self, matrix: Array) -> Terms:
        return (Outcomes(self.rows @ matrix.T, self.probabilities),)

    def _count_range(self) -> CountRange | None:
        return CountRange.of_pieces(self._cached_pieces) if self.dim == 1 else None

    def _cumulants(self, order: int) -> list[Array]:
        return self._cumulants_of(range(self.dim), order)

    def _cumulants_of(self, components: Sequence[int], order: int) -> list[Array]:
        tensors.check_memory(len(components), order)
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
