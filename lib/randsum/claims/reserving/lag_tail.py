"""Lags that are longer than the file's history, from a curve through the longest known ones."""

import numpy as np

from randsum.arguments import Array
from randsum.claims.lags import FEWEST_CLAIMS, LagLaw, NoReserveError
from randsum.fitting.regression import FLAT, poisson_regression

TAILS = ("exponential", "power")
LONGEST = 50  # years beyond the history


class LagTail:
    """The logarithm of a lag's chance is a line in the lag (`exponential`) or in its logarithm.

    The line is fitted to the lags from `start` on. `chances` go on from the end of the law's, and
    are on the same scale: those within the history add up to 1.
    """

    def __init__(self, law: LagLaw, rates: Array, kind: str) -> None:
        self.kind, size, window = kind, len(law.cdf), law.window
        slowest = np.sort(law.lags)[-max(FEWEST_CLAIMS, len(law.lags) // 10)]
        self.start = start = max(1, min(int(slowest), size - 2))
        lags = np.arange(start, size + round(LONGEST * len(window.ticks) / window.years))
        place = np.log(lags / start) if kind == "power" else (lags - start) / size
        design = np.column_stack([np.ones(len(lags)), place])
        self._known, self._beyond = design[: size - start], design[size - start :]
        by_age = np.bincount(window.as_of - window.ticks, rates, size)
        old_enough = np.cumsum(by_age[::-1], dtype=float)[::-1][start:]
        counts = law.counts[start:].astype(float)
        fit = poisson_regression(self._known, counts, old_enough, np.full(2, FLAT))
        # The chances must fall fast enough to have a finite sum, beyond reasonable doubt.
        flattest = fit.coefficients[1] + 2 * np.sqrt(fit.covariance[1, 1])
        if flattest >= (-1 if kind == "power" else 0):
            raise NoReserveError(
                f"no {kind} tail fits, as the longest lags are too few, or do not thin out"
            )
        self._covariance = fit.covariance
        self._fitted = np.append(np.zeros(start), np.exp(self._known @ fit.coefficients))
        self.chances = np.exp(self._beyond @ fit.coefficients)

    def slopes(self, worth: Array) -> tuple[Array, Array]:
        """The slopes of `chances @ worth`: in each lag's count, and in the rate at each age."""
        gradient = self._beyond.T @ (self.chances * worth)
        in_counts = np.append(np.zeros(self.start), self._known @ self._covariance @ gradient)
        return in_counts, -np.cumsum(in_counts * self._fitted)
