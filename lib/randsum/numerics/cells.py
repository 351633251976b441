"""The one loop behind every adaptive rule and table: split each cell until it is good enough."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from randsum import progress
from randsum.arguments import EPSILON, Array

# A judge gets the left and the right ends of some cells, and their labels if there are any. It
# returns each cell's error as a multiple of what is allowed, and then whatever it has found out.
Judge = Callable[..., Sequence[Any]]


def split_cells(
    judge: Judge,
    left: Array,
    right: Array,
    *labels: Any,
    most_cells: int,
    narrowest: float | None = None,
    share: Callable[[Array, Array], Any] = lambda left, right: 0.5,
) -> list[Any]:
    """Return the left ends of the final cells in rising order, their labels, and the findings.

    A cell that fails is cut at `share` of its width, and both parts keep its labels. That ends
    when it is `narrowest`, by default after 60 halvings, or when there are `most_cells`. The
    judge's findings should therefore include the error that is left.

    >>> def judge(left, right):
    ...     return [(right - left) / (left + 0.25)]
    >>> split_cells(judge, np.array([0.0]), np.array([1.0]), most_cells=10)[0].tolist()
    [0.0, 0.25, 0.5]
    """
    if narrowest is None:
        narrowest = 2.0**-60 * (right - left).min(initial=np.inf)
    done, room = [], max(most_cells - len(left), 0)
    while True:
        progress.step("Refining a table")
        excess, *findings = judge(left, right, *labels)
        split = (excess > 1) & (right - left > 16 * EPSILON * abs(right) + narrowest)
        # The last few cells are kept for the worst places, so that we can close in on a pole.
        if split.sum() > (affordable := max(room - most_cells // 20, min(room, 4))):
            split[np.argsort(-np.where(split, excess, 0))[affordable:]] = False
        done.append([column[~split] for column in (left, *labels, *findings)])
        if not split.any():
            break
        left, right, room = left[split], right[split], room - split.sum()
        cuts = left + share(left, right) * (right - left)
        left, right = np.concatenate([left, cuts]), np.concatenate([cuts, right])
        labels = tuple(np.tile(label[split], 2) for label in labels)
    columns = [np.concatenate(column) for column in zip(*done, strict=True)]
    order = np.argsort(columns[0])
    return [column[order] for column in columns]


def nodes_inside(left: Array, right: Array, nodes: Array) -> Array:
    """Return a row of nodes for each cell. They avoid its very ends, where there may be a jump."""
    points = left[:, None] + (right - left)[:, None] * nodes
    return np.clip(points, np.nextafter(left, right)[:, None], np.nextafter(right, left)[:, None])
