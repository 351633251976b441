"""Adaptive quadrature and interpolation of many functions at once, by halving cells.

Both look at the ends of each cell, so a jump cannot hide next to one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from randsum.arguments import EPSILON, Array
from randsum.numerics.quadrature import gauss_rule, lobatto_rule

Indices = NDArray[np.intp]

_MOST_HALVINGS = 60
_CELLS_AT_ONCE = 2**13  # bounds the memory


def intervals(edges: Array) -> tuple[Indices, Array, Array]:
    """The row and the two ends of each interval between the edges. A row may repeat its edges."""
    edges = np.sort(edges)
    row, place = np.nonzero(edges[:, 1:] > edges[:, :-1])
    return row, edges[row, place], edges[row, place + 1]


def sum_by_row(rows: Indices, values: Any, length: int) -> Any:
    """Add up the values, along their first axis, that have the same row."""
    sums = np.zeros((length, *values.shape[1:]), values.dtype)
    if len(rows):
        order = np.argsort(rows, kind="stable")
        first = np.flatnonzero(np.diff(rows[order], prepend=-1))
        sums[rows[order][first]] = np.add.reduceat(values[order], first)
    return sums


def _inside(left: Array, right: Array, nodes: Array) -> Array:
    """The nodes in each cell. A function may jump at an end, so they stay just inside."""
    points = left[:, None] + (right - left)[:, None] * nodes
    return np.clip(points, np.nextafter(left, right)[:, None], np.nextafter(right, left)[:, None])


def integrate(
    f: Callable[[Indices, Array], Any],
    edges: Array,
    rtol: float,
    *,
    atol: Any = 0.0,
    points: int = 12,
) -> tuple[Any, Array]:
    """An integral for each row of `edges`, from its least edge to its greatest, and its error.

    `f` gets the row of each cell, and a row of nodes for each cell. It may add one axis, of
    several integrands. A cell is halved until the Gauss and Lobatto rules agree on it to `rtol`
    of its row's integral of |f|, plus `atol`. That may differ by row and by integrand.
    """
    (inner, gauss), (outer, lobatto) = gauss_rule(points), lobatto_rule(points + 1)
    nodes, rules = np.r_[inner, outer], np.array([np.r_[gauss, 0 * outer], np.r_[gauss, -lobatto]])

    def by_both_rules(rows: Indices, left: Array, right: Array) -> Any:
        values = f(rows, _inside(left, right, nodes))
        return (right - left)[:, None, None] * (rules @ np.atleast_3d(values))

    rows, left, right = intervals(edges)
    most = 4 * len(rows) + 4096  # if still more cells fail at once, the integrand is noise
    total: Any = 0.0
    size, error = total, total
    for halvings in range(_MOST_HALVINGS, -1, -1):
        blocks = (slice(i, i + _CELLS_AT_ONCE) for i in range(0, len(rows) or 1, _CELLS_AT_ONCE))
        found = np.concatenate([by_both_rules(rows[b], left[b], right[b]) for b in blocks])
        value, miss = found[:, 0], abs(found[:, 1])
        whole = size + sum_by_row(rows, abs(value), len(edges))
        split = (miss > (rtol * whole + atol + 1e-300)[rows]).any(axis=1)
        split &= (right - left > 16 * EPSILON * abs(right)) & (halvings > 0) & (split.sum() < most)
        total, size, error = (
            so_far + sum_by_row(rows[~split], new[~split], len(edges))
            for so_far, new in ((total, value), (size, abs(value)), (error, miss))
        )
        if not split.any():
            break
        middle = (left + right)[split] / 2
        rows = np.tile(rows[split], 2)
        left, right = np.r_[left[split], middle], np.r_[middle, right[split]]
    return total, error


@cache
def to_series(degree: int) -> Array:
    """The matrix that turns values at Lobatto's nodes into Legendre coefficients."""
    nodes = 2 * lobatto_rule(degree + 1)[0] - 1
    return np.asarray(np.linalg.inv(legendre.legvander(nodes, degree)), float)


@dataclass(frozen=True)
class Piecewise:
    """Polynomials between `edges`. The axes of `series` are the cell, the degree and the function.

    `misses` estimates each cell's error, for each function, from its last two coefficients.
    """

    edges: Array
    series: Any
    misses: Array

    @classmethod
    def fit(
        cls,
        f: Callable[[Array], Any],
        edges: Array,
        allowed: Callable[[Array, Array, Any], Any],
        *,
        degree: int = 14,
        most_cells: int = 20_000,
    ) -> "Piecewise":
        """Interpolate `f`, which maps points to values, or to rows of values.

        `allowed` gives the error that cells may have, from their ends and their values.
        """
        left, right, done, cells = edges[:-1], edges[1:], [], len(edges) - 1
        narrowest = 2.0**-_MOST_HALVINGS * np.diff(edges).min()
        while len(left):
            nodes = _inside(left, right, lobatto_rule(degree + 1)[0])
            values = f(nodes.ravel()).reshape(*nodes.shape, -1)
            series = to_series(degree) @ values
            misses = abs(series[:, -2:]).sum(axis=1)
            excess = (misses / (allowed(left, right, values) + 1e-300)).max(axis=1)
            excess[right - left <= 16 * EPSILON * abs(right) + narrowest] = 0
            # The last few cells are kept for the worst places, so that we can close in on a pole.
            room = max(most_cells - cells, 0)
            worst = np.argsort(-excess)[: max(room - most_cells // 20, min(room, 4))]
            split = np.isin(np.arange(len(left)), worst) & (excess > 1)
            done.append((left[~split], series[~split], misses[~split]))
            middle, cells = (left + right)[split] / 2, cells + split.sum()
            left, right = np.r_[left[split], middle], np.r_[middle, right[split]]
        left, series, misses = map(np.concatenate, zip(*done, strict=True))
        order = np.argsort(left)
        return cls(np.r_[left[order], edges[-1]], series[order], misses[order])

    @property
    def degree(self) -> int:
        return int(self.series.shape[1] - 1)

    @property
    def nodes(self) -> Array:
        """The points at which it interpolates, cell after cell."""
        return _inside(self.edges[:-1], self.edges[1:], lobatto_rule(self.degree + 1)[0]).ravel()

    def locate(self, x: Array) -> tuple[Indices, Array]:
        """The cell of each x, and its place there from −1 to 1. Beyond the ends, those count."""
        cell = np.searchsorted(self.edges[1:-1], x, side="right")
        left, right = self.edges[cell], self.edges[cell + 1]
        return cell, np.clip(2 * (x - left) / (right - left) - 1, -1, 1)

    def __call__(self, x: Array) -> Any:
        """The values, with one more axis for the functions."""
        cell, place = self.locate(np.ravel(x))
        by_degree = np.ascontiguousarray(np.moveaxis(self.series, 1, 0))
        values = np.empty((len(cell), self.series.shape[2]), self.series.dtype)
        for start in range(0, len(cell), 4096):  # blocks that stay in the processor's cache
            block = slice(start, start + 4096)
            own = by_degree.take(cell[block], axis=1)
            values[block] = legendre.legval(place[block, None], own, tensor=False)
        return values.reshape(*np.shape(x), self.series.shape[2])

    def derivative(self) -> "Piecewise":
        slopes = 2 * legendre.legder(self.series, axis=1) / np.diff(self.edges)[:, None, None]
        return Piecewise(self.edges, slopes, self.misses)
