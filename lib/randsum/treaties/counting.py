"""How many claims of a year fall in a range of amounts."""

import math
from typing import Any

import numpy as np
from scipy import fft, special, stats

from randsum.arguments import Array, Complex
from randsum.laws import Law, as_law
from randsum.laws.exact.tree import compiled, compose
from randsum.laws.terms import ITSELF, Repeated
from randsum.numerics.logarithm import log1p, real_or_infinite

LOG_NEGLIGIBLE = -30
_RATES = 2.0 ** np.arange(-20, 5, 0.25)


class Counting:
    """Everything follows from the generating function of the year's count N."""

    def __init__(self, count: Law) -> None:
        self._tree = compiled((Repeated(count, as_law(1)._terms(ITSELF)),))
        self._most = count.support()[1]

    def log_mean(self, gain: Any) -> Complex:
        """Return log E (1 + gain)^N."""
        logs = log1p(np.ravel(gain))
        return (compose(self._tree, lambda _: logs) + 0 * logs).reshape(np.shape(gain))

    def reach(self, chances: Array, least: Array, greatest: Array) -> range:
        """Return the whole part of a sum over the claims, but for a negligible chance (Chernoff's
        bound).

        With each of the `chances`, a claim adds something between `least` and `greatest`.
        """
        ends = []
        for side, added in ((-1, least), (1, greatest)):
            gains = np.expm1(side * np.outer(_RATES, added)) @ chances
            logs = real_or_infinite(self.log_mean(gains))
            ends.append(side * ((logs - LOG_NEGLIGIBLE) / _RATES).min())
        return range(max(math.floor(ends[0]), 0), math.floor(min(ends[1], self._most, 1e15)) + 1)

    def likely(self, chance: float) -> range:
        """Return the numbers of claims of a kind that has this chance."""
        return self.reach(np.array([chance]), np.ones(1), np.ones(1))

    def split(
        self, gain: Array | Complex, chance: float, counts: range, log_scale: Array
    ) -> Complex:
        """Return the coefficients of t^count in E (1 + gain + chance × t)^N / scale."""
        points = fft.next_fast_len(counts.stop)
        circle = chance * np.exp(2j * np.pi * np.arange(points) / points)
        values = np.exp(self.log_mean(gain[:, None] + circle) - log_scale[:, None])
        return np.asarray(fft.fft(values)[:, counts.start : counts.stop] / points)


def binomial(first: range, second: range, log_odds: float) -> Array:
    """Return P(i of the first kind | i + j in all) as a table, from the odds of the first kind."""
    i, j = np.array(first)[:, None], np.array(second)
    rarer = i if log_odds < 0 else j  # whose chance keeps its digits
    return np.asarray(stats.binom.pmf(rarer, i + j, special.expit(-min(abs(log_odds), 600))))
