"""A date whose year, month and day stand in columns of their own."""

import re

import pyarrow.compute as pc

from randsum.claims.reading.sheet import Column
from randsum.claims.rules.names import DATE_PARTS, words

JOINED = "\xa0+ "  # between the names of the parts; a header's own spaces are all plain ones
_VALUES = {
    "year": r"(19|20)?\d\d",
    "quarter": r"q?[1-4]",
    "month": r"0?[1-9]|1[0-2]|[a-z]{3,9}",
    "day": r"[0-2]?\d|3[01]",
}


def joined_dates(columns: list[Column]) -> list[Column]:
    """A column of whole dates for each set of parts, such as "loss year" and "loss month"."""
    groups: dict[str, dict[str, Column]] = {}
    for column in columns:
        if part := _part(column):
            stem = DATE_PARTS[part].sub("", words(column.name))
            groups.setdefault(re.sub(r"\bof\b| ", "", stem), {})[part] = column
    if len(groups) == 2 and "" in groups:  # "accident year", and then just "month"
        plain, named = (groups[stem] for stem in sorted(groups))
        groups = groups if plain.keys() & named.keys() else {"": plain | named}
    joined = []
    for parts in groups.values():
        wanted = ("year", "month", "day") if "month" in parts else ("year", "quarter")
        used = [parts[part] for part in wanted if part in parts]
        if "year" in parts and len(used) > 1:
            cells = [with_century(used[0].cells), *(_whole(one.cells) for one in used[1:])]
            if "quarter" in wanted:
                cells[1] = pc.replace_substring_regex(cells[1], "^([1-4])$", r"Q\1")
            dates = pc.utf8_trim(pc.binary_join_element_wise(*cells, "-"), "-")
            joined.append(Column(JOINED.join(one.name for one in used), dates, used[0].rows))
    return joined


def has_short_years(column: Column) -> bool:
    return _part(column) == "year" and all(len(c.removesuffix(".0")) <= 2 for c in column.sample)


def with_century(years: object) -> object:
    years = pc.replace_substring_regex(_whole(years), r"^([5-9]\d)$", r"19\1")
    return pc.replace_substring_regex(years, r"^(\d\d)$", r"20\1")


def _whole(cells: object) -> object:
    return pc.replace_substring_regex(cells, r"\.0$", "")  # as pandas writes them beside a gap


def _part(column: Column) -> str | None:
    name = words(column.name)
    for part in ("day", "month", "quarter", "year"):
        if DATE_PARTS[part].search(name) and "week" not in name and column.sample:
            fits = [bool(re.fullmatch(rf"({_VALUES[part]})(\.0)?", c, re.I)) for c in column.sample]
            return part if sum(fits) >= 0.8 * len(fits) else None
    return None
