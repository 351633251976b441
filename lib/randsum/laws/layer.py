"""The part of a claim that a reinsurer pays."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, real_number
from randsum.laws.adapter import LawLike
from randsum.laws.atoms import Atoms
from randsum.laws.base import Law
from randsum.laws.pieces import Pieces
from randsum.laws.piecewise import Piecewise, law_with_distribution, pieces_of
from randsum.laws.queries import numbers


class Layer(Piecewise):
    """The law of min(max(X − attachment, 0), limit).

    It has an atom at 0 for the claims that stay below the attachment, and one at the limit for
    those that use it up. With a limit, every moment is finite, whatever the tail of X.

    Parameters
    ----------
    law
        The scalar law of X. It needs a distribution function.
    attachment, limit
        Where the cover starts, and the most that it pays.

    Examples
    --------
    >>> from scipy import stats
    >>> layer = Layer(stats.lomax(1), attachment=1, limit=2)
    >>> round(layer.mean(), 6), layer.pmf([0, 2]).round(6).tolist()
    (0.693147, [0.5, 0.25])
    """

    law: Any
    attachment: float
    limit: float

    def __init__(self, law: LawLike, *, attachment: float = 0, limit: float = math.inf) -> None:
        self._set(
            law=law_with_distribution("law", law),
            attachment=real_number("attachment", attachment),
            limit=real_number("limit", limit, at_least=0, allow_infinite=True),
        )

    def __repr__(self) -> str:
        attachment = f", attachment={self.attachment}" if self.attachment else ""
        limit = f", limit={self.limit}" if self.limit < math.inf else ""
        return f"Layer({self.law!r}{attachment}{limit})"

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        low, high = self._paid(self.law.support())
        return float(low), float(high)

    def cdf(self, x: ArrayLike) -> Any:
        """P(Y ≤ x)."""
        y = numbers("x", x)
        return np.select([y < 0, y >= self.limit], [0, 1], self.law.cdf(self._claim(y)))[()]

    def sf(self, x: ArrayLike) -> Any:
        """P(Y > x)."""
        y = numbers("x", x)
        return np.select([y < 0, y >= self.limit], [1, 0], self.law.sf(self._claim(y)))[()]

    def ppf(self, p: ArrayLike) -> Any:
        """The smallest x with `cdf(x) >= p`."""
        return self._paid(self.law.ppf(numbers("p", p, 0, 1)))

    def isf(self, p: ArrayLike) -> Any:
        """The smallest x with `sf(x) <= p`."""
        return self._paid(self.law.isf(numbers("p", p, 0, 1)))

    def _claim(self, paid: Array) -> Array:
        """The largest claim that costs this much. Rounding must not make us miss its atom."""
        claim = paid + self.attachment
        return np.where((paid > 0) & bool(self.attachment), np.nextafter(claim, np.inf), claim)

    def _paid(self, claims: ArrayLike) -> Any:
        return np.clip(np.asarray(claims) - self.attachment, 0, self.limit)

    def _assemble(self) -> Pieces:
        top = self.attachment + self.limit
        inside = pieces_of(self.law).between(self.attachment, top).mapped(shift=-self.attachment)
        used_up = float(self.law.sf(top)) if top < math.inf else 0.0
        ends = Atoms.merged([0, self.limit], [float(self.law.cdf(self.attachment)), used_up])
        return inside + Pieces(ends)

    def _top(self) -> Law:
        law: Law = self.law
        return law

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(self._paid(self.law._draw(size, rng)))
