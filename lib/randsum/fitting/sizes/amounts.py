"""Claim amounts with their limits and deductibles, checked; and their Kaplan–Meier estimate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from randsum.arguments import Array, real_array
from randsum.pickling import Record

MANY_AMOUNTS = 4000  # a longer list is condensed for the search of a maximum
_GROUPS = 300

Counted = tuple[Array, Array]  # distinct values in rising order, and how many claims each has


@dataclass(frozen=True, eq=False)
class Tally:
    """The distinct values that enter a likelihood, each with its number of claims."""

    exact: Counted
    limits: Counted
    deductibles: Counted
    bands: Counted

    @cached_property
    def condensed(self) -> "Tally":
        """Return a short tally over which a smooth function has all but the same sum."""
        exact, limits, deductibles = map(_condensed, (self.exact, self.limits, self.deductibles))
        return Tally(exact, limits, deductibles, self.bands)


def _condensed(counted: Counted) -> Counted:
    """Replace each group of neighbouring amounts by two that have the same first three moments.

    This is Gauss's rule with two points. Towards either end the groups shrink to single amounts,
    since a family's support may end there.
    """
    values, counts = counted
    if (length := len(values)) <= MANY_AMOUNTS:
        return counted
    ranks = np.geomspace(1, length - 1, _GROUPS // 2).astype(int)
    by_size = np.searchsorted(values, np.geomspace(values[1], values[-2], _GROUPS))
    by_rank = np.arange(0, length, length // _GROUPS)
    starts = np.unique(np.r_[ranks, length - ranks, by_size, by_rank])
    sizes, claims = np.diff(starts, append=length), np.add.reduceat(counts, starts)

    def mean(terms: Array) -> Array:
        return np.asarray(np.add.reduceat(counts * terms, starts) / claims)

    centre = mean(values)
    gaps = values - np.repeat(centre, sizes)
    spread = np.sqrt(mean(gaps**2))
    lean = mean((gaps / np.repeat(np.where(spread, spread, 1), sizes)) ** 3) / 2
    nodes = lean[:, None] + np.outer(np.hypot(1, lean), [-1, 1])
    weights = claims[:, None] / (1 + nodes**2)
    return (centre[:, None] + spread[:, None] * nodes).ravel(), weights.ravel()


@dataclass(frozen=True, eq=False)
class ClaimRecords(Record):
    """The records of the claims. Each array has an entry for each claim.

    The value of a censored claim is a lower bound. If it also has an upper bound, as a claim that
    is known only to lie in a band has, that is in `ceilings`, whose other entries are infinite.
    """

    values: Array
    censored: Any
    above: Array
    ceilings: Array | None = None

    @cached_property
    def tally(self) -> Tally:
        """Return the distinct amounts, limits, deductibles and bands, with their counts."""
        ceilings = np.full(len(self.values), np.inf) if self.ceilings is None else self.ceilings
        banded = np.isfinite(ceilings)
        kinds = self.values[~self.censored], self.values[self.censored & ~banded], self.above
        counted: list[Any] = [np.unique(each, return_counts=True) for each in kinds]
        counted.append(np.unique(np.c_[self.values, ceilings][banded], axis=0, return_counts=True))
        return Tally(*counted)

    def kaplan_meier(self) -> tuple[Array, Array]:
        """Return the uncensored amounts, and the chance that a claim above the least deductible is
        larger.

        See Kaplan and Meier (1958). A claim is at risk from its deductible to its amount.
        """
        if self.ceilings is not None:
            raise ValueError(
                "the Kaplan–Meier estimate needs exact amounts or lower bounds, and some of these "
                "claims are known only to lie in a band"
            )
        steps, ties = np.unique(self.values[~self.censored], return_counts=True)
        # If an amount that equals a deductible was seen, all its claims are at risk there.
        is_inclusive = np.isin(self.above, self.values[self.values == self.above])
        entries = np.where(is_inclusive, np.nextafter(self.above, 0), self.above)
        entered = np.searchsorted(np.sort(entries), steps)
        at_risk = entered - np.searchsorted(np.sort(self.values), steps)
        return steps, np.cumprod(1 - ties / at_risk)


def is_capped(amounts: Array) -> bool:
    """Return whether the amounts pile up at their largest value, as they do at a policy limit.

    It takes three claims there. Two will do if the value is a round sum and the next ten amounts
    are all different, since one row that was entered twice must not pass for a limit.

    >>> is_capped(np.array([3, 8, 50, 50, 50])), is_capped(np.array([3, 8, 51.37, 51.37]))
    (True, False)
    """
    largest = np.sort(amounts)[::-1][:12]
    ties, is_round = np.sum(largest == largest[0]), float(f"{largest[0]:.2g}") == largest[0]
    return bool(ties >= 3 or (ties == 2 and is_round and len(np.unique(largest)) == 11))


def read_amounts(amounts: Any, censored: Any, above: Any) -> ClaimRecords:
    """Return the arguments of `fit_claim_size` as checked arrays."""
    ceilings = None
    if isinstance(amounts, stats.CensoredData):
        amounts, censored, ceilings = _bounds(amounts, censored, above)
    values = real_array("amounts", amounts, ndim=1)
    marks, floors = _each("censored", censored, amounts), _each("above", above, amounts)
    sizes, banded = values, np.full(len(values), False)
    if ceilings is not None:  # a claim that was seen is above its deductible, so its band is too
        banded = np.isfinite(ceilings)
        sizes = np.where(banded, ceilings, values)
        values = np.where(banded, np.maximum(values, floors), values)
    for wrong, shown, rule in (
        (sizes <= 0, sizes, "amounts must be positive (leave out claims that cost nothing)"),
        ((sizes < 1e-100) | (sizes > 1e100), sizes, "amounts must be from 1e-100 to 1e100"),
        ((marks != 0) & (marks != 1), marks, "censored must be True or False for each claim"),
        (floors < 0, floors, "above must be at least 0"),
        (
            (sizes < floors) | (banded & (sizes == floors)),
            sizes,
            "amounts must be at least their deductible, above (they are from the ground up: if "
            "these are payments, add the deductible)",
        ),
    ):
        if wrong.any():
            raise ValueError(f"{rule}, got {shown[wrong][0]:g} at index {wrong.argmax()}")
    if marks.all() and not banded.any():
        raise ValueError(
            "censored marks every claim, so the likelihood has no maximum; it must be True only "
            "where the amount is a lower bound"
        )
    if (different := len(np.unique(sizes[(marks == 0) | banded]))) < 3:
        raise ValueError(
            f"amounts must have at least 3 different values that are not censored, got {different}"
        )
    return ClaimRecords(values, marks == 1, floors, ceilings if banded.any() else None)


def _bounds(data: Any, censored: Any, above: Any) -> tuple[Array, Any, Array]:
    """Return the lower bounds in SciPy's `CensoredData`, which are censored, and the upper ones."""
    if censored is not None or np.ndim(above):
        raise ValueError(
            "CensoredData says itself which claims are censored, and does not keep their order; "
            "so leave out censored, and give one number for above"
        )
    # SciPy has no public way to read these arrays back.
    exact, left, right, bands = data._uncensored, data._left, data._right, data._interval
    lows = np.r_[exact, right, 0 * left, bands[:, 0]]
    highs = np.r_[np.full(len(exact) + len(right), np.inf), left, bands[:, 1]]
    return lows, np.arange(len(lows)) >= len(exact), highs


def _each(name: str, given: Any, amounts: Any) -> Array:
    """Return one number for each claim, from none, one, or one each."""
    array = real_array(name, 0 if given is None else given, ndim=(0, 1))
    if array.ndim and len(array) != len(amounts):
        raise ValueError(
            f"{name} must have one entry for each of the {len(amounts)} amounts, got {len(array)}"
        )
    if hasattr(given, "iloc") and hasattr(amounts, "iloc"):
        ours, theirs = given.index, amounts.index
        if not ours.equals(theirs) and set(ours) == set(theirs):
            raise ValueError(
                f"{name} lists the claims in another order than amounts; pass "
                f"{name}.loc[amounts.index]"
            )
    return np.broadcast_to(array, len(amounts))
