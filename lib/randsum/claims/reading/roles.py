"""Which column is the date, which the report date, and which may be amounts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from randsum.claims.dates import MONTHS_IN, ORDERS, is_date, read_date
from randsum.claims.reading.amounts import is_amount
from randsum.claims.reading.date_parts import JOINED, has_short_years
from randsum.claims.reading.layout import MISSING
from randsum.claims.reading.names import kinds, words
from randsum.claims.reading.sheet import Column


@dataclass
class Roles:
    """Places in the list of columns."""

    dates: dict[str, int] = field(default_factory=dict)  # "date" and "report_date"
    amounts: list[int] = field(default_factory=list)
    settlement: int | None = None
    left_out: dict[int, str] = field(default_factory=dict)  # and why


def assign_roles(
    columns: list[Column], given: dict[str, str | None], amounts: Sequence[str] | None
) -> Roles:
    """Take the columns that the user names, and recognise the others."""
    roles = Roles()
    for role, name in given.items():
        if name is not None and name.casefold() != "none":
            roles.dates[role] = _find(columns, name, role)
    roles.amounts = [_find(columns, name, "amounts") for name in _split(columns, amounts or [])]
    taken = [*roles.dates.values(), *roles.amounts]
    if twice := [place for place in taken if taken.count(place) > 1]:
        raise ValueError(f"column {columns[twice[0]].name!r} is named twice in the options")

    samples = {place: c.sample for place, c in enumerate(columns) if place not in taken}
    dated = [place for place, cells in samples.items() if _holds_dates(columns[place].name, cells)]
    if not dated:  # 81 is a year only for want of anything better
        dated = [place for place in samples if has_short_years(columns[place])]
    _choose_dates(columns, dated, [role for role, name in given.items() if name is None], roles)
    for place, cells in samples.items():
        if place in roles.dates.values() or not (cells or columns[place].name):
            continue
        if JOINED in columns[place].name:
            continue
        why = "another date" if place in dated else _why_no_amount(columns[place].name, cells)
        if any(columns[place].name in c.name.split(JOINED) for c in columns if JOINED in c.name):
            why = "part of a date"
        if why or amounts is not None:
            roles.left_out[place] = why or "not in `amounts`"
        else:
            roles.amounts.append(place)
    return roles


def _split(columns: list[Column], amounts: Sequence[str]) -> list[str]:
    """Take "a,b" as two names, unless a column is called just that."""
    known = {column.name.casefold() for column in columns}
    return [part for a in amounts for part in ([a] if a.casefold() in known else a.split(","))]


def _find(columns: list[Column], name: str, option: str) -> int:
    for simplify in (str.strip, str.casefold, words):
        places = [p for p, c in enumerate(columns) if simplify(c.name) == simplify(name) != ""]
        if len(places) == 1:
            return places[0]
    choices = ", ".join(repr(column.name) for column in columns if column.name)
    raise ValueError(f"`{option}` must name one of the columns {choices}; got {name!r}")


def _holds_dates(name: str, cells: list[str]) -> bool:
    said, dates = kinds(name), [cell for cell in cells if is_date(cell)]
    if not name or not cells:
        return False
    if sum(not is_amount(cell) for cell in dates) >= len(cells) / 2:
        return "id" not in said or "date" in said  # a claim's number can look like 2020-11
    # 202012, 2020 and 44196 are amounts too, so the name must help.
    if "date" in said:
        spelt_out = "date" in words(name).split() and not said & {"id", "not money"}
        return spelt_out or len(dates) >= (0.9 if "amount" in said else 0.5) * len(cells)
    if said & {"amount", "total", "id", "limit"} or len(dates) < max(len(cells) - 1, 2):
        return False
    long = len(dates) >= 5 and all(re.fullmatch(r"\d{6}|\d{8}", cell) for cell in dates)
    return long or bool(said & {"event", "report", "settlement"} and len(dates) >= 5)


def _choose_dates(columns: list[Column], dated: list[int], wanted: list[str], roles: Roles) -> None:
    def named(kind: str) -> list[int]:
        return [place for place in dated if kind in kinds(columns[place].name)]

    settlements, others = named("settlement"), named("other date")
    reports = [place for place in named("report") if place not in settlements + others]
    events = [place for place in dated if place not in reports + settlements + others]
    if "date" in wanted:
        plain = [place for place in events if words(columns[place].name) == "date"]
        best = [place for place in named("event") if place in events]
        # A column that is just called "date" still competes with "accident year".
        if choices := (best + plain) or events or reports or settlements or named("contract year"):
            roles.dates["date"] = _finest(columns, choices, "date", preferred=best)
    reports = [place for place in reports if place not in roles.dates.values()]
    if "report_date" in wanted and reports and "date" in roles.dates:
        roles.dates["report_date"] = _finest(columns, reports, "report_date", preferred=[])
    roles.settlement = next((p for p in settlements if p not in roles.dates.values()), None)


def _finest(columns: list[Column], places: list[int], option: str, preferred: list[int]) -> int:
    def months(place: int) -> int:
        readings = (
            read_date(cell, order) for cell in columns[place].sample[:9] for order in ORDERS
        )
        return min((MONTHS_IN[reading[1]] for reading in readings if reading), default=99)

    least = min(map(months, places))
    finest = [place for place in places if months(place) == least]
    finest = [place for place in finest if place in preferred] or finest
    finest = [place for place in finest if JOINED not in columns[place].name] or finest
    if len(finest) > 1:
        choices = " and ".join(repr(columns[place].name) for place in finest)
        raise ValueError(
            f"the columns {choices} all hold dates; "
            f"choose one, as in `{option}={columns[finest[0]].name!r}`"
        )
    return finest[0]


def _why_no_amount(name: str, cells: list[str]) -> str | None:
    said = kinds(name)
    if not cells:
        return "empty"
    if not name:
        return "no name"
    # A cover with many bad cells must be refused, not passed over as text.
    readable = [cell for cell in cells if not MISSING.fullmatch(cell)]
    numbers = sum(is_amount(cell) and cell != "-" for cell in readable)
    share = 0.1 if "amount" in said and "perhaps not money" not in said else 0.5
    formulas = all(cell.startswith("=") for cell in cells) and "total" not in said
    if not formulas and (not numbers or numbers < share * (len(readable) - readable.count("-"))):
        return "text"
    for kind, why in (("id", "an id"), ("limit", "a limit"), ("not money", "not a loss")):
        if kind in said:
            return why
    if said & {"perhaps not money", "date"} and not said & {"amount", "total"}:
        return "not a loss"
    return None
