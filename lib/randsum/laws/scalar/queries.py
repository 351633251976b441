"""The distribution function, density and quantiles that every scalar law has, from its pieces."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import describe
from randsum.errors import NoDistributionError, warn_accuracy
from randsum.laws.scalar.pieces import Pieces


class ScalarQueries:
    """The half of `Law` that needs one component. Each query takes an array of any shape."""

    dim: int

    def _pieces(self) -> Pieces:
        """Return the atoms and the density. They are never guessed, so a law must state them."""
        raise NoDistributionError(
            f"{describe(self)} states no distribution function, nor its atoms"
        )

    @cached_property
    def _cached_pieces(self) -> Pieces:
        self._require_scalar()
        return self._pieces()

    def _require_scalar(self) -> None:
        if self.dim > 1:
            raise TypeError(
                f"this needs a scalar law, but the {type(self).__name__} has {self.dim} "
                "components; take its total() or a marginal(i)"
            )

    def _distribution(self) -> Any:
        """What answers the queries."""
        pieces = self._cached_pieces
        if pieces.doubt > pieces.tolerance:
            warn_accuracy(f"a probability of {describe(self)} may be off by {pieces.doubt:.0e}")
        return pieces

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        low, high = self._distribution().support()
        return low, high

    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x)."""
        return self._distribution().cdf(x)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x)."""
        return self._distribution().sf(x)

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""
        return self._distribution().pmf(x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the continuous part. Atoms do not count."""
        return self._cached_pieces.pdf(x)

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of the density."""
        with np.errstate(divide="ignore"):
            return np.log(self.pdf(x))

    def ppf(self, p: ArrayLike) -> Any:
        """The quantile: the smallest x with `cdf(x) >= p`."""
        return self._distribution().ppf(p)

    def isf(self, p: ArrayLike) -> Any:
        """The smallest x with `sf(x) <= p`."""
        return self._distribution().isf(p)
