"""The far tails of a SciPy distribution, where its own formulas often run out of digits.

For many families SciPy computes `sf` as 1 − `cdf`, and `isf(p)` as `ppf(1 − p)`. Both are noise
near 1e-16, and beyond it they give 0, NaN, infinity or a plausible but wrong number.
"""

import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from randsum.arguments import Array
from randsum.laws.scalar.pieces import Pieces
from randsum.laws.scalar.tabulated import IntegratedDensity
from randsum.numerics import roots

FAR = 1e-8  # below this probability, a difference from 1 has lost half of its digits
DEEPEST = 1e-50  # an integrated density is followed a little further than this


class Tail:
    """The upper (`side` 1) or the lower (`side` -1) tail of a frozen SciPy distribution.

    For a discrete distribution, `listed` is a function that returns its atoms.
    """

    def __init__(self, frozen: Any, side: int, listed: Callable[[], Pieces] | None) -> None:
        self.frozen, self.side, self.listed = frozen, side, listed
        self.end = float(frozen.support()[side > 0])

    def _tail_of(self, law: Any, x: Array) -> Array:
        with np.errstate(divide="ignore"):  # some formulas take the logarithm of a tail of 0
            return np.asarray(law.sf(x) if self.side > 0 else law.cdf(x))

    def _quantile_of(self, law: Any, level: Any) -> Array:
        return np.array(law.isf(level) if self.side > 0 else law.ppf(level), dtype=float)

    @cached_property
    def _substitute(self) -> Any:
        """Return the tail as a sum or an integral of the density, if SciPy's is a difference."""
        if self.listed:
            formula = getattr(type(getattr(self.frozen, "dist", None)), "_sf", None)
            is_difference = self.side > 0 and formula in (None, stats.rv_discrete._sf)
            return self.listed() if is_difference else None
        # Take a step over which the tail falls by 1e-17. A difference from 1 cannot show that.
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            start = self._quantile_of(self.frozen, 1e-13)
            points = start + self.side * np.array([0, 1e-17]) / np.exp(self.frozen.logpdf(start))
            fall = -np.diff(self._tail_of(self.frozen, points)).item()
        return None if abs(fall / 1e-17 - 1) < 0.01 else IntegratedDensity(self.frozen)

    @property
    def _needs_care(self) -> bool:
        """Return False if a density ends on this side, so that its quantiles cannot stray far."""
        return bool(self.listed) or math.isinf(self.end)

    @property
    def least_level(self) -> float:
        """Return the probability below which this tail's quantiles are unknown."""
        if not self._needs_care or self._substitute is None:
            return 0.0
        return max(1e6 * self._substitute.lumped_mass, 1e-18) if self._is_cut_short else DEEPEST

    @cached_property
    def _is_cut_short(self) -> bool:
        """Return whether the atoms were too many to list until they no longer count."""
        return bool(self.listed) and self._substitute.atoms.weights[-2:].max() > DEEPEST / 1e10

    def probability(self, x: Array) -> Any:
        """Return P(X > x) for the upper tail, and P(X ≤ x) for the lower."""
        found = np.array(self._tail_of(self.frozen, x))
        far = (found < FAR) & (self.side * x < self.side * self.end)
        if far.any() and self._needs_care and self._substitute is not None:
            better = self._tail_of(self._substitute, np.asarray(x)[far])
            is_known = better >= self.least_level * self._is_cut_short
            found[far] = np.where(is_known, better, found[far])
        return found[()]

    def quantile(self, level: Array) -> Array:
        """Return the quantiles for tail probabilities that are above 0 and below `FAR`."""
        if not self._needs_care:
            return self._quantile_of(self.frozen, level)
        if self._substitute is not None:
            return self._quantile_of(self._substitute, level)
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            if self.listed:
                return self._search(level)
            found = self._quantile_of(self.frozen, level)
            if (missed := ~(abs(self._tail_of(self.frozen, found) / level - 1) < 1e-9)).any():
                found[missed] = self._search(level[missed])
        return found

    def _search(self, level: Array) -> Array:
        """Return the quantiles by bisection, since the tail probability itself is sound."""

        def falling(x: Array) -> Array:
            points = np.floor(x) if self.listed else x
            return self.side * np.nan_to_num(self._tail_of(self.frozen, points))

        median, target = float(self.frozen.ppf(0.5)), self.side * level
        low, high = roots.bracket_around(falling, target, median, 1.0, doublings=1020)
        found = roots.least_float(lambda x: falling(x) <= target, low, high)
        return np.where(abs(found) < 2.0**1019, found, self.end)
