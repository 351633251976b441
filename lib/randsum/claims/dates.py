"""Dates as people write them: 2020-12-31, 31/12/2020, 31 Dec 2020, 2020-12, 202012, 2020Q4."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from randsum.claims.sheet import Column

Dates = NDArray[np.datetime64]
Reading = tuple[datetime.date, str]  # the first day of a period, and the kind of period

DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
MONTHS_IN = {"day": 0, "month": 1, "quarter": 3, "year": 12}
ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBER = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, 9)
}
_TIME = re.compile(
    r"(?:,? +|T|:)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? *([ap]m)? *(z|utc|gmt|[-+]\d\d(:?\d\d)?)?$", re.I
)
_PARTS = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<year>\d{4}|\d\d)",
    "m": r"(?P<month>\d\d?)",
    "b": r"(?P<month>[a-z]{3,9})",
    "d": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "q": r"(?P<quarter>[1-4])",
    "_": r"(?:[-/., ] ?|\., )",
}


def _patterns(*layouts: str) -> list[re.Pattern[str]]:
    return [re.compile(re.sub(r"<(.)>", lambda part: _PARTS[part[1]], one)) for one in layouts]


_CLEAR = _patterns(
    "<Y><_><m><_><d>",
    "<Y>[-/.m]<m>",
    "<m>[-/.]<Y>",
    r"<Y>(?P<month>\d\d)(?P<day>\d\d)?",
    "<Y><_>?q<q>",
    "q<q><_>?<y>",
    "<q>q<_>?<y>",
    "<Y>",
    "<Y><_><b>(?:<_><d>)?",
    "<d><_>?<b><_>?<y>",
    "<b><_><d><_><y>",
    "<b><_>?<y>",
    "<Y>年<m>月(?:<d>日)?",
)
_BY_ORDER = {
    "dmy": _patterns("<d><_><m><_><y>", r"(?P<day>\d\d)(?P<month>\d\d)<Y>"),
    "mdy": _patterns("<m><_><d><_><y>", r"(?P<month>\d\d)(?P<day>\d\d)<Y>"),
    "ymd": _patterns("<y><_><m><_><d>"),
}


def _without_time(text: str) -> str:
    return _TIME.sub("", text) if ":" in text else text


@lru_cache(maxsize=2**16)
def read_date(text: str, order: str | None = None) -> Reading | None:
    """None if `text` is not a date, or if it takes an `order` to tell and there is none.

    >>> read_date("2020Q4")
    (datetime.date(2020, 10, 1), 'quarter')
    """
    text = _without_time(unicodedata.normalize("NFKC", text)).lower().strip()
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=^\d{4})\.0$", "", text)
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):  # a spreadsheet's count of days, 1954 to 2091
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5])), "day"
    text = re.sub(r"^(\d{6}|\d{8})\.0$", r"\1", text)
    for pattern in _CLEAR + _BY_ORDER.get(order or "", []):
        if (found := pattern.fullmatch(text)) and (reading := _assemble(found.groupdict())):
            return reading
    return None


def _assemble(parts: dict[str, str | None]) -> Reading | None:
    year = int(digits := parts["year"] or "")
    if len(digits) == 2:
        year += 1900 if year >= 69 else 2000  # as POSIX has it
    period = next(name for name in MONTHS_IN if parts.get(name))
    month = parts.get("month") or str(3 * int(parts.get("quarter") or 1) - 2)
    try:
        first = datetime.date(
            year, _MONTH_NUMBER.get(month) or int(month), int(parts.get("day") or 1)
        )
    except ValueError:
        return None
    return (first, period) if 1900 < year < 2200 else None  # 1900 and 9999 stand for "unknown"


def is_date(text: str) -> bool:
    text = _without_time(text)
    return 4 <= len(text) < 60 and any(read_date(text, order) for order in ORDERS)


@dataclass(frozen=True)
class DateColumn:
    """The first day of each row's period, the kind of period, and the order if it mattered."""

    dates: Dates
    period: str
    order: str | None


class _Written:
    """A column of dates. Each distinct date is read once."""

    def __init__(self, column: Column) -> None:
        import pandas as pd

        self.column = column
        self.codes, texts = pd.factorize(np.array(list(map(_without_time, column.cells)), object))
        self.texts: list[str] = list(texts)
        self.unclear = [text for text in self.texts if not read_date(text)]

    def error(self, text: str, problem: str) -> ValueError:
        place = (self.codes == self.texts.index(text)).argmax()
        return self.column.error(self.column.cells[place], problem)

    def orders(self) -> list[str]:
        """The orders that explain the most cells, and that differ in what they make of them."""
        read = {order: [read_date(text, order) for text in self.unclear] for order in ORDERS}
        days = {order: [one[0] for one in ones if one] for order, ones in read.items()}
        most = max(map(len, days.values()))
        best = [order for order in ORDERS if len(days[order]) == most]
        # 31/12/20 could be in 2031, but then the days of a month would scatter over 30 years.
        if most and len(best) > 1 and "ymd" in best:
            span = {order: max(days[order]) - min(days[order]) for order in best}
            if span["ymd"] > 2 * span[best[0]]:
                best.remove("ymd")
        return best if any(days[order] != days[best[0]] for order in best) else best[:1]

    def values(self, order: str | None, advice: str) -> DateColumn:
        readings = []
        for text in self.texts:
            if (reading := read_date(text, order)) is None:
                like = f"in the order {order}" if is_date(text) else "such as 2020-12-31"
                raise self.error(text, f"is not a date {like}; correct it, or {advice}")
            readings.append(reading)
        period = Counter(kind for _, kind in readings).most_common(1)[0][0]
        for text, (_, kind) in zip(self.texts, readings, strict=True):
            if kind != period:
                raise self.error(text, f"is a {kind}, but other cells give a {period}; correct it")
        days = np.array([day for day, _ in readings], dtype="datetime64[D]")
        return DateColumn(days[self.codes], period, order if self.unclear else None)


def read_dates(
    columns: dict[str, Column], order: str | None, advice: dict[str, str]
) -> dict[str, DateColumn]:
    """The columns as dates. One column can settle the order of day and month for another."""
    written = {role: _Written(column) for role, column in columns.items()}
    possible = {role: [order] if order else one.orders() for role, one in written.items()}
    sure = {
        orders[0]
        for role, orders in possible.items()
        if len(orders) == 1 and _shows_order(written[role].unclear)
    }
    found = {}
    for role, one in written.items():
        orders = possible[role]
        if len(orders) > 1 and len(orders := [o for o in orders if o in sure] or orders) > 1:
            text = next(
                t for t in one.unclear if read_date(t, orders[0]) != read_date(t, orders[1])
            )
            options = " or ".join(f"--date-order {name}" for name in orders)
            raise one.error(
                text, f"is ambiguous, and no other cell says which is the day; give {options}"
            )
        found[role] = one.values(orders[0], advice[role])
    return found


def _shows_order(texts: Sequence[str]) -> bool:
    return any(read_date(text, "dmy") != read_date(text, "mdy") for text in texts)
