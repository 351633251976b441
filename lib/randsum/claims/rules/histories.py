"""The rows of one claim: whether they are payments or valuations, and what they come to."""

from functools import cached_property
from itertools import permutations

import numpy as np

from randsum.arguments import Array
from randsum.claims.rules.names import kinds, meaning
from randsum.claims.rules.sums import failing_rows, find_sums
from randsum.claims.rules.table import Table

_ENOUGH_STEPS = 10  # from one row of a claim to the next, for their direction to be no accident


def _is_running(name: str) -> bool:
    return "running" in meaning(name).marks


class Histories:
    """The columns of money, sorted by claim and then from the earliest row to the latest."""

    def __init__(self, table: Table, claims: np.ndarray, money: dict[str, Array]) -> None:
        self._table, self._claims, self._money = table, claims, money
        self.clock = self._find_clock()
        times = np.zeros(len(claims))
        if self.clock:
            times = np.nan_to_num(table.in_order(self.clock), nan=-np.inf)
        places = np.arange(len(claims), dtype=float)
        self._sort(times, places)
        self.running = self._running_totals()
        if self.running or not self._has_ties():
            return
        # Where no date orders the rows, the latest may come first, or they may be in no order.
        is_rising = self._never_falls()
        is_falling = not is_rising and self._never_falls(direction=-1)
        for ties in (-places, *(money[name] for name in self._losses)):
            self._sort(times, ties)
            if running := self._running_totals():
                self.running = running
                return
        if is_falling and not self.clock:
            places = -places
        elif not is_rising:
            places = next((money[n] for n in self._losses if _is_running(n)), places)
        self._sort(times, places)

    def _has_ties(self) -> bool:
        return bool((self._times[1:] == self._times[:-1])[self._goes_on].any())

    def _sort(self, times: Array, ties: Array) -> None:
        self.order = np.lexsort((ties, times, self._claims))
        self._times = times[self.order]
        self._goes_on = np.diff(self._claims[self.order]) == 0
        self.starts = np.flatnonzero(np.append(True, ~self._goes_on))
        self.ends = np.append(self.starts[1:], len(times)) - 1
        self.columns = {name: np.nan_to_num(v[self.order]) for name, v in self._money.items()}

    def _find_clock(self) -> str | None:
        """Return the column that puts the rows of a claim in order, if there is one."""
        table, first = self._table, np.unique(self._claims, return_index=True)[1]

        def rank(name: str) -> int:
            said, is_date = kinds(name), name in table.dates
            tests = [
                "valuation" in said and name not in self._money,
                "development" in said and name not in self._money,
                "transaction" in said and is_date,
                is_date and "settlement" not in said,
            ]
            return [*tests, True].index(True)

        for name in sorted((name for name in table.frame if rank(name) < 4), key=rank):
            codes = table.codes(name)
            if (codes != codes[first][self._claims]).any():
                if not np.isnan(table.in_order(name)).all():
                    return str(name)
                if "valuation" in kinds(name):
                    raise ValueError(f"column {name!r} must hold dates, to show which is latest")
        return None

    def _running_totals(self) -> dict[str, str]:
        """Return each column that is the running total of another, with that other."""
        found, goes_on = {}, np.append(False, self._goes_on)
        for total, payment in permutations(self.columns, 2):
            now, new = self.columns[total], self.columns[payment]
            before = np.roll(now, 1) * goes_on
            if before.any() and np.isclose(now[self.starts], new[self.starts]).mean() >= 0.9:
                sides = {"now": now, "before": before, "new": new}
                # After a few slips the two columns disagree, and the rules on covers will ask.
                fails = failing_rows(sides, "now", {"before": 1, "new": 1})
                if fails[before != 0].mean() <= 0.1:
                    found[total] = payment
        return found

    @cached_property
    def _losses(self) -> list[str]:
        """The columns that would grow from one valuation to the next."""
        said = {name: meaning(name) for name, values in self._money.items() if values.any()}
        names = [n for n in said if said[n].stage != "outstanding" and not said[n].is_recovery]
        paid = [name for name in names if said[name].stage == "paid"]
        return paid or [name for name in names if said[name].is_money] or names

    def _steps(self, name: str) -> Array:
        return np.asarray(np.diff(self.columns[name])[self._goes_on])

    def _never_falls(self, direction: int = 1) -> bool:
        """Return whether the losses of a claim hardly ever fall from one row to the next."""
        steps = np.concatenate([[], *map(self._steps, self._losses)]) * direction
        return bool((steps < 0).sum() <= 0.1 * np.count_nonzero(steps))

    def _share_above(self, ratio: float) -> float:
        """Return the share of rows with at least `ratio` times the losses of the one before."""
        if not self._losses:
            return 1.0
        losses = np.sum([self.columns[name] for name in self._losses], axis=0)
        return float((losses[1:] >= ratio * losses[:-1])[self._goes_on].mean())

    def _may_be_instalments(self) -> bool:
        """Return whether rows that never fall may still be payments, of about one size."""
        if self._is_dated_by("valuation") or self._is_dated_by("development"):
            return False
        if any(meaning(name).stage not in (None, "paid") for name in self._losses):
            return False
        has_balance = any(meaning(n).stage in ("outstanding", "incurred") for n in self._money)
        return self._share_above(1.1) < 0.3 and (
            self._is_dated_by("transaction") or not has_balance
        )

    def possible_kinds(self) -> list[str]:
        """Return what the rows may be, of "payments" and "valuations", as their values suggest."""
        if self.running or all(map(_is_running, self._losses)):
            return ["valuations"]
        has_enough = self._goes_on.sum() >= _ENOUGH_STEPS
        if has_enough and self._never_falls() and not self._may_be_instalments():
            return ["valuations"]
        is_paid = all(meaning(name).stage == "paid" for name in self._losses)
        is_valued = self._is_dated_by("valuation")
        # An estimate is revised both ways, and what has been paid only grows.
        persists = self._share_above(0.5 if is_valued and not is_paid else 0.8) >= 0.85
        if is_valued and persists:
            return ["valuations"]
        if has_enough and not persists and (is_paid or not is_valued):
            return ["payments"]
        return ["payments", "valuations"]

    def shown_kind(self) -> str | None:
        """Return what the rows are, if a running total or a column's name confirms their values."""
        possible, said = self.possible_kinds(), [meaning(name) for name in self._losses]
        if self.running:  # Any other column must be a balance, or we cannot tell how to take it.
            known = {*self.running, *self.running.values()}
            others = [name for name in self._losses if name not in known]
            return "valuations" if all(self._steps(n).min() >= 0 for n in others) else None
        is_running = all(map(_is_running, self._losses))
        if possible == ["valuations"] and (is_running or not self._has_ties()):
            return "valuations"
        is_stock = any(one.stage in ("incurred", "estimated") for one in said)
        if possible == ["payments"] and self._is_dated_by("transaction") and not is_stock:
            return "payments"
        return None

    def _is_dated_by(self, kind: str) -> bool:
        return self.clock is not None and kind in kinds(self.clock)

    def added_up(self, kind: str) -> list[str]:
        """Return the columns whose rows are added up. Of the others, the latest row counts."""
        if kind == "valuations":
            return list(self.running.values())
        # Beside payments, a reserve is a balance, unless its negative rows show that it moves.
        stages = {name: meaning(name).stage for name in self.columns}
        sums = find_sums({name: v for name, v in self.columns.items() if v.any()}, [])
        by_row = {name for total, terms in sums.totals.items() for name in (total, *terms)}
        balances = [
            name
            for name, values in self.columns.items()
            if stages[name] in ("outstanding", "incurred") and name not in by_row
            if "paid" in stages.values() and values.min() >= 0
        ]
        falls = any(np.sign(self._steps(name)).mean() < -0.6 for name in balances)
        if not (falls or self._is_dated_by("transaction") or self._is_dated_by("valuation")):
            balances = []
        balances += [name for name in self.columns if name in self.running or _is_running(name)]
        return [name for name in self.columns if name not in balances]

    def combined(self, added: list[str]) -> dict[str, Array]:
        """Return each column with one value a claim. It is NaN if all the rows that count are."""
        latest = np.append(~self._goes_on, True)
        if self._is_dated_by("valuation") and not self.running:  # a row for each cover, perhaps
            latest = self._times == self._times[self.ends][self._claims[self.order]]
        found = {}
        for name, values in self.columns.items():
            counts = (latest | (name in added)) & ~np.isnan(self._money[name][self.order])
            sums = np.add.reduceat(values * counts, self.starts)
            found[name] = np.where(np.logical_or.reduceat(counts, self.starts), sums, np.nan)
        return found
