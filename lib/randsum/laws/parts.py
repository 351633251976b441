"""Which laws describe parts of one and the same random outcome.

`a + b` is the sum of independent draws. That is wrong if a and b are two views of one book of
claims, or two sides of one reinsurance. So each law remembers what it is a part of, through
scaling, shifting and layering, and such a sum is refused.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from randsum.arguments import Array
from randsum.errors import refuse_unless_stored


@dataclass(frozen=True)
class View:
    """The way in which a law is read from a whole. This base class is the whole itself.

    Two laws with equal views are independent copies, as the terms of `X + X` are.
    """

    # Whether `Independent(a, b)` is taken at its word, for two such views of one whole.
    may_be_declared_independent: ClassVar[bool] = True

    def objection(self, whole: Any, other: "View", is_difference: bool) -> str | None:
        """Return why this view depends on another of the same whole, and what to use instead."""
        return None


class PartOf(NamedTuple):
    """A view of a whole, which is a model or is itself a part."""

    whole: Any
    view: View = View()


def seen_through(view: View, parts: Sequence[PartOf]) -> tuple[PartOf, ...]:
    """Return the parts of a function, such as a layer, of a law that has these `parts`."""
    return (*(PartOf(part, view) for part in parts), *(p for p in parts if p.view != View()))


@dataclass(frozen=True)
class Components(View):
    """Weighted sums of the components of a vector: the places and values of the weights.

    Two of them may be added, since that is how one asks what independence would give.
    """

    columns: tuple[int, ...]
    weights: bytes

    @classmethod
    def of(cls, matrix: Array) -> "Components":
        rows = np.atleast_2d(matrix)
        used = np.flatnonzero(rows.any(axis=0))
        scaled = rows[:, used] / (abs(rows).max() or 1) + 0.0  # a multiple is the same view
        return cls(tuple(used.tolist()), scaled.tobytes())


@dataclass(frozen=True)
class Layered(View):
    """A layer of the whole. To add two is to add layers of two claims, which is a common need."""

    def objection(self, whole: Any, other: View, is_difference: bool) -> str | None:
        if not is_difference or type(other) is not View:
            return None
        return (
            "one is a layer of the other. For what a layer leaves, use "
            "Tower(law, [attachment, attachment + limit]).total([1, 0, 1]), or reinsure"
        )


def refuse_dependent(
    laws: Iterable[Sequence[PartOf]], *, is_difference: bool = False, is_declared: bool = False
) -> None:
    """Raise `ValueError` unless laws, each given by its parts, may be taken as independent.

    `is_declared` says that the user has called them so, by `Independent`.
    """
    earlier: dict[Any, list[View]] = defaultdict(list)
    for parts in laws:
        own = [*parts, *map(PartOf, parts)]
        for whole, view in own:
            for one, other in (pair for seen in earlier[whole] for pair in _both_ways(view, seen)):
                if is_declared and one.may_be_declared_independent:
                    continue
                if reason := one.objection(whole, other, is_difference):
                    refuse_unless_stored(
                        f"these laws would be taken as independent, but {reason}. If you do mean "
                        "an independent copy of a law, write RandomSum(1, law)"
                    )
        for whole, view in own:
            if view not in earlier[whole]:
                earlier[whole].append(view)


def _both_ways(one: View, other: View) -> list[tuple[View, View]]:
    return [] if one == other else [(one, other), (other, one)]
