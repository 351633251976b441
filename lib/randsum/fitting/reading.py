"""A user's totals and counts, checked."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from randsum.arguments import Array, in_order_of, labels_of, real_array
from randsum.shape.standardise import standardise_data

_MOST_COLUMNS = 10
_FEWEST_ROWS = 20
_ROWS_PER_PARAMETER = 3


@dataclass(frozen=True)
class Periods:
    totals: Array
    counts: Array | None
    names: tuple[Hashable, ...] | None
    is_scalar: bool


def read_table(totals: Any, counts: Any) -> Periods:
    standardise_data(totals, name="totals")  # refuses text, NaN, and constant or repeated columns
    given = np.array(totals, dtype=float)
    rows = given.reshape(len(given), -1)
    if rows.shape[1] > _MOST_COLUMNS:
        raise ValueError(
            f"totals must have at most {_MOST_COLUMNS} columns, got {rows.shape[1]}; add some "
            "of them together (a row is one period)"
        )
    sizes = abs(rows).max(axis=0)
    if sizes.max() > 1e100 or sizes.min() < 1e-100:
        raise ValueError(
            "each column of totals must have a size between 1e-100 and 1e100, got sizes from "
            f"{sizes.min():.3g} to {sizes.max():.3g}; change the units"
        )
    columns = getattr(totals, "columns", None)
    names = None if columns is None or type(columns).__name__ == "RangeIndex" else tuple(columns)
    read = None if counts is None else _read_counts(counts, totals, rows)
    return Periods(rows, read, names, given.ndim == 1)


def require_rows(table: Periods, parameters: int) -> None:
    needed = max(_FEWEST_ROWS, _ROWS_PER_PARAMETER * parameters)
    found = np.count_nonzero(table.totals.any(axis=1))
    if found < needed:
        raise ValueError(
            f"totals has too few rows: {parameters} parameters need at least {needed} periods "
            f"with a claim, got {found}; use shorter periods, or fewer columns"
        )


def _read_counts(counts: Any, totals: Any, rows: Array) -> Array:
    if labels_of(counts) is not None and counts.ndim == 2 and counts.shape[1] == 1:
        counts = counts.iloc[:, 0]
    counts = in_order_of(labels_of(totals, axis=0), "counts", counts)
    read = real_array("counts", counts, ndim=(1, 2))
    if read.shape not in ((len(rows),), (len(rows), 1)):
        raise ValueError(
            f"counts must have one entry for each of the {len(rows)} rows of totals, got shape "
            f"{read.shape}"
        )
    read = read.ravel()
    bad = np.flatnonzero((read < 0) | (read % 1 != 0))
    if bad.size:
        raise ValueError(
            f"counts must be whole numbers from 0 up, got {read[bad[0]]:g} at index {bad[0]}"
        )
    bad = np.flatnonzero((read > 0) != rows.any(axis=1))
    if bad.size:
        raise ValueError(
            f"counts disagree with the empty periods in {bad.size} of the rows: row {bad[0]} has "
            f"count {read[bad[0]]:g} and total {rows[bad[0]].tolist()}; a total must be 0 exactly "
            "when its count is 0, so leave claims that cost nothing out of the counts"
        )
    return read
