"""`read_claims`: from a file as people save it to a clean table."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from randsum.arguments import describe, flag, one_of, real_number, whole_number
from randsum.claims.dates import ORDERS

if TYPE_CHECKING:
    import pandas as pd

_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def read_claims(
    path: str | os.PathLike[str],
    *,
    date: str | None = None,
    report_date: str | None = None,
    amounts: str | Sequence[str] | None = None,
    date_order: str | None = None,
    year_start: int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    quiet: bool = False,
) -> "pd.DataFrame":
    """Read a CSV, TSV or xlsx file with a row for each event. The file is never changed.

    What is not given is recognised, and the choice is printed to stderr.

    Parameters
    ----------
    date, report_date
        The names of these columns, or "none" to do without.
    amounts
        The names of the covers.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 01/02/2020.
    year_start
        The month, from 1 to 12, in which years such as 2016/17, FY2017 or 2016 begin.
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
        quarter or a year stands as its first day. If the file has only settled claims, a last
        column `is_open` is False. The index is the row in the file. `attrs` holds the `notes` on
        how the file was read, `cautions` about what it holds, and the rows that were `left_out`.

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

    if year_start is not None:
        year_start = whole_number("`year_start`", year_start, at_least=1)
        real_number("`year_start`", year_start, at_most=12)

    from randsum.claims.reading.steps import read_table  # loads pandas and Arrow

    try:
        named = {"date": date, "report_date": report_date}
        claims = read_table(Path(path), sheet, encoding, named, covers, order, year_start, mark)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if not quiet:
        print(*claims.attrs["notes"], *claims.attrs["cautions"], sep="\n", file=sys.stderr)
    return claims
