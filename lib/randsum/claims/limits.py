"""Policy limits that show in the amounts, and what a change of prices does to limited claims."""

import numpy as np

from randsum.arguments import Array
from randsum.fitting.sizes.amounts import is_capped


def capped_covers(amounts: Array) -> list[bool]:
    """Return for each cover whether its claims visibly stop at a limit, its own or the total's."""
    whole = is_capped(_totals(amounts))
    return [whole or is_capped(column) or column.max() <= 0 for column in amounts.T]


def restated(amounts: Array, factors: Array) -> Array:
    """Return each row times its factor. A limit stays where it is, and so do the claims at it."""
    covers = np.column_stack([_within_limit(column, column * factors) for column in amounts.T])
    grown = covers.sum(axis=1)
    totals = _within_limit(_totals(amounts), grown)
    return np.asarray(
        covers * np.divide(totals, grown, where=grown != 0, out=1 + 0 * grown)[:, None]
    )


def _totals(amounts: Array) -> Array:
    """The rows' sums, with those that differ from the largest only by rounding made equal to it."""
    totals = amounts.sum(axis=1)
    top = float(f"{totals.max():.12g}")
    return np.where(np.isclose(totals, top, rtol=1e-11, atol=0), top, totals)


def _within_limit(before: Array, after: Array) -> Array:
    # A tariff of a few fixed sums also has ties at its top, but it moves with prices.
    if not is_capped(before) or before.max() <= 0 or len(np.unique(before)) < 20:
        return after
    return np.where(before == before.max(), before, np.minimum(after, before.max()))
