"""Point masses on the line. They need not add up to one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, numbers

TIE = 1e-13  # probabilities this close, relative to their size, count as equal


@dataclass(frozen=True, eq=False)
class Atoms:
    """Distinct `values` in rising order, with their positive `weights`."""

    values: Array
    weights: Array

    @classmethod
    def merged(cls, values: ArrayLike = (), weights: ArrayLike = (), gap: float = 0.0) -> "Atoms":
        """Sort, drop what has no weight, and join neighbours that are at most `gap` apart."""
        points, masses = np.asarray(values, dtype=float), np.asarray(weights, dtype=float)
        points, masses = points[masses > 0], masses[masses > 0]
        if not len(points):
            return cls(points, masses)
        order = np.argsort(points)
        points = points[order] + 0.0  # turns -0.0 into 0.0
        first = np.flatnonzero(np.concatenate([[True], np.diff(points) > gap]))
        return cls(points[first], np.add.reduceat(masses[order], first))

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, other: "Atoms") -> "Atoms":
        return Atoms.merged(np.r_[self.values, other.values], np.r_[self.weights, other.weights])

    def where(self, kept: Any) -> "Atoms":
        return Atoms(self.values[kept], self.weights[kept])

    @cached_property
    def mass(self) -> float:
        return float(self.weights.sum())

    @cached_property
    def _below(self) -> Array:
        return running_sum(self.weights)

    @cached_property
    def _above(self) -> Array:
        return running_sum(self.weights[::-1])[::-1]

    def cdf(self, x: ArrayLike) -> Any:
        return self._look_up(self._below, x)

    def sf(self, x: ArrayLike) -> Any:
        return self._look_up(self._above, x)

    def pmf(self, x: ArrayLike) -> Any:
        last = self._look_up(np.r_[np.nan, self.values], x)
        return (last == np.asarray(x)) * self._look_up(np.r_[0, self.weights], x)

    def limited_mean(self, x: Array, origin: float) -> Array:
        """The sum of weight × (min(value, x) − origin)."""
        passed = self._look_up(running_sum(self.weights * (self.values - origin)), x)
        return np.asarray(passed + self.sf(x) * (x - origin))

    def ppf(self, p: ArrayLike) -> Any:
        level = numbers("p", p, 0, 1)
        return self._value(np.searchsorted(self._below[1:], level * (1 - TIE)))

    def isf(self, p: ArrayLike) -> Any:
        level = numbers("p", p, 0, 1)
        return self._value(np.searchsorted(-self._above[1:], -level * (1 + TIE)))

    def _value(self, place: Any) -> Any:
        return self.values[np.minimum(place, len(self) - 1)]

    def _look_up(self, table: Array, x: ArrayLike) -> Any:
        return table[np.searchsorted(self.values, numbers("x", x), side="right")]


def running_sum(terms: Array) -> Array:
    """0, then the partial sums. A million equal terms would drift, so the rounding is put back."""
    sums = np.zeros(len(terms) + 1)
    sums[1:] = np.cumsum(terms)
    sums[1:] += np.cumsum(terms - np.diff(sums))
    return sums
