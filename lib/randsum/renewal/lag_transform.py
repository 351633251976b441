"""Partial Laplace transforms of a lag: E[exp(−rate L)] over L ≤ age, or over L > age.

They are kept as logarithms, because a tiny one is later revalued by a huge factor.
"""

import math

import numpy as np

from randsum.arguments import Array
from randsum.errors import MomentError
from randsum.laws import Law, ScipyLaw
from randsum.laws.quadrature import DivergenceError, cut_into_cells, tail
from randsum.renewal.arrivals import atoms_of

WORTHLESS = 1500  # exp(-1500) times the largest float is less than the smallest


def diverges(lag: Law, rate: float) -> MomentError:
    return MomentError(
        f"inflation outruns the lag: E[exp({-rate:g} L)] is infinite for L = {lag!r}, so the "
        "unreported claims have no finite moment of this order; the reported ones have"
    )


class LagTransform:
    """Called with ages up to `oldest`, it gives the logarithm of the transform below or above."""

    def __init__(self, lag: Law, rate: float, *, above: bool, oldest: float) -> None:
        self.rate, self.above, self.error = rate, above, 0.0
        self.cells, beyond = None, -np.inf
        if atoms := atoms_of(lag):
            order = np.argsort(atoms[0])
            self.atoms = atoms[0][order]
            with np.errstate(divide="ignore"):
                pieces = np.log(atoms[1][order]) - rate * self.atoms
        else:
            assert isinstance(lag, ScipyLaw)
            low = lag.support()[0]
            high, beyond = self._end(lag, oldest)
            high = max(high, low + 1e-9 * lag.scale)
            # A Gauss rule can follow the exponential over eight e-folds.
            steps = math.ceil(min(abs(rate) * (high - low) / 8, 2000))
            self.cells = cut_into_cells(
                lag, low, high, log_weight=self._log_weight, cuts=np.linspace(low, high, steps + 1)
            )
            self.error = self.cells.error
            pieces = self._integral(self.cells.edges[:-1], self.cells.edges[1:])
        # sums[i] holds the pieces before number i, or those from number i on.
        if above:
            self.sums = np.logaddexp.accumulate(np.r_[pieces, beyond][::-1])[::-1]
        else:
            self.sums = np.logaddexp.accumulate(np.r_[-np.inf, pieces])

    def __call__(self, ages: Array) -> Array:
        if self.cells is None:
            return np.asarray(self.sums[np.searchsorted(self.atoms, ages, side="right")])
        edges = self.cells.edges
        ages = np.clip(ages, edges[0], edges[-1])
        cell = np.searchsorted(edges[1:-1], ages, side="right")
        if self.above:
            return np.logaddexp(self._integral(ages, edges[cell + 1]), self.sums[cell + 1])
        return np.logaddexp(self.sums[cell], self._integral(edges[cell], ages))

    def _log_weight(self, lags: Array) -> Array:
        return -self.rate * lags

    def _end(self, lag: ScipyLaw, oldest: float) -> tuple[float, float]:
        """Where the table may stop, and the logarithm of what lies beyond."""
        if self.rate < 0 and not self.above:
            return min(oldest, lag.support()[1]), -np.inf
        try:
            end, beyond = tail(lag, +1, self._log_weight if self.rate < 0 else np.zeros_like)
        except DivergenceError:
            raise diverges(lag, self.rate) from None
        if self.rate > 0:
            oldest = max(oldest, lag.support()[0])
            # Discounting by 80 more e-folds leaves nothing, unless the lags have yet to begin.
            reach = max(oldest, float(lag.ppf(0.5))) + 80 / self.rate
            end, beyond = min(end, reach, 8 * WORTHLESS / self.rate), -np.inf
        return (end if self.above else min(end, oldest)), beyond

    def _integral(self, left: Array, right: Array) -> Array:
        assert self.cells is not None
        lags, log_probabilities = self.cells.rule(left, right)
        return np.asarray(np.logaddexp.reduce(log_probabilities + self._log_weight(lags), axis=1))
