"""A part of a scalar law that has a density: another law, truncated, shifted and scaled."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array


@dataclass(frozen=True, eq=False)
class ContinuousPart:
    """`shift + scale × X` where `low < X ≤ high`, with its probabilities multiplied by `weight`.

    `law` is that of X. It has SciPy's `support`, `logpdf`, `cdf`, `sf`, `ppf` and `isf`, and no
    atom in this range. The part has the same methods; its `cdf` rises from 0 to its `mass`.
    """

    law: Any
    low: float
    high: float
    shift: float = 0.0
    scale: float = 1.0
    weight: float = 1.0

    @cached_property
    def _at_ends(self) -> tuple[Array, Array]:
        """Return the law's cdf and sf at `low` and `high`."""
        ends, below, above = np.array([[self.low, self.high], [0, 1], [1, 0]], dtype=float)
        if (cut := ends != self.law.support()).any():
            below[cut], above[cut] = self.law.cdf(ends[cut]), self.law.sf(ends[cut])
        return below, above

    @cached_property
    def mass(self) -> float:
        below, above = self._at_ends
        return self.weight * float(below[1] - below[0] if below[0] < 0.5 else above[0] - above[1])

    @cached_property
    def conditional(self) -> Any:
        """Return this part as a law of its own, of mass 1."""
        if (self.low, self.high, self.shift, self.scale) == (*self.law.support(), 0, 1):
            return self.law
        return replace(self, weight=self.weight / self.mass)

    @property
    def knots(self) -> Array | None:
        """Return the points where the polynomials meet, if the density is made of such."""
        knots = getattr(self.law, "knots", None)
        return None if knots is None else np.asarray(self.shift + self.scale * knots)

    def support(self) -> tuple[float, float]:
        low, high = sorted(self.shift + self.scale * end for end in (self.low, self.high))
        return low, high

    def beyond(self, y: ArrayLike, side: int) -> Array:
        """Return the mass above y (`side` 1) or below it (`side` -1)."""
        x = np.asarray((np.asarray(y) - self.shift) / self.scale)
        below, above = self._at_ends
        upwards = side * self.scale > 0
        mass = np.where(x <= self.low if upwards else x >= self.high, self.mass, 0.0)
        if (inside := (x > self.low) & (x < self.high)).any():
            end = int(upwards)
            with np.errstate(all="ignore"):  # subtract on the side where no digits cancel
                if below[end] < 0.5:
                    between = self.law.cdf(x[inside]) - below[end]
                else:
                    between = self.law.sf(x[inside]) - above[end]
            mass[inside] = self.weight * abs(np.nan_to_num(between))
        return mass

    def quantile(self, share: ArrayLike, side: int) -> Array:
        """Return the inverse of `beyond`, for this share of the mass."""
        (below, above), end = self._at_ends, int(side * self.scale > 0)
        step = (1 - 2 * end) * np.asarray(share) * self.mass / self.weight
        if below[end] < 0.5:
            x = self.law.ppf(np.clip(below[end] + step, 0, 1))
        else:
            x = self.law.isf(np.clip(above[end] - step, 0, 1))
        return np.asarray(self.shift + self.scale * np.clip(x, self.low, self.high))

    def logpdf(self, y: ArrayLike) -> Array:
        x = np.asarray((np.asarray(y) - self.shift) / self.scale)
        logs, inside = np.full(x.shape, -np.inf), (x >= self.low) & (x <= self.high)
        with np.errstate(all="ignore"):
            logs[inside] = np.fmax(self.law.logpdf(x[inside]), -np.inf)  # NaN, far out, is 0
        return np.asarray(logs + np.log(self.weight / abs(self.scale)))

    def cdf(self, y: ArrayLike) -> Array:
        return self.beyond(y, -1)

    def sf(self, y: ArrayLike) -> Array:
        return self.beyond(y, 1)

    def ppf(self, share: ArrayLike) -> Array:
        return self.quantile(share, -1)
