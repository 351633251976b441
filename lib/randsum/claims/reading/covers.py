"""Which columns of numbers are covers. Each needs evidence; without it, the user must say."""

import re
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from randsum.arguments import Array
from randsum.claims.reading.amounts import Amounts, require_sound
from randsum.claims.reading.names import COVER, STAGE, kinds, words
from randsum.claims.reading.sheet import Log
from randsum.claims.reading.sums import sums_of_others

_FEWEST = 10  # values, for their spread to say anything


def not_covers(columns: dict[int, Amounts], log: Log) -> dict[int, str]:
    """The places of the candidates that are not covers, and why. At least one is left."""
    step = max(1, len(next(iter(columns.values())).values) // 5000)
    values = {place: one.values[::step] for place, one in columns.items()}
    found: dict[int, str] = {}
    for place, one in columns.items():
        others = [values[other] for other in columns if other != place and other not in found]
        if others and (why := _why_no_loss(one, values[place], others)):
            found[place] = why
    doubted = {
        p
        for p, one in columns.items()
        if kinds(one.name) & {"other money", "loss"} == {"other money"}
    }
    sums = sums_of_others(columns, [p for p in columns if p not in found and p not in doubted])
    parts = {part for terms in sums.values() if len(terms) > 1 for part in terms}
    found = {place: why for place, why in found.items() if place not in parts}
    for total, terms in sums.items():
        found[total] = "equal to " + " + ".join(repr(columns[p].name) for p in terms)
    left = [place for place in columns if place not in found and place not in parts]
    if len(left) == 1 and not parts:
        only = columns[left[0]]
        if len(only.values) >= _FEWEST and not (
            "amount" in kinds(only.name) or _like_a_loss(only.values)
        ):
            log.cautions.append(
                f"Column {only.name!r} is the only one that can hold the amounts, "
                "but its values do not look like losses."
            )
        return found

    totals = [place for place, terms in sums.items() if len(terms) > 1]
    is_total = {place for place in columns if "total" in kinds(columns[place].name)}
    named = {place for place in columns if "amount" in kinds(columns[place].name)} - doubted
    # Beside amounts with cents, or ones that are called amounts, whole numbers may be anything.
    strict = bool(named) or any((values[place] % 1).any() for place in [*left, *parts])
    sure, unsure = [place for place in totals if place not in parts], []
    for place in left:
        one, like_a_loss = columns[place], _like_a_loss(values[place])
        if place in named or COVER.fullmatch(words(one.name)) or not one.values.any():
            sure.append(place)
        elif totals and (place in doubted or not like_a_loss):
            found[place] = "no part of the total"
        elif place in doubted or is_total & set(totals):
            unsure.append(place)
        elif like_a_loss and not (strict and not (values[place] % 1).any()):
            sure.append(place)
        elif len(one.values) < 2 * _FEWEST or np.count_nonzero(one.values) < _FEWEST:
            sure.append(place)
            log.cautions.append(
                f"Column {one.name!r} has too few values to show whether it is a cover. "
                "It was added to the others; `amounts` chooses the covers."
            )
        else:
            unsure.append(place)

    def rivals(a: int, b: int) -> bool:
        """A total that is not the sum of the others may still hold them."""
        lone_total = len({a, b} & (is_total - set(totals))) == 1
        return lone_total or _same_loss(columns[a], columns[b], values[a], values[b], log)

    sure.sort()
    clashes = [pair for pair in combinations(sure, 2) if rivals(*pair)]
    if clashes:
        first, second = (columns[place].name for place in clashes[0])
        doubt = f"{first!r} and {second!r} seem to hold the same loss, which must not count twice"
        offers = [_without_clashes(sure, clashes), _without_clashes(sure[::-1], clashes)]
    elif unsure:
        doubt = f"nothing shows whether these are losses: {_names(columns, unsure)}"
        offers = [sure or unsure[:1], sure + unsure]
    else:
        return found
    require_sound(columns[place] for place in sure)  # a bad cell may be the cause
    choices = " or ".join(f"`amounts=[{_names(columns, offer)}]`" for offer in offers)
    raise ValueError(
        f"{doubt}. The candidates are {_names(columns, {*sure, *unsure, *parts})}. "
        f"Name the covers, as in {choices}"
    )


def _why_no_loss(column: Amounts, values: Array, others: list[Array]) -> str | None:
    """What the numbers themselves say, where the name does not call them amounts."""
    said, rows, cells = kinds(column.name), len(values), column.column.sample
    sizes, typical = abs(values[values != 0]), max(abs(other).mean() for other in others)
    if not len(sizes) or len(column.forms) < len(column.keys) / 2:
        return None
    if said & {"amount", "total"}:  # "payments" may be their number
        few = rows >= _FEWEST and not (values % 1).any() and sizes.max() < min(32, typical / 20)
        return "a count" if few else None
    unnamed = not COVER.fullmatch(words(column.name))
    small = rows >= _FEWEST and unnamed
    if (values % 1).any():
        return "too small for a loss" if small and sizes.max() < typical / 100 else None
    distinct = len(np.unique(values))
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return "an id"
    if (
        values.min() >= 0
        and not any(f.currency for f in column.forms.values())
        and len(sizes) + 1 >= rows >= 3
    ):
        same_length = np.ptp(np.floor(np.log10(sizes))) == 0
        counts_up = np.ptp(column.values) < 2 * len(column.values) and (
            rows >= 5 or "claim" in said
        )
        rises = rows >= _FEWEST and (np.diff(values) > 0).all() and values[0] > values[-1] / 2
        if distinct == rows and (counts_up or rises or (same_length and "claim" in said)):
            return "an id"
        # Ids are spread evenly over their range, and are not round. Losses crowd at its low end.
        even = unnamed and sizes.max() < 4 * np.median(sizes) and (values % 10 == 0).mean() < 0.5
        if even and (
            np.median(sizes) > 20 * typical > 0
            or (same_length and sizes.min() >= 1e6 > 5 * typical)
        ):
            return "an id"
    if rows >= _FEWEST and values.min() >= 0 and values.max() == 1:
        return "a flag"
    most = 250 if len(sizes) == rows and distinct > 1 else 32  # an age is never 0, as a cover is
    if small and sizes.max() < min(most, typical / 2) and distinct < rows:
        return "a count"
    if distinct <= rows / 5 and not (values % 1000).any() and len(sizes) > 0.8 * rows:
        above_the_rest = (values >= np.max(others, axis=0))[values > 0]
        return "a limit" if above_the_rest.sum() >= 0.99 * len(sizes) else None
    return None


def _like_a_loss(values: Array) -> bool:
    """Losses take many values over a wide range. They lean to the right, or at least have cents."""
    sizes = abs(values[values != 0])
    if len(np.unique(sizes)) < _FEWEST or 0.2 < (values < 0).sum() / len(sizes) < 0.8:
        return False
    low, middle, high = np.quantile(sizes, [0.1, 0.5, 0.9])
    has_cents = (abs(sizes * 10 - np.round(sizes * 10)) > 1e-6).mean() > 0.5
    return bool(high > 3 * low and (has_cents or sizes.mean() > 1.15 * middle))


def _same_loss(first: Amounts, second: Amounts, x: Array, y: Array, log: Log) -> bool:
    """Whether two columns value one loss twice, such as paid and incurred."""
    names = [words(one.name) for one in (first, second)]
    stages = [set(STAGE.findall(name)) for name in names]
    rests = [
        set(STAGE.sub("", name).split()) - {"amount", "loss", "claim", "claims"} for name in names
    ]
    if all(stages) and stages[0] != stages[1] and rests[0] == rests[1]:
        return True
    if all(map(COVER.fullmatch, names)):
        return False
    x, y = sorted([x, y], key=np.sum)
    both = (x > 0) & (y > 0)
    if both.sum() < _FEWEST or not (np.ptp(x[both]) and np.ptp(y[both])):
        return False
    correlation = np.corrcoef(np.log(x[both]), np.log(y[both]))[0, 1]
    low, middle, high, top = np.quantile(x[both] / y[both], [0.25, 0.5, 0.75, 0.9])
    within = (x <= y)[x > 0].mean() >= 0.97 and both.sum() > (y > 0).sum() / 3 and correlation > 0.6
    alike = both.sum() > 0.7 * (y > 0).sum() and middle > 0.67 and high < 1.5 * low
    if (within and top > 0.75) or (alike and correlation > 0.85):
        return True
    if within and correlation > 0.85:
        log.cautions.append(
            f"Columns {first.name!r} and {second.name!r} move together, and one is always the "
            "smaller. They were added; if one includes the other, choose with `amounts`."
        )
    return False


def _without_clashes(places: list[int], clashes: list[tuple[int, int]]) -> list[int]:
    kept: list[int] = []
    for place in places:
        if not any((min(place, other), max(place, other)) in clashes for other in kept):
            kept.append(place)
    return kept


def _names(columns: dict[int, Amounts], places: Iterable[int]) -> str:
    return ", ".join(repr(columns[place].name) for place in sorted(places))
