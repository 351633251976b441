"""Claim amounts with their limits and deductibles, checked; and their Kaplan–Meier estimate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from randsum.arguments import Array, real_array


@dataclass(frozen=True, eq=False)
class Amounts:
    """Each array has an entry for each claim."""

    values: Array
    censored: Any
    above: Array

    def kaplan_meier(self) -> tuple[Array, Array]:
        """The uncensored amounts, and the chance that a claim above the least deductible is larger.

        See Kaplan and Meier (1958). A claim is at risk from its deductible to its amount.
        """
        steps, ties = np.unique(self.values[~self.censored], return_counts=True)
        # If an amount that equals a deductible was seen, all its claims are at risk there.
        is_inclusive = np.isin(self.above, self.values[self.values == self.above])
        entries = np.where(is_inclusive, np.nextafter(self.above, 0), self.above)
        entered = np.searchsorted(np.sort(entries), steps)
        at_risk = entered - np.searchsorted(np.sort(self.values), steps)
        return steps, np.cumprod(1 - ties / at_risk)


def read_amounts(amounts: Any, censored: Any, above: Any) -> Amounts:
    values = real_array("amounts", amounts, ndim=1)
    marks, floors = _each("censored", censored, amounts), _each("above", above, amounts)
    for wrong, shown, rule in (
        (values <= 0, values, "amounts must be positive (leave out claims that cost nothing)"),
        ((values < 1e-100) | (values > 1e100), values, "amounts must be from 1e-100 to 1e100"),
        ((marks != 0) & (marks != 1), marks, "censored must be True or False for each claim"),
        (floors < 0, floors, "above must be at least 0"),
        (
            values < floors,
            values,
            "amounts must be at least their deductible, above (they are from the ground up: if "
            "these are payments, add the deductible)",
        ),
    ):
        if wrong.any():
            raise ValueError(f"{rule}, got {shown[wrong][0]:g} at index {wrong.argmax()}")
    if marks.all():
        raise ValueError(
            "censored marks every claim, so the likelihood has no maximum; it must be True only "
            "where the amount is a lower bound"
        )
    if (different := len(np.unique(values[marks == 0]))) < 3:
        raise ValueError(
            f"amounts must have at least 3 different values that are not censored, got {different}"
        )
    return Amounts(values, marks == 1, floors)


def _each(name: str, given: Any, amounts: Any) -> Array:
    """One number for each claim, from none, one, or one each."""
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
