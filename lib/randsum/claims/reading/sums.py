"""Columns that only add up other columns."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from randsum.claims.reading.amounts import Amounts, require_sound
from randsum.claims.reading.names import kinds
from randsum.claims.reading.totals import last_digit

_EVERY_SUBSET_UP_TO = 10  # columns


def sums_of_others(columns: dict[int, Amounts], possible: list[int]) -> dict[int, list[int]]:
    """Those of the `possible` places that hold a sum of other columns, and which those are."""
    values = {place: one.values for place, one in columns.items()}
    named = {place: "total" in kinds(one.name) for place, one in columns.items()}
    units = {place: last_digit(one) for place, one in values.items()}
    sums: dict[int, list[int]] = {}

    def misses(place: int, parts: tuple[int, ...], rows: slice | np.ndarray) -> np.ndarray:
        """By how much each row misses, if by more than rounding explains."""
        terms = np.array([values[part][rows] for part in parts])
        size, error = abs(terms).sum(axis=0), abs(terms.sum(axis=0) - values[place][rows])
        rounding = (units[place] + sum(units[part] for part in parts)) / 2 * (len(parts) > 1)
        return np.array([error > np.minimum(rounding, size / 10) + 1e-5 * size, error])

    for place in sorted(possible, key=lambda p: (not named[p], -abs(values[p]).sum(), -p)):
        rows = np.flatnonzero(values[place])
        others = [p for p in columns if p != place and p not in sums and values[p].any()]
        if len(rows) < (1 if named[place] else 3) or not others:
            continue
        probe = rows[:: max(1, len(rows) // 100)]
        parts = min(_subsets(others), key=lambda s: tuple(misses(place, s, probe).sum(axis=1)))
        if misses(place, parts, probe)[0].mean() > 0.5:
            continue
        stated = columns[place].where(filter(None, columns[place].forms))
        wrong = (misses(place, parts, slice(None))[0] > 0) & stated
        if not wrong.any():
            sums[place] = list(parts)
        elif len(parts) > 1 and wrong.sum() <= len(rows) / (2 if named[place] else 10):
            require_sound(columns[p] for p in (*parts, place))
            added = " + ".join(repr(columns[part].name) for part in parts)
            raise columns[place].column.error(
                wrong,
                f"is not {added}, as in the other rows; correct it, or give `amounts`",
            )
    return sums


def _subsets(places: list[int]) -> Iterator[tuple[int, ...]]:
    """The largest come first. Among many columns, only a few or neighbours are tried."""
    for size in range(len(places), 0, -1):
        if len(places) <= _EVERY_SUBSET_UP_TO or size <= 2:
            yield from combinations(places, size)
        else:
            yield from (tuple(places[i : i + size]) for i in range(len(places) - size + 1))
