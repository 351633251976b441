"""The law of the reporting lag, and the claims that are incurred but not reported (IBNR).

A file holds a claim only if its lag is shorter than its age, so it holds too few long lags. The
product-limit estimate in reversed time (Lynden-Bell, 1971) corrects for that. It is the chain
ladder on counts, and assumes only that the lag law has not changed.
"""

from collections.abc import Sequence

import numpy as np

from randsum.arguments import Array
from randsum.claims.counts import Figures
from randsum.claims.window import Ticks, Window

FEWEST_CLAIMS = 30


class NoReserveError(ValueError):
    """The data cannot support an estimate, for the `reason` given."""

    def __init__(self, reason: str, remedy: str | None = None) -> None:
        super().__init__(f"no reserve can be estimated: {reason}" + f". {remedy}" * bool(remedy))
        self.reason, self.remedy = reason, remedy


class LagLaw:
    """`cdf[k]` is the chance of a report within k ticks, given one within the file's span."""

    def __init__(self, window: Window, events: Ticks, reports: Ticks) -> None:
        self.window, self.events, self.lags = window, events, reports - events
        size = window.as_of - window.first + 1
        self.counts = np.bincount(self.lags, minlength=size)
        # Of the claims that are old enough to show a lag of k, those with a lag of k or less.
        ages = np.bincount(window.as_of - events, minlength=size)
        at_risk = np.cumsum(self.counts) - np.cumsum(ages) + ages
        shorter = at_risk - self.counts
        factors = np.divide(shorter, at_risk, out=np.ones(size), where=self.counts > 0)
        self.cdf = np.append(np.cumprod(factors[:0:-1])[::-1], 1.0)
        # Greenwood's variance of the logarithm of each factor
        self.variances = np.divide(
            self.counts, at_risk * shorter.astype(float), out=np.zeros(size), where=shorter > 0
        )

    @property
    def reported(self) -> Array:
        """The share of each tick's claims that is reported by now."""
        return np.asarray(self.cdf[self.window.as_of - self.window.ticks])

    @property
    def late_share(self) -> float:
        """The share of lags in the second half of the span: a hint of those beyond it."""
        return float(1 - self.cdf[(len(self.cdf) - 1) // 2])

    def obstacle(self, *, has_tail: bool = False) -> str | None:
        """Why the file cannot support an estimate, if it cannot."""
        period = self.window.grain.period
        if len(self.lags) < FEWEST_CLAIMS:
            return f"it takes at least {FEWEST_CLAIMS} claims to estimate the lags"
        if not self.lags.any():
            return f"every claim is reported in the {period} of its event, so the file shows no lag"
        if self.cdf[self.lags.min()] == 0:
            return "the oldest claims all have long lags, so they cannot be compared with the rest"
        if (self.late_share > 0.1 and not has_tail) or len(self.cdf) < 3:
            return "the lags are about as long as the file's history, so longer ones would not show"
        return None


def lag_figures(law: LagLaw, *, corrected: bool) -> Figures:
    """The lags in the file's own periods, as observed and, if that can be done, as corrected."""
    lags = np.arange(len(law.cdf))
    shown = np.unique(np.linspace(0, law.lags.max(), 400).round().astype(int))

    def summary(cdf: Array) -> Figures:
        median, most = np.searchsorted(cdf, np.array([0.5, 0.95]) - 1e-12)
        mean = np.diff(cdf, prepend=0) @ lags
        return {"mean": mean, "median": median, "quantile_95": most, "cdf": cdf[shown]}

    return {
        "unit": law.window.grain.period,
        "lag": shown,
        "observed": summary(np.cumsum(law.counts) / len(law.lags)),
        "corrected": summary(law.cdf) if corrected else None,
    }


def ibnr_figures(law: LagLaw, amounts: Array, covers: Sequence[str]) -> Figures:
    """The number and the amount of the unreported claims.

    A standard deviation covers both chance and the error of the estimate (by the delta method).
    """
    window, size, reported = law.window, len(law.cdf), law.reported
    ages, block = window.as_of - window.ticks, _blocks(law)
    claims, exposure = np.bincount(block[law.events - window.first]), np.bincount(block, reported)
    rate = np.zeros(size)  # events a tick, by age
    rate[ages] = (claims / exposure)[block]
    # An unreported claim with lag k is younger than k. Large claims may be slower or quicker, so
    # it takes the size of a known claim with that lag.
    chances = np.diff(law.cdf, prepend=0)
    hidden = chances * _sum_below(rate)
    stands_for = hidden[law.lags] / law.counts[law.lags]

    def estimate(values: Array) -> Figures:
        at_lag = np.bincount(law.lags, values, size) / np.maximum(law.counts, 1)
        mean = stands_for @ values
        # What one event of each age leaves unreported, on average; and the same for each block.
        beyond = _sum_below((chances * at_lag)[::-1])[::-1]
        of_block = np.bincount(block, beyond[ages]) * claims / exposure
        # The slope of the estimate in the logarithm of factor k, which scales cdf below k.
        cdf_weight = -np.diff(at_lag * _sum_below(rate), append=0)
        cdf_weight[ages] -= (of_block / exposure)[block]
        slopes = _sum_below(cdf_weight * law.cdf)
        estimation = (  # from the rates, the lag law and the sizes
            (of_block**2 / claims).sum()
            + law.variances @ slopes**2
            + stands_for**2 @ (values - at_lag[law.lags]) ** 2
        )
        chance = stands_for @ values**2
        return {"mean": mean, "std": np.sqrt(chance + estimation), "std_chance": np.sqrt(chance)}

    return {
        "supported": True,
        "count": estimate(np.ones(len(amounts))),
        "amount": estimate(amounts.sum(axis=1)),
        "by_cover": {
            name: estimate(column) for name, column in zip(covers, amounts.T, strict=True)
        },
    }


def _sum_below(values: Array) -> Array:
    """Entry k is the sum of the entries before k."""
    return np.append(0.0, np.cumsum(values[:-1]))


def _blocks(law: LagLaw) -> Ticks:
    """Stretches with one rate of events: a year each, back from the end, or more if claims are few.

    One rate for the whole file would miss growth. One for each day would be mostly noise.
    """
    months = law.window.grain.months(law.window.ticks + 1)
    years = np.floor((months[-1] - months) / 12 + 1e-9).astype(np.int64)
    counts = np.bincount(years[law.events - law.window.first], minlength=years[0] + 1)
    block_of_year, block, gathered = [], 0, 0
    for year, count in enumerate(counts):
        block_of_year.append(block)
        gathered += count
        if min(gathered, counts[year + 1 :].sum()) >= FEWEST_CLAIMS:
            block, gathered = block + 1, 0
    return np.asarray(np.array(block_of_year)[years])
