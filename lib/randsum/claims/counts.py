"""Claims by period, and whether their number varies more than a Poisson count would."""

from typing import Any

import numpy as np
from scipy import stats

from randsum.arguments import Array
from randsum.claims.dates import MONTHS_IN
from randsum.claims.window import Ticks, Window

Figures = dict[str, Any]

_FEWEST_PERIODS = 4


def by_year(window: Window, events: Ticks, totals: Array) -> list[Figures]:
    """Twelve months at a time, from the window's start. The last block may be shorter."""
    blocks = window.blocks(12)
    of_event, size = blocks[events - window.first], blocks[-1] + 1
    counts, sums = np.bincount(of_event, None, size), np.bincount(of_event, totals, size)
    starts = [*window.ticks[np.searchsorted(blocks, range(size))], window.last + 1]
    lengths = np.diff(window.grain.months(np.array(starts))) / 12
    return [
        {"start": str(window.grain.first_day(start)), "years": years, "events": n, "total": total}
        for start, years, n, total in zip(starts[:-1], lengths, counts, sums, strict=True)
    ]


def dispersion(window: Window, events: Ticks, reported: Array | None) -> Figures | None:
    """Pearson's test of a constant Poisson rate, and a test of trend. None if the file is short.

    Next year's count is in question, so years are compared if there are enough of them.
    `reported` is the share of each tick's claims that is known by now.
    """
    for period in ("year", "quarter", "month", "half-year"):
        months = MONTHS_IN[period]
        fine_enough = months >= MONTHS_IN[window.grain.period]
        if fine_enough and window.years * 12 >= _FEWEST_PERIODS * months - 0.25:
            break
    else:
        return None
    blocks = window.blocks(months)
    counts = np.bincount(blocks[events - window.first], minlength=blocks[-1] + 1)
    weights = np.ones(len(blocks)) if reported is None else reported
    if period == "year":  # a leap year counts as one year, as it does in the rate
        weights = weights * (
            window.grain.months(window.ticks + 1) - window.grain.months(window.ticks)
        )
    exposure = np.bincount(blocks, weights)
    # A stump at the end says little about a whole period, so it joins the one before.
    if exposure[-1] < exposure.max() / 4:
        counts, exposure = (np.append(x[:-2], x[-2:].sum()) for x in (counts, exposure))
    counts, exposure = counts[exposure > 0], exposure[exposure > 0]
    if len(counts) < 3:
        return None
    expected = len(events) * exposure / exposure.sum()

    def pearson(observed: Ticks) -> Any:
        return ((observed - expected) ** 2 / expected).sum(axis=-1)

    statistic, freedom = pearson(counts), len(counts) - 1
    if expected.min() >= 5:
        p_value = stats.chi2.sf(statistic, freedom)
    else:  # the chi-squared law is too rough; given their sum, the counts are multinomial
        draws = np.random.default_rng(0).multinomial(len(events), expected / len(events), 9999)
        p_value = (1 + (pearson(draws) >= statistic * (1 - 1e-12)).sum()) / 10_000
    slope, trend_p = _trend(counts, expected)
    return {
        "period": period,
        "periods": len(counts),
        "variance_to_mean": statistic / freedom,
        "p_value": p_value,
        "overdispersed": p_value < 0.05,
        "trend": slope * 12 / months,
        "trend_p_value": trend_p,
    }


def _trend(counts: Ticks, expected: Array) -> tuple[float, float]:
    """The slope of the counts, as a share of their mean, by weighted least squares."""
    time = np.arange(len(counts)) - np.average(np.arange(len(counts)), weights=expected)
    spread = expected @ time**2
    slope = float((counts - expected) @ time / spread)
    scatter = ((counts - expected * (1 + slope * time)) ** 2 / expected).sum() / (len(counts) - 2)
    error = np.sqrt(max(scatter, 1) / spread)  # never less than Poisson counts have
    return slope, float(2 * stats.t.sf(abs(slope) / error, len(counts) - 2))
