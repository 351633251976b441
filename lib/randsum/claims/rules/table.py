"""A table as the rules see it: its dates, its numbers and its other columns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from randsum.arguments import Array
from randsum.claims.dates import DATE_COLUMNS

_NUMBERS = ("floating", "integer", "mixed-integer-float", "decimal")


@dataclass
class Table:
    """A DataFrame with text for its column names, whose dates are `date` and `report_date`."""

    frame: pd.DataFrame
    _codes: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def others(self) -> list[str]:
        """The columns beside the two dates."""
        return [name for name in self.frame if name not in DATE_COLUMNS]

    @cached_property
    def dates(self) -> list[str]:
        """All the columns that hold dates."""
        return [
            name
            for name, column in self.frame.items()
            if column.dtype.kind == "M" or _kind(column) in ("period", "date", "datetime")
        ]

    @cached_property
    def numbers(self) -> dict[str, Array]:
        """The columns that hold numbers, with NaN for a gap."""
        return {
            name: self.frame[name].to_numpy(float, na_value=np.nan)
            for name in self.others
            if _kind(self.frame[name]) in _NUMBERS
        }

    @cached_property
    def days_apart(self) -> float:
        """The least time between two event dates. It is 28 days or more if they are periods."""
        days = np.unique(self.in_order("date"))
        return float(np.diff(days[~np.isnan(days)]).min(initial=np.inf))

    def codes(self, name: str) -> np.ndarray:
        """Return a whole number for each row, the same where the column is, and -1 for a gap."""
        if name not in self._codes:
            column = self.frame[name]
            try:
                self._codes[name] = pd.factorize(column)[0]
            except TypeError:  # the cells are lists or the like
                self._codes[name] = pd.factorize(column.astype(str))[0]
        return self._codes[name]

    def sample(self, name: str) -> list[str]:
        """Return some cells from all over a column, as text."""
        cells = self.frame[name].dropna()
        return [str(cell) for cell in cells.iloc[:: max(1, len(cells) // 300)]]

    def in_order(self, name: str) -> Array:
        """Return a column as numbers that sort as it does: days for dates, and NaN for words."""
        if name in self.numbers:
            return self.numbers[name]
        column = self.frame[name]
        if name in self.dates:
            times = pd.PeriodIndex(column).start_time if _kind(column) == "period" else column
            since = pd.to_datetime(times, utc=True) - pd.Timestamp(0, tz="UTC")
            return np.asarray(since / pd.Timedelta(days=1), dtype=float)
        codes, texts = pd.factorize(column.astype(str))
        values = pd.to_numeric(pd.Series(texts, dtype=object).str.strip("mMqQyY "), errors="coerce")
        return np.asarray(np.append(values.to_numpy(float), np.nan)[codes])


def _kind(column: Any) -> str:
    return str(pd.api.types.infer_dtype(column))
