"""How far the base case's 1-in-200 loss might be from that of a much longer file."""

import warnings

import numpy as np
from scipy import stats

from randsum.arguments import Array
from randsum.claims.annual import LEVELS
from randsum.errors import AccuracyWarning
from randsum.laws import Empirical, RandomSum
from randsum.loss import loss_distribution

RESAMPLES = 999
ENDS = (0.05, 0.95)
_SOLVED_AT_EACH_END = 5


def quantile_interval(totals: Array, rate: float, quantile: float, rate_error: float) -> Array:
    """A 90% interval round `quantile`, by the Bayesian bootstrap.

    Each event gets an exponential weight, so the rate varies too. `rate_error` is the standard
    error of its logarithm, if that is more than a Poisson count has. The normal power formula puts
    the resamples in order, and only those near the ends of the interval are solved.
    """
    rng, level = np.random.default_rng(0), LEVELS["99.5"]
    values, sizes = grouped(np.sort(totals))
    weights = rng.gamma(sizes, size=(RESAMPLES, len(sizes)))
    weights *= rate_factors(len(totals), rate_error, RESAMPLES)[:, None]

    def solved(weights: Array) -> float:
        count = stats.poisson(rate * weights.sum() / len(totals))
        year = RandomSum(count, Empirical(values, weights=weights))
        return float(loss_distribution(year, rtol=1e-4 if len(totals) > 1e4 else 1e-3).ppf(level))

    if not values.any():
        return np.zeros(2)
    mean, variance, third = (rate / len(totals) * weights @ values**k for k in (1, 2, 3))
    z = stats.norm.ppf(level)
    order = np.argsort(mean + z * np.sqrt(variance) + (z**2 - 1) / 6 * third / variance)
    starts = [round(end * RESAMPLES - _SOLVED_AT_EACH_END / 2) for end in ENDS]
    # An error in the third digit is nothing beside the width of the interval.
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        ends = [[solved(weights[i]) for i in order[s : s + _SOLVED_AT_EACH_END]] for s in starts]
        low, high = np.median(ends, axis=1) + quantile - solved(sizes)  # less the error of grouping
    return np.array([min(low, quantile), max(high, quantile)])


def rate_factors(events: int, rate_error: float, resamples: int) -> Array:
    """For each resample, the part of the rate's error that resampling the events does not give."""
    spread = np.sqrt(max(rate_error**2 - 1 / events, 0))
    return np.random.default_rng(1).lognormal(0, spread, resamples)


def grouped(ordered: Array) -> tuple[Array, Array]:
    """The means and sizes of narrow groups, which keep a resample small however long the file."""
    if not len(ordered):
        return ordered, ordered
    by_rank = np.linspace(0, len(ordered), 64, endpoint=False).astype(int)
    by_value = np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], 64))
    starts = np.union1d(by_rank, by_value)
    sizes = np.diff(starts, append=len(ordered))
    means = np.add.reduceat(ordered, starts) / sizes
    return np.minimum(means, ordered[-1]), sizes.astype(float)
