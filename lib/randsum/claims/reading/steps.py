"""The steps of reading: the cells, the table among them, the columns' roles, and their values."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from randsum.claims.columns import IS_OPEN
from randsum.claims.dates import DATE_COLUMNS, MONTHS_IN
from randsum.claims.observed import ONLY_SETTLED
from randsum.claims.phrases import counted, listed
from randsum.claims.reading.amounts import MARKS, read_amounts, require_sound
from randsum.claims.reading.cautions import file_cautions, only_settled
from randsum.claims.reading.covers import not_covers
from randsum.claims.reading.date_columns import read_dates
from randsum.claims.reading.date_parts import joined_dates
from randsum.claims.reading.layout import find_table
from randsum.claims.reading.roles import assign_roles
from randsum.claims.reading.sheet import Log, Sheet
from randsum.claims.reading.text_file import read_text_file
from randsum.claims.reading.totals import without_totals_rows
from randsum.claims.reading.workbook import read_workbook

MAX_COVERS = 50


def read_table(
    path: Path,
    sheet: str | None,
    encoding: str | None,
    named_dates: dict[str, str | None],
    named_covers: list[str] | None,
    order: str | None,
    year_start: int | None,
    decimal: str | None,
) -> pd.DataFrame:
    log = Log()
    labels, body = find_table(_load(path, sheet, encoding), log)
    for joined in joined_dates(body.columns(labels)):
        labels.append(joined.name)
        body = replace(body, cells=body.cells.append_column(joined.name, joined.cells))
    roles = assign_roles(body.columns(labels), named_dates, named_covers)
    if not 0 < len(roles.amounts) <= MAX_COVERS:
        others = ", ".join(f"{labels[p]!r} ({why})" for p, why in roles.left_out.items())
        found = f"{len(roles.amounts)} columns hold amounts, and the limit is {MAX_COVERS}"
        if not roles.amounts:
            found = "no column of amounts was found" + f" among {others}" * bool(others)
        raise ValueError(f"{found}; name the covers with `amounts`")
    body = without_totals_rows(labels, body, roles, decimal, log)
    columns = body.columns(labels)
    dated = {role: columns[roles.dates[role]] for role in DATE_COLUMNS if role in roles.dates}
    dates = read_dates(dated, order, year_start, body.from_1904)
    numbers = read_amounts([columns[p] for p in roles.amounts], decimal, body.separator)
    covers = dict(zip(roles.amounts, numbers, strict=True))
    if named_covers is None:
        roles.left_out |= not_covers(covers, log)
        covers = {place: one for place, one in covers.items() if place not in roles.left_out}
    require_sound(covers.values())
    blank = np.array([~columns[place].filled for place in covers])
    if (nothing := blank.all(axis=0)).any():
        raise ValueError(
            f"row {body.rows[nothing.argmax()]}, column {labels[min(covers)]!r}: the row has "
            "no amount; write 0 if nothing was paid, or remove the row"
        )

    table: dict[str, np.ndarray] = {r: one.days.astype("datetime64[s]") for r, one in dates.items()}
    for one in covers.values():
        table[one.name + " (amount)" * (one.name in (*DATE_COLUMNS, IS_OPEN))] = one.values
    claims = pd.DataFrame(table, index=pd.Index(body.rows, name="row"))
    if settled := only_settled(columns, roles):
        claims[IS_OPEN] = False

    marks = " and ".join(sorted({MARKS[one.mark] for one in covers.values()}))
    notes = [
        f"Read {counted(len(claims), 'event')} from {body.description}.",
        f"Date: {dates.get('date', 'none')}.",
        f"Report date: {dates.get('report_date', 'none')}.",
        f"Covers: {', '.join(repr(labels[p]) for p in covers)}, with a decimal {marks}.",
    ]
    if left := sorted(roles.left_out.items()):
        shown = (f"{repr(labels[p]) if labels[p] else f'column {p + 1}'} ({w})" for p, w in left)
        notes.append(f"Left out: {', '.join(shown)}.")
    if negative := sum(int((one.values < 0).sum()) for one in covers.values()):
        notes.append(f"Kept {counted(negative, 'negative amount')}, as recoveries.")
    if blank.any():
        where = listed(body.rows[blank.any(axis=0)].tolist())
        notes.append(f"Took {counted(int(blank.sum()), 'empty amount')} as 0, in {where}.")
    cautions = log.cautions + [ONLY_SETTLED] * settled
    claims.attrs = {
        "notes": notes + log.notes,
        "cautions": [*cautions, *file_cautions(body, columns, roles, covers)],
        "left_out": log.left_out,
        "period": max((d.period for d in dates.values()), key=MONTHS_IN.__getitem__, default=None),
        "only_settled": settled,
    }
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
        raise ValueError("`sheet` is for a workbook, and this is a text file")
    return read_text_file(path, encoding)
