"""Reports that come only on certain days: at month ends, on Fridays, or never at weekends.

Counted in days, such a file seems to fall silent before each batch. So we count time in batches.
A tick then runs from one batch to the next, and the last tick is the stretch since the latest
batch, of which nothing can have been reported yet.
"""

from dataclasses import dataclass, field

import numpy as np

from randsum.claims.dates import DAY, Dates
from randsum.claims.grain import Grain, Ticks
from randsum.claims.window import Window


@dataclass(frozen=True, eq=False)
class Batches(Grain):
    """`starts` has the first day of each tick, and then the day after the valuation."""

    starts: Dates = field(kw_only=True)

    @property
    def waited(self) -> float:
        """The time since the latest batch, as a share of the usual time between two."""
        return min(float((self.starts[-1] - self.starts[-2]) / DAY) / self._usual_days, 1.0)

    @property
    def _usual_days(self) -> float:
        return float((self.starts[-2] - self.starts[0]) / DAY) / (len(self.starts) - 2)

    def ticks(self, dates: Dates | np.datetime64) -> Ticks:
        """Return the tick of each date. After the valuation, batches come at the usual pace."""
        known = np.searchsorted(self.starts, dates, side="right") - 1
        to_come = np.floor((dates + DAY - self.starts[-2]) / DAY / self._usual_days + 0.1)
        later = len(self.starts) - 2 + to_come
        return np.asarray(np.where(dates < self.starts[-1], known, later), dtype=np.int64)

    def first_day(self, ticks: Ticks | int) -> Dates:
        return np.asarray(self.starts[ticks])


def come_in_batches(events: Dates, reports: Dates) -> bool:
    """Return whether the reports fall on clearly fewer days than the events do.

    Lags only spread dates out. So a season or a storm, which gathers the events, does not pass for
    a batch. Nor do reports that are rounded down to the month, since some precede their events.
    """
    event_days, (days, counts) = len(np.unique(events)), np.unique(reports, return_counts=True)
    is_fewer = len(days) < min(0.85 * event_days, event_days - 2 * np.sqrt(event_days))
    in_batches = counts[_is_batch(counts)].sum() >= 0.9 * len(reports)
    return bool(is_fewer and in_batches and len(days) >= 3 and (reports >= events).all())


def counted_in_batches(
    window: Window, events: Ticks, reports: Ticks
) -> tuple[Window, Ticks, Ticks]:
    """Return the window, the events and the reports of a file dated by day, in ticks of batches."""
    days, counts = np.unique(reports, return_counts=True)
    batches = days[_is_batch(counts)]
    starts = np.r_[window.first, batches + 1, window.as_of + 1]
    grain, pending = Batches("batch", starts=window.grain.first_day(starts)), len(batches)
    # A batch is known from the next tick on. A stray report joins the batch after it, if any.
    origins, known = (np.searchsorted(batches, d).clip(max=pending - 1) for d in (events, reports))
    last = int(np.searchsorted(batches, window.last))
    return Window(grain, 0, last, pending), origins, known + 1


def _is_batch(counts: Ticks) -> np.ndarray:
    """A day with under a tenth of the reports of a typical claim's day has only stray ones."""
    return np.asarray(counts >= np.median(np.repeat(counts, counts)) / 10)
