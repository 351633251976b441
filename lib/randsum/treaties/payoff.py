"""What one side of a treaty pays, as a function of a total."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from randsum.arguments import Array


class Payoff(NamedTuple):
    """It is 0 at 0, and has the `slopes` from the `knots` on. No slope is negative."""

    knots: Array
    slopes: Array

    @property
    def widths(self) -> Array:
        return np.diff(self.knots, append=np.inf)

    @property
    def is_linear(self) -> bool:
        return len(self.knots) == 1

    def __call__(self, totals: Array | float) -> Array:
        rises = self.slopes > 0  # so that an infinite total may be asked for
        lengths = np.clip(np.asarray(totals)[..., None] - self.knots, 0, self.widths)
        return np.asarray(lengths[..., rises] @ self.slopes[rises])

    @property
    def levels(self) -> Array:
        """What it pays where it is flat."""
        return self(self.knots[self.slopes == 0])

    def at_levels(self, paid: Array) -> NDArray[np.bool_]:
        """For each amount and each of the `levels`, whether they are the same but for rounding."""
        return np.isclose(
            paid[:, None], self.levels, rtol=0, atol=1e-12 * self.knots[-1] * self.slopes.max()
        )

    def slope(self, totals: Array) -> Array:
        """To the right of each total."""
        return np.asarray(self.slopes[np.searchsorted(self.knots, totals, side="right") - 1])

    def inverse(self, paid: Array, side: int = 1) -> Array:
        """The greatest total (`side` -1: the least) at which it pays so much."""
        levels = self(self.knots)
        close = np.isclose(paid[:, None], levels, rtol=1e-13, atol=0)
        paid = np.where(close.any(axis=1), levels[close.argmax(axis=1)], paid)
        last = np.searchsorted(levels, paid, side="right" if side > 0 else "left") - 1
        last = np.maximum(last, 0)
        with np.errstate(all="ignore"):
            beyond = np.where(paid == levels[last], 0, (paid - levels[last]) / self.slopes[last])
        is_top = (side > 0) & (self.slopes[last] == 0) & (paid >= 0)
        return np.where(is_top, np.inf, self.knots[last] + beyond)
