"""One law for the ordinary claims, and another for the large ones."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, real_number
from randsum.laws.adapter import LawLike
from randsum.laws.base import Law
from randsum.laws.pieces import Pieces
from randsum.laws.piecewise import Piecewise, law_with_distribution, pieces_of
from randsum.laws.queries import numbers


class Spliced(Piecewise):
    """`body` up to the threshold; beyond it, the threshold plus `tail`.

    Parameters
    ----------
    body
        A scalar law for all claims. It also sets how many exceed the threshold.
    tail
        The law of the excess over the threshold. It cannot be negative.

    Attributes
    ----------
    tail_probability
        `body.sf(threshold)`: the share of the claims that come from `tail`.

    Examples
    --------
    >>> from scipy import stats
    >>> from randsum import Empirical
    >>> claim = Spliced(Empirical([1, 2, 3, 40]), stats.genpareto(0.5, scale=5), threshold=10)
    >>> claim.tail_probability, round(claim.mean(), 6)
    (0.25, 6.5)
    """

    body: Any
    tail: Any
    threshold: float
    tail_probability: float

    def __init__(self, body: LawLike, tail: LawLike, *, threshold: float) -> None:
        self._set(
            body=law_with_distribution("body", body),
            tail=law_with_distribution("tail", tail),
            threshold=real_number("threshold", threshold),
        )
        if (lowest := self.tail.support()[0]) < 0:
            raise ValueError(
                f"tail is the excess over the threshold, so it must be at least 0; "
                f"got {self.tail!r}, which starts at {lowest}"
            )
        self._set(tail_probability=float(self.body.sf(self.threshold)))

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        low, high = self.body.support()
        start, end = (self.threshold + bound for bound in self.tail.support())
        least = low if self.body.cdf(self.threshold) else start
        return least, end if self.tail_probability else high

    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x)."""
        excess = self._excess(x)
        ordinary = self.body.cdf(np.minimum(x, self.threshold))
        return np.minimum(ordinary + self.tail_probability * self.tail.cdf(excess), 1)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x)."""
        excess = self._excess(x)
        large = self.tail_probability * self.tail.sf(excess)
        return np.where(excess < 0, self.body.sf(x), large)[()]

    def ppf(self, p: ArrayLike) -> Any:
        """The smallest x with `cdf(x) >= p`."""
        level = numbers("p", p, 0, 1)
        return self._replace_large(self.body.ppf(level), 1 - level)

    def isf(self, p: ArrayLike) -> Any:
        """The smallest x with `sf(x) <= p`."""
        level = numbers("p", p, 0, 1)
        return self._replace_large(self.body.isf(level), level)

    def _excess(self, x: ArrayLike) -> Array:
        """x less the threshold, rounded up so that an atom of the tail is not missed."""
        points = numbers("x", x)
        up = np.where(points > self.threshold, np.nextafter(points, np.inf), points)
        return np.asarray(up - self.threshold)

    def _replace_large(self, of_body: Array, exceedance: Array) -> Any:
        share = np.clip(exceedance / (self.tail_probability or 1), 0, 1)
        large = self.threshold + self.tail.isf(share)
        return np.where(of_body > self.threshold, large, of_body)[()]

    def _assemble(self) -> Pieces:
        large = pieces_of(self.tail).mapped(shift=self.threshold, weight=self.tail_probability)
        return pieces_of(self.body).between(-math.inf, self.threshold) + large

    def _top(self) -> Law:
        tail: Law = self.tail
        return tail

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        claims = np.array(self.body._draw(size, rng))
        large = claims[:, 0] > self.threshold
        claims[large] = self.threshold + self.tail._draw(int(large.sum()), rng)
        return claims
