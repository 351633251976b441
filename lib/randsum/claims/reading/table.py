"""`read_claims`: from a file as people save it to a clean table."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from randsum.arguments import Array, describe, flag, one_of
from randsum.claims.dates import DATE_COLUMNS, MONTHS_IN, ORDERS
from randsum.claims.observed import IS_OPEN
from randsum.claims.phrases import counted, listed
from randsum.claims.reading.amounts import read_amounts
from randsum.claims.reading.cautions import file_cautions, only_settled
from randsum.claims.reading.covers import not_covers
from randsum.claims.reading.date_columns import DateColumn, read_dates
from randsum.claims.reading.layout import columns_of, find_table
from randsum.claims.reading.roles import Roles, assign_roles
from randsum.claims.reading.sheet import Column, Sheet
from randsum.claims.reading.text_file import read_text_file
from randsum.claims.reading.totals import without_totals_rows
from randsum.claims.reading.workbook import read_workbook
from randsum.claims.window import Grain

if TYPE_CHECKING:
    import pandas as pd

MAX_COVERS = 50

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_ADVICE = {
    "date": "choose another column with --date",
    "report_date": "do without the lags by --report-date none",
}


def read_claims(
    path: str | os.PathLike[str],
    *,
    date: str | None = None,
    report_date: str | None = None,
    amounts: str | Sequence[str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    quiet: bool = False,
) -> "pd.DataFrame":
    """Read a CSV, TSV or xlsx file with a row for each event. The file is never changed.

    What is not given is recognised, and the choice is printed to stderr. Messages name the options
    as the command line spells them: `--date-order` is `date_order` here.

    Parameters
    ----------
    date, report_date
        The names of these columns, or "none" to do without.
    amounts
        The names of the covers.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 01/02/2020.
    decimal
        "point" or "comma" (or the mark itself), for amounts such as 1,234.
    sheet, encoding
        The sheet of a workbook, and the encoding of a text file.
    quiet
        Print nothing.

    Returns
    -------
    DataFrame
        The columns `date` and `report_date` if the file has them, and then the covers. A month, a
        quarter or a year stands as its first day. The index is the row in the file. `attrs` holds
        the `notes` on how the file was read, and `cautions` about what it holds.

    Raises
    ------
    ValueError
        For a bad cell, which is named by row and column, and for what can be read in two ways.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "claims.csv")
    ...     _ = path.write_text("No;Date;Loss\\n7;31/12/2020;1.234,50\\n8;02/01/2021;(20)")
    ...     claims = read_claims(path, quiet=True)
    >>> claims["Loss"].tolist(), str(claims["date"].max().date())
    ([1234.5, -20.0], '2021-01-02')
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, got {describe(path)}")
    covers: list[Any] | None = None
    if amounts is not None:
        is_list = np.iterable(amounts) and not isinstance(amounts, str)
        covers = list(amounts) if is_list else [amounts]
    texts = {"date": date, "report_date": report_date, "sheet": sheet, "encoding": encoding}
    for name, value in [*texts.items(), *(("amounts", cover) for cover in covers or [])]:
        if value is not None and not isinstance(value, str):
            raise TypeError(f"{name} must be a name, got {describe(value)}")
    order = None if date_order is None else one_of("date_order", date_order, ORDERS)
    mark = None if decimal is None else _DECIMALS[one_of("decimal", decimal, _DECIMALS)]
    quiet = flag("quiet", quiet)

    try:
        cells = _load(Path(path), sheet, encoding)
        notes: list[str] = []
        labels, body = find_table(cells, notes)
        roles = assign_roles(columns_of(labels, body), date, report_date, covers)
        claims = _read_rows(labels, body, roles, order, mark, covers is None)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    opening = f"Read {counted(len(claims), 'event')} from {cells.description}."
    claims.attrs["notes"] = [opening, *claims.attrs["notes"], *notes]
    if not quiet:
        print(*claims.attrs["notes"], *claims.attrs["cautions"], sep="\n", file=sys.stderr)
    return claims


def _load(path: Path, sheet: str | None, encoding: str | None) -> Sheet:
    if not path.exists():
        raise FileNotFoundError(f"{path}: there is no such file")
    if not path.is_file():
        raise ValueError("this is not a file; give a CSV, TSV or xlsx file")
    with path.open("rb") as file:
        start = file.read(4)
    if start == b"PK\x03\x04":
        return read_workbook(path, sheet)
    if start == b"\xd0\xcf\x11\xe0":
        raise ValueError("this is an old xls workbook, or has a password; save it as xlsx or CSV")
    if sheet is not None:
        raise ValueError("--sheet is for a workbook, and this is a text file")
    return read_text_file(path, encoding)


def _read_rows(
    labels: list[str], body: Sheet, roles: Roles, order: str | None, decimal: str | None, sift: bool
) -> "pd.DataFrame":
    import pandas as pd

    _require_covers(labels, roles)
    body, skipped, cautions = without_totals_rows(labels, body, roles, decimal)
    columns = columns_of(labels, body)
    dates = read_dates({role: columns[p] for role, p in roles.dates.items()}, order, _ADVICE)
    _require_order(dates, columns, roles)
    values, marks = read_amounts([columns[p] for p in roles.amounts], decimal, body.separator)
    covers = dict(zip(roles.amounts, values, strict=True))
    if sift:
        roles.left_out |= not_covers(columns, covers)
        roles.amounts = [place for place in covers if place not in roles.left_out]
        covers = {place: covers[place] for place in roles.amounts}
    blank = np.array([columns[place].cells == "" for place in covers])
    if (nothing := blank.all(axis=0)).any():
        raise ValueError(
            f"row {body.rows[nothing.argmax()]}, column {labels[roles.amounts[0]]!r}: the row has "
            "no amount; write 0 if nothing was paid, or remove the row"
        )

    table: dict[str, np.ndarray] = {r: dates[r].dates for r in DATE_COLUMNS if r in dates}
    for place, amounts in covers.items():
        table[labels[place] + " (amount)" * (labels[place] in DATE_COLUMNS)] = amounts
    claims = pd.DataFrame(table, index=pd.Index(body.rows, name="row"))
    notes = _choices(labels, roles, dates, covers, marks) + skipped
    if blank.any():
        where = listed(body.rows[blank.any(axis=0)].tolist())
        notes.append(f"Took {counted(int(blank.sum()), 'empty amount')} as 0, in {where}.")
    if only_settled(columns, roles):
        claims[IS_OPEN] = False
    claims.attrs = {
        "notes": notes,
        "cautions": cautions + file_cautions(columns, roles, covers),
        "period": max(
            (one.period for one in dates.values()), key=MONTHS_IN.__getitem__, default=None
        ),
        "only_settled": only_settled(columns, roles),
    }
    return claims


def _require_covers(labels: list[str], roles: Roles) -> None:
    if not roles.amounts:
        others = ", ".join(f"{labels[p]!r} ({why})" for p, why in roles.left_out.items())
        seen = f" among {others}" if others else ""
        raise ValueError(f"no column of amounts was found{seen}; name them with --amounts")
    if len(roles.amounts) > MAX_COVERS:
        raise ValueError(
            f"{len(roles.amounts)} columns hold amounts, and the limit is {MAX_COVERS}; "
            "choose the covers with --amounts"
        )


def _require_order(dates: dict[str, DateColumn], columns: list[Column], roles: Roles) -> None:
    if "report_date" not in dates:
        return
    if "date" not in dates:
        raise ValueError("a report date needs the date of the event; name its column with --date")
    report, column = dates["report_date"], columns[roles.dates["report_date"]]
    grain = Grain(report.period)  # a report in "2020-03" may follow any event of that month
    if (early := grain.ticks(report.dates) < grain.ticks(dates["date"].dates)).any():
        place = int(early.argmax())
        raise ValueError(
            f"row {column.rows[place]}, column {column.name!r}: {column.cells[place]!r} is before "
            f"the event on {dates['date'].dates[place]}; correct it, or {_ADVICE['report_date']}"
        )


def _choices(
    labels: list[str],
    roles: Roles,
    dates: dict[str, DateColumn],
    covers: dict[int, Array],
    marks: str,
) -> list[str]:
    notes = []
    for role in DATE_COLUMNS:
        choice = "none"
        if one := dates.get(role):
            order = f", in the order {one.order}" if one.order else ""
            choice = f"{labels[roles.dates[role]]!r}, by {one.period}{order}"
        notes.append(f"{role.replace('_', ' ').capitalize()}: {choice}.")
    notes.append(f"Covers: {', '.join(repr(labels[p]) for p in covers)}, with a decimal {marks}.")
    if others := sorted(roles.left_out.items()):
        shown = (f"{repr(labels[p]) if labels[p] else f'column {p + 1}'} ({w})" for p, w in others)
        notes.append(f"Left out: {', '.join(shown)}.")
    if negative := sum(int((values < 0).sum()) for values in covers.values()):
        notes.append(f"Kept {counted(negative, 'negative amount')}, as recoveries.")
    return notes
