"""Which rows belong to one claim."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from randsum.claims.rules.names import kinds, meaning
from randsum.claims.rules.table import Table

_CHANCE = 1e-3  # below this, the repeats of a column are no accident


@dataclass(frozen=True)
class Grouping:
    """The number of each row's claim, counted from 0, and the column that gave it.

    It `is_sure` if the column is called a claim's id, and the event dates agree with it.
    """

    name: str
    claims: np.ndarray
    by_date_too: bool
    is_sure: bool

    def __str__(self) -> str:
        return repr(self.name) + " and event date" * self.by_date_too


def repeating_identifier(table: Table) -> str | None:
    """Return the column that suggests that a claim has several rows, if there is one."""
    names = [name for name in table.others if _may_identify(table, name)]
    named = [name for name in names if "claim id" in kinds(name)]
    if repeating := [name for name in named if _pairs(group_by(table, name).claims)]:
        return repeating[0]
    if named or "date" not in table.dates:
        # A policy or a class of business may well repeat, and no date is needed to explain it.
        many = max(3, len(table.frame) / 8)
        names = [n for n in names if "policy" not in kinds(n) and table.codes(n).max() >= many]
    if "date" in table.dates:
        suspects = [name for name in names if _repeats_with_date(table, name)]
    else:
        suspects = [n for n in names if "id" in kinds(n) and _pairs(_own_codes(table.codes(n)))]

    def merit(name: str) -> tuple[bool, bool, int]:
        return "id" in kinds(name), "policy" not in kinds(name), table.codes(name).max()

    return max(suspects, key=merit, default=None)


def seem_unlabelled_payments(table: Table) -> bool:
    """Return whether rows have a payment date and no id, and share event dates far too often."""
    if "date" not in table.dates or table.days_apart >= 28:
        return False
    said = [kinds(name) for name in table.dates]
    has_ids = any("id" in kinds(name) and _may_identify(table, name) for name in table.others)
    if has_ids or not any("transaction" in one for one in said):
        return False
    rows, days = len(table.frame), table.in_order("date")
    by_chance = rows**2 / 2 / (np.nanmax(days) - np.nanmin(days) + 1)
    return bool(_pairs(_own_codes(table.codes("date"))) > 2 * by_chance + max(10, rows / 3))


def group_by(table: Table, name: str) -> Grouping:
    """Return the claims that an identifier makes. A row without one is a claim of its own."""
    ids, is_named = _own_codes(table.codes(name)), "claim id" in kinds(name)
    if "date" not in table.dates or not _pairs(ids):
        return Grouping(name, ids, by_date_too=False, is_sure=is_named)
    dated = _joint_codes(ids, table.codes("date"))
    if dated.max() == ids.max():
        return Grouping(name, ids, by_date_too=False, is_sure=is_named)
    # One id has several dates. The date may have been corrected, or be that of a payment. Or the
    # claims are different ones, of one policy or with numbers that start again each year.
    years = np.nan_to_num(table.in_order("date")).astype("datetime64[D]").astype("datetime64[Y]")
    is_yearly = _joint_codes(ids, pd.factorize(years.astype(int))[0]).max() == dated.max()
    restarts = is_yearly and dated.max() > 1.5 * ids.max() + 2
    agreement = _pairs(dated) / _pairs(ids)
    if restarts or "policy" in kinds(name) or (not is_named and 0.1 < agreement < 0.9):
        return Grouping(name, dated, by_date_too=True, is_sure=is_named)
    return Grouping(name, ids, by_date_too=False, is_sure=is_named and agreement >= 0.9)


def _may_identify(table: Table, name: str) -> bool:
    """Return whether a column could name a claim: it has whole numbers, codes or many names."""
    said = kinds(name)
    if name in table.dates or table.frame[name].dtype.kind in "bm" or "place" in said:
        return False
    if name in table.numbers and np.nan_to_num(table.numbers[name] % 1).any():
        return False
    if name in table.numbers and meaning(name).is_money and "id" not in said:
        # "Claim" and "case" may be amounts, but an amount does not take every number in turn.
        taken = np.unique(np.nan_to_num(table.numbers[name]))
        is_serial = len(taken) >= 10 and np.ptp(taken) < 1.2 * len(taken)
        may_be = (is_serial or "claim id" in said) and len(table.numbers) > 1
        return may_be and "date" in table.dates and _repeats_with_date(table, name)
    if "id" in said:
        return True
    if said & {"limit", "deductible", "not money", "date", "amount"} and "claim id" not in said:
        return False
    has_many = table.codes(name).max() >= min(20, len(table.frame) / 4)
    return has_many or all(re.search(r"\d", c) for c in table.sample(name))


def _repeats_with_date(table: Table, name: str) -> bool:
    """Return whether rows that share a value also share their event date, and not by chance."""
    ids, dates = _own_codes(table.codes(name)), _own_codes(table.codes("date"))
    same_id, same_date, rows = _pairs(ids), _pairs(dates), len(ids)
    is_fine = ids.max() >= rows / 4 and bool(kinds(name) & {"id", "policy"})
    if not same_id or not same_date or (same_id > 2 * same_date and not is_fine):
        return False
    same_both = _pairs(_joint_codes(ids, dates))
    gap = table.days_apart
    if gap >= 28 and same_both == same_date and "id" not in kinds(name):
        return False  # it is another name for the period
    if gap >= 365 and "policy" in kinds(name):
        return False  # a policy's claims fall in its own year
    by_chance = same_id * same_date / (rows * (rows - 1) / 2)
    is_rare = stats.poisson.sf(same_both - 1, by_chance) < _CHANCE
    if same_both == same_id and "id" in kinds(name) and "policy" not in kinds(name):
        return bool(is_rare or rows < 50 or gap < 28)  # a short file leaves little to chance
    # A region or a peril has claims on many dates, even if a storm gives it several on one.
    return bool(is_rare and (same_both >= same_id / 2 or (is_fine and gap < 28)))


def _own_codes(codes: np.ndarray) -> np.ndarray:
    """Return the codes, with a new one for each gap."""
    gaps = codes < 0
    return pd.factorize(np.where(gaps, -gaps.cumsum(), codes))[0] if gaps.any() else codes


def _joint_codes(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(pd.factorize(first * (second.max() + 2) + second)[0])


def _pairs(codes: np.ndarray) -> int:
    """Return the number of pairs of rows that have the same code."""
    counts = np.bincount(codes)
    return int((counts * (counts - 1)).sum() // 2)
