"""What a column's values say against it. None of these tests can make a column a cover."""

import re

import numpy as np

from randsum.arguments import Array
from randsum.claims.rules.names import kinds, meaning

_FEWEST = 10  # values, for a pattern in them to say anything
_NUMBER_WITH_SIGNS = re.compile(r"(?P<before>\D{0,5}?)(?P<digits>\d[\d.,' ]*)(?P<after>\D{0,5})")


def why_no_loss(name: str, column: Array, others: list[Array]) -> str | None:
    """Return what a column is, if its values show an id, a flag, a count or a limit."""
    step, said = max(1, len(column) // 5000), meaning(name)
    values, others = np.nan_to_num(column[::step]), [np.nan_to_num(o[::step]) for o in others]
    sizes, rows, is_whole = abs(values[values != 0]), len(values), not (values % 1).any()
    typical = max((abs(other).mean() for other in others), default=0)
    is_long = rows >= _FEWEST
    if not len(sizes):
        return None
    if "running" in said.marks and rows >= 3 and (np.diff(values) >= 0).mean() > 0.9:
        return "a running total"
    if (said.is_plain and "claim id" not in kinds(name)) or kinds(name) & {"amount", "total"}:
        if "expense" in said.heads:  # A fee may be small and round.
            return None
        # "Payments" or "claims" may be their number.
        return "a count" if is_long and is_whole and sizes.max() < min(32, typical / 20) else None
    if not is_whole:
        return "too small for a loss" if is_long and sizes.max() < typical / 100 else None
    distinct = len(np.unique(values))
    if values.min() >= 0 and len(sizes) + 1 >= rows >= 3:
        same_length = np.ptp(np.floor(np.log10(sizes))) == 0
        counts_up = np.ptp(values) < 2 * len(column) and (rows >= 5 or "claim id" in kinds(name))
        rises = is_long and (np.diff(values) > 0).all() and values[0] > values[-1] / 2
        is_named = same_length and "claim id" in kinds(name)
        if distinct == rows and others and (counts_up or rises or is_named):
            return "an id"
        # Ids are spread evenly over their range, and are not round. Losses crowd at its low end.
        is_even = sizes.max() < 4 * np.median(sizes) and (values % 10 == 0).mean() < 0.5
        is_long_number = same_length and sizes.min() >= 1e6 > 5 * typical and is_long
        if is_even and (np.median(sizes) > 20 * typical > 0 or is_long_number):
            return "an id"
    if not others or not is_long:
        return None
    if values.min() >= 0 and values.max() == 1:
        return "a flag"
    most = 250 if len(sizes) == rows and distinct > 1 else 32  # an age is never 0, as a cover is
    if sizes.max() < min(most, typical / 2) and distinct < rows:
        return "a count"
    if distinct <= rows / 5 and not (values % 1000).any() and len(sizes) > 0.8 * rows:
        above_the_rest = (values >= np.max(others, axis=0))[values > 0]
        return "a limit" if above_the_rest.sum() >= 0.99 * len(sizes) else None
    return None


def are_nearly_numbers(name: str, cells: list[str]) -> bool:
    """Return whether these texts are amounts with a sign that we cannot read, and not codes.

    >>> are_nearly_numbers("Glas", ["Ђ42.50", "Ђ7"]), are_nearly_numbers("Akte", ["K-42", "K-7"])
    (True, False)
    """
    found = [one for cell in cells if (one := _NUMBER_WITH_SIGNS.fullmatch(cell.strip()))]
    if not found or len(found) < 0.8 * len(cells):
        return False
    signs = "".join(one["before"] + one["after"] for one in found)
    has_cents = any(
        re.fullmatch(r"\d+([.,' ]\d{3})*[.,]\d\d?", one["digits"].strip()) for one in found
    )
    units = {one["after"] for one in found if not one["before"] and one["digits"].endswith(" ")}
    is_money = meaning(name).is_plain or not signs.isascii() or len(units) == 1
    return "%" not in signs and (has_cents or (is_money and "claim id" not in kinds(name)))


def never_below(large: Array, small: Array, fewest: int = _FEWEST) -> bool:
    """Return whether one column could contain another, since it is hardly ever the smaller."""
    used = small > 0
    return bool(used.sum() >= fewest and (large[used] >= small[used]).mean() >= 0.97)


def may_overlap(first: Array, second: Array) -> bool:
    """Return whether two columns may value one loss twice, so that their sum is not offered."""
    small, large = sorted([first, second], key=np.sum)
    both = (small > 0) & (large > 0)
    if never_below(large, small):
        return True
    if both.sum() < max(_FEWEST, 0.85 * (large > 0).sum()):
        return False
    logs = np.log([small[both], large[both]])
    is_close = np.ptp(logs, axis=1).all() and np.corrcoef(logs)[0, 1] > 0.7
    return bool(is_close and np.median(logs[0] - logs[1]) > np.log(0.6))


def could_be_losses(values: Array, known: list[Array]) -> bool:
    """Return whether a column is worth offering: it leans right, and has cents if losses do."""
    sizes = abs(values[values != 0])
    has_cents = (sizes % 1).any() or not any((one % 1).any() for one in known)
    return bool(has_cents and (len(sizes) < _FEWEST or sizes.mean() > 1.1 * np.median(sizes)))
