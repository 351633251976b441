"""Joint moments and cumulants, one entry at a time.

An entry is named by its powers: (2, 1) is E[X² Y], or the cumulant κ(X, X, Y). Unlike a
whole tensor, an entry needs only the entries below it, which may be finite where others are
not. The values may be floats, arrays or mpmath numbers.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

Powers = tuple[int, ...]


def powers_below(tops: Iterable[Powers]) -> list[Powers]:
    """All non-zero powers up to any of `tops`, the lowest order first.

    >>> powers_below([(2, 0), (0, 1)])
    [(0, 1), (1, 0), (2, 0)]
    """
    found = {part for top in tops for part, _, _ in splits(top) if any(part)}
    return sorted(found, key=lambda powers: (sum(powers), powers))


def powers_of_order(dim: int, order: int) -> Iterator[Powers]:
    """The distinct entries of a symmetric tensor."""
    for components in itertools.combinations_with_replacement(range(dim), order):
        yield tuple(components.count(component) for component in range(dim))


@lru_cache(maxsize=4096)
def splits(powers: Powers) -> list[tuple[Powers, Powers, int]]:
    """The terms of the binomial theorem for `powers`: (part, rest, coefficient)."""
    return [
        (
            part,
            tuple(whole - taken for whole, taken in zip(powers, part, strict=True)),
            math.prod(map(math.comb, powers, part)),
        )
        for part in itertools.product(*(range(power + 1) for power in powers))
    ]


@lru_cache(maxsize=4096)
def _first_groups(powers: Powers) -> list[tuple[Powers, Powers, int]]:
    """The ways to cut the factors in two, named by the group that holds the first factor."""
    first = next(i for i, power in enumerate(powers) if power)
    return [
        (group, rest, ways * group[first] // powers[first])
        for group, rest, ways in splits(powers)
        if group[first] and any(rest)
    ]


def lower_terms(
    powers: Powers, cumulants: Mapping[Powers, Any], moments: Mapping[Powers, Any]
) -> Any:
    """A joint moment less its cumulant. Only entries of lower order are read."""
    return sum(
        ways * cumulants[group] * moments[rest] for group, rest, ways in _first_groups(powers)
    )


def joint_moments(cumulants: Mapping[Powers, Any]) -> dict[Powers, Any]:
    """Raw moments from cumulants.

    >>> joint_moments({(1,): 3, (2,): 1})
    {(1,): 3, (2,): 10}
    """
    moments: dict[Powers, Any] = {}
    for powers in sorted(cumulants, key=sum):
        moments[powers] = cumulants[powers] + lower_terms(powers, cumulants, moments)
    return moments


def joint_cumulants(moments: Mapping[Powers, Any]) -> dict[Powers, Any]:
    """Cumulants from raw moments."""
    cumulants: dict[Powers, Any] = {}
    for powers in sorted(moments, key=sum):
        cumulants[powers] = moments[powers] - lower_terms(powers, cumulants, moments)
    return cumulants


def joint_compose(outer: Sequence[Any], inner: Mapping[Powers, Any]) -> dict[Powers, Any]:
    """`compose`, for entries: the derivatives of f(g(s)) from those of f and of g."""
    total = {powers: outer[0] * value for powers, value in inner.items()}
    bell = dict(inner)  # the ways to deal the factors into 1, 2, ... groups
    for derivative in outer[1:]:
        bell = {powers: lower_terms(powers, inner, bell) for powers in inner}
        total = {powers: total[powers] + derivative * bell[powers] for powers in inner}
    return total
