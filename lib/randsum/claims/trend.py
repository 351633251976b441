"""Next year's number of events, if the rate goes on growing or shrinking as it has."""

import numpy as np
from scipy import optimize, special

from randsum.arguments import Array
from randsum.claims.counts import Figures
from randsum.claims.window import Ticks, Window


def count_trend(window: Window, events: Ticks, reported: Array | None) -> Figures | None:
    """A Poisson regression of the counts on time, with a log link. None if the file is too short.

    It takes whole years, back from the end, so that a season does not pass for a trend.
    `reported` is the share of each tick's claims that is known by now.
    """
    edges = window.grain.months(np.arange(window.first, window.last + 2)) / 12
    times = (edges[1:] + edges[:-1]) / 2 - edges[-1]  # in years, before the window's end
    years, year = int(window.years + 0.01), (-times).astype(int)
    counts = np.bincount(year[events - window.first], minlength=years)[:years]
    weights = np.diff(edges) * (1 if reported is None else reported)
    if np.count_nonzero(counts) < 2 or not np.bincount(year, weights)[:years].all():
        return None

    def exposure(slope: float) -> Array:
        # The mean of exp(slope × time) over each tick, which may be a whole year
        means = np.exp(slope * (edges[:-1] - edges[-1])) * special.exprel(slope * np.diff(edges))
        return np.asarray(np.bincount(year, weights * means)[:years], float)

    def deviance(slope: float) -> float:
        return float(-counts @ np.log(exposure(slope) / exposure(slope).sum()))

    slope = optimize.minimize_scalar(deviance, bounds=(-2, 2), options={"xatol": 1e-8}).x
    level = counts.sum() / exposure(slope).sum()
    expected = level * exposure(slope)
    scatter = max(((counts - expected) ** 2 / expected).sum() / max(years - 2, 1), 1)
    ahead = np.arange(years) + 1  # from the middle of each year to that of the next one
    centre = np.average(ahead, weights=expected)
    variance = scatter * (1 / counts.sum() + centre**2 / (expected @ (ahead - centre) ** 2))
    return {
        "growth": np.expm1(slope),
        "rate": level * special.exprel(slope),
        "rate_error": np.sqrt(variance),
        "variance_to_mean": scatter,
    }
