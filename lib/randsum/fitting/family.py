"""What the estimators need to know about a family of claims."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from randsum.arguments import Array, Complex
from randsum.fitting.coordinates import CandidateModels
from randsum.laws import Law


class Family(ABC):
    """Formulas for many candidate claims (first axis) along many directions (second axis)."""

    title: str
    at_limit: str  # what it means if the shape ends at the limit of the family

    @abstractmethod
    def shape_bounds(self, dim: int) -> list[tuple[float, float]]:
        """The range of each coordinate of the shape."""

    @abstractmethod
    def log_cf(self, claims: CandidateModels, frequencies: Array) -> Complex:
        """The logarithm of E exp(i t′X), on its continuous branch."""

    @abstractmethod
    def cumulants(self, claims: CandidateModels, directions: Array, order: int) -> list[Array]:
        """The cumulants of u′X, from the first to `order`, which is at least 2."""

    @abstractmethod
    def guesses(self, mean: Array, root: Array, skew: Array) -> Iterator[tuple[Array, Array]]:
        """Starts (root, shape) for claims with this mean, and this root of their covariance.

        `skew` is E[z′z z] for the claim z standardised by `root`.
        """

    @abstractmethod
    def parameters(self, claims: CandidateModels, colouring: Array) -> dict[str, Array]:
        """The arguments of the family's constructor, for the claim `colouring @ X`."""

    @abstractmethod
    def law(self, **parameters: Any) -> Law:
        """The claim with these parameters."""

    def skew_coordinates(self, dim: int) -> slice:
        """The coordinates that set the skewness. `skew_fraction` is linear in their length."""
        return slice(0, 0)

    def skewed_along_axes(self, point: Array, dim: int) -> list[Array]:
        """The point, skewed along each axis in turn. The direction of skew has false minima."""
        if self.skew_coordinates(dim) != slice(-dim, None):  # the shape has no direction of its own
            return []
        return [np.r_[point[:-dim], 0.7 * axis] for axis in (*np.eye(dim), *-np.eye(dim))]

    def skew_fraction(self, claims: CandidateModels) -> Array:
        """How skewed each claim is, as a fraction of the most that the family allows."""
        return np.zeros(len(claims.rate))
