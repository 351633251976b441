"""Columns that are the sum of other columns, with any signs."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from randsum.arguments import Array
from randsum.claims.rules.names import meaning

Terms = dict[str, int]  # the columns of a sum, each with the sign +1 or -1


@dataclass
class Sums:
    """What the columns of a table prove about each other.

    `totals` gives each proved total in terms of columns that are no totals themselves. A sum is
    `unclear` if it fails in a few rows, or if it does not show which of its columns is the total.
    """

    totals: dict[str, Terms] = field(default_factory=dict)
    unclear: dict[str, Terms] = field(default_factory=dict)

    def terms(self, name: str) -> Terms:
        return self.totals.get(name, {name: 1})


def find_sums(columns: dict[str, Array], deductions: Collection[str]) -> Sums:
    """Return the sums among these columns. The `deductions` are recoveries and deductibles."""
    sums = Sums()
    parts: list[str] = []
    # A total is mostly larger than its parts, so we meet them first. If it is net of something,
    # we may meet one of its parts last, and then the two change places.
    for name in sorted(columns, key=lambda name: np.nansum(abs(columns[name]))):
        terms = nearest_sum(columns, name, parts)
        failures = failing_rows(columns, name, terms).sum() if terms else None
        total = _total_among(name, terms, deductions) if failures == 0 else None
        if total is None and (failures == 0 or len(terms) > 1):
            sums.unclear[name] = terms
        if failures != 0 or total is not None:
            parts = [part for part in [*parts, name] if part != total]
    parts.sort(key=list(columns).index)
    for name in columns:
        if name not in parts and name not in sums.unclear:
            terms = nearest_sum(columns, name, parts)
            if terms and not failing_rows(columns, name, terms).any():
                sums.totals[name] = terms
    return sums


def nearest_sum(columns: dict[str, Array], name: str, parts: list[str]) -> Terms:
    """Return the sum of some `parts` that equals column `name` in nearly all rows, if there is one.

    Least squares finds the signs, so we need not try every subset.
    """
    if not parts:
        return {}
    rows = _telling_rows([columns[one] for one in (name, *parts)])
    rows = rows[~np.isnan(columns[name][rows])]
    table = np.nan_to_num([columns[one][rows] for one in (name, *parts)]).T
    size = abs(table).sum(axis=1, keepdims=True)
    scaled = table / np.where(size > 0, size, 1)  # so that one large claim does not decide
    signs = np.linalg.lstsq(scaled[:, 1:], scaled[:, 0], rcond=1e-10)[0].round()
    terms = {part: int(sign) for part, sign in zip(parts, signs, strict=True) if sign}
    if not terms or abs(signs).max() > 1:
        return {}
    # In a handful of rows, a sum can hold by accident.
    is_named = any(meaning(one).is_whole for one in (name, *terms))
    used = table[:, np.append(True, signs != 0)]
    evidence = len(np.unique(used[used[:, 0] != 0], axis=0))
    if evidence < (1 if is_named else len(terms) + 2):
        return {}
    failures = failing_rows({one: columns[one][rows] for one in (name, *terms)}, name, terms)
    return terms if failures.sum() <= used.any(axis=1).sum() / (4 if is_named else 10) else {}


def failing_rows(columns: dict[str, Array], name: str, terms: Terms) -> np.ndarray:
    """Return whether each row misses the sum by more than rounding. An empty total misses none."""
    parts = np.nan_to_num([sign * columns[part] for part, sign in terms.items()])
    size, error = abs(parts).sum(axis=0), abs(parts.sum(axis=0) - columns[name])
    rounding = sum(last_digit(columns[one]) for one in (name, *terms)) / 2 * (len(terms) > 1)
    return np.asarray(error > np.minimum(rounding, size / 10) + 1e-5 * size)


def last_digit(values: Array) -> float:
    """Return the unit to which the values seem to be rounded."""
    head = np.nan_to_num(values[:1000])
    units = (10.0**-digits for digits in range(7))
    return next((u for u in units if (abs(head / u - np.round(head / u)) < 1e-4).all()), 0.0)


def written(terms: Terms) -> str:
    """Return a sum as a formula.

    >>> print(written({"Salvage": -1, "Paid": 1}))
    'Paid' - 'Salvage'
    """
    added = " + ".join(repr(name) for name, sign in terms.items() if sign > 0)
    return added + "".join(f" - {name!r}" for name, sign in terms.items() if sign < 0)


def _telling_rows(columns: list[Array]) -> np.ndarray:
    """Return some rows from all over the table, among them a few in which each column is not 0."""
    spread = np.arange(0, len(columns[0]), max(1, len(columns[0]) // 500))
    return np.unique(np.concatenate([spread, *(np.flatnonzero(abs(c) > 0)[:20] for c in columns)]))


def _total_among(name: str, terms: Terms, deductions: Collection[str]) -> str | None:
    """Return the column that is the total, given that `name` equals the sum of the `terms`.

    The numbers cannot tell, since gross = net + recovered is also net = gross - recovered.
    """
    left = [name, *(part for part in terms if terms[part] < 0)]
    right = [part for part in terms if terms[part] > 0]
    if len(terms) == 1:  # Two columns are equal. The plainer name stays, unless both are covers.
        first, second = meaning(name), meaning(*terms)
        if first.heads and second.heads and first.heads != second.heads:
            return None
        return min(name, *terms, key=_plainness)
    alone = next((side[0] for side in (left, right) if len(side) == 1), None)
    if all(one in deductions for one in left + right):
        return alone
    for side in (left, right):
        if len(rest := [one for one in side if one not in deductions]) < len(side):
            return rest[0] if len(rest) == 1 else None
    # A total that is net of something with an unknown name stands on one side with it.
    net = [
        one
        for side in (left, right)
        for one in side
        if meaning(one).is_whole
        and one != alone
        and not any(meaning(other).is_money for other in side if other != one)
    ]
    if not net:
        return alone
    is_sure = alone is None or (meaning(alone).is_part and "net" not in meaning(net[0]).marks)
    return net[0] if len(net) == 1 and is_sure else None


def _plainness(name: str) -> tuple[bool, bool, int]:
    said = meaning(name)
    return said.is_plain, said.stage is not None, -len(said.marks & {"net", "gross"})
