"""One claim, a leaf of the tree that describes a total, and its Laplace transform.

About a pivot c, E exp(−zX) = exp(−zc) × (1 − deficit). For the part with a density the deficit is
z ∫ exp(−z(y − c)) g(y) dy, where g is P(X > y) above the pivot and −P(X ≤ y) below it. So only
the distribution function is needed, and a pole of the density does no harm.
"""

import math
from functools import cached_property

import numpy as np

from randsum.arguments import Array
from randsum.laws.atoms import Atoms, running_sum
from randsum.laws.pieces import Pieces
from randsum.laws.quadrature import gauss_rule
from randsum.loss.grid import EPSILON, Complex, Grid, log1p

_NEGLIGIBLE = 1e-26  # a tail that not even 1e10 claims would reach
_MOST_ROUGH_CELLS = 400


def gauss(left: Array, right: Array) -> tuple[Array, Array]:
    """Nodes and weights, a row for each interval."""
    nodes, weights = gauss_rule(10)
    width = (right - left)[:, None]
    return left[:, None] + width * nodes, width * weights


class Claim:
    """A scalar law, ready for transforms. `depth` cuts its density off that far below the pivot.

    Attributes
    ----------
    low, high
        The support.
    start, end
        Where the density starts and ends to count, measured from the pivot.
    spread
        A typical width.
    doubt
        How far the law's own distribution function seems to be off.
    """

    def __init__(self, pieces: Pieces) -> None:
        self.pieces, self.atoms, self.lumped = pieces, pieces.atoms, pieces.lumped
        self.smooth_mass = sum(stretch.mass for stretch in pieces.stretches)
        self.has_density = bool(pieces.stretches)
        ends = [end for stretch in pieces.stretches for end in stretch.ends]
        extremes = [*ends, *self.atoms.values[:1], *self.atoms.values[-1:]]
        self.low, self.high = float(min(extremes)), float(max(extremes))
        self.pivot = float(np.clip(0, self.low, self.high))
        self.start = self.end = 0.0
        self.doubt = sum(getattr(stretch.law, "doubt", 0.0) for stretch in pieces.stretches)
        self.edges = np.zeros(1)
        if pieces.stretches:
            self._cut_into_cells(np.array(ends))
        else:
            distances = abs(self.atoms.values - self.pivot)
            weights = self.atoms.weights * (distances > 0)
            middle = np.searchsorted(np.cumsum(weights), weights.sum() / 2)
            self.spread = float(distances[middle] or abs(self.low))

    @cached_property
    def log_zero(self) -> float:
        """log P(X = 0)."""
        zero = float(self.atoms.pmf(0))
        rest = self.smooth_mass + self.atoms.weights[self.atoms.values != 0].sum()
        return math.log1p(-rest) if rest < 0.5 else math.log(max(zero, 1e-300))

    def _cut_into_cells(self, ends: Array) -> None:
        """Find the edges of cells on which a Gauss rule integrates g."""
        quartiles = np.array(
            [s.quantiles(np.array([0.25, 0.5, 0.75])) for s in self.pieces.stretches]
        )
        widths = np.maximum(abs(quartiles[:, 2] - quartiles[:, 0]), 1e-13 * abs(quartiles[:, 1]))
        self.spread = float(max(widths.max(), 1e-200))
        ends = ends[np.isfinite(ends)]
        reach = [self._reach(float(np.median(quartiles)), side) for side in (-1, 1)]
        # A pivot far from all the mass would make the transform too small to hold its digits.
        held = [*reach, *self.atoms.values[:1], *self.atoms.values[-1:]]
        if not 0 <= self.low < reach[0] < self.low + self.spread:
            self.pivot = float(np.clip(0, min(held), max(held)))
        self.start, self.end = min(reach[0] - self.pivot, 0), max(reach[1] - self.pivot, 0)

        steps = np.outer(widths, 2.0 ** np.arange(-1, 8))
        middles = quartiles[:, 1:2]
        seeds = np.r_[ends, middles.ravel(), (middles - steps).ravel(), (middles + steps).ravel()]
        ladder = self._ladder(self.spread * 2.0**-60, max(-self.start, self.end))
        edges = self._within(np.r_[seeds - self.pivot, ladder], self.start, self.end)
        found, left, right = [edges], edges[:-1], edges[1:]
        for _ in range(40):
            # Unequal parts: a kink in the middle of a cell would fool equal ones.
            cut = left + 0.4 * (right - left)
            whole, one, two = self._integrals(
                np.r_[left, left, cut], np.r_[right, cut, right]
            ).reshape(3, -1)
            miss, width = abs(whole - one - two), right - left
            blur = EPSILON * (abs(self.pivot) + abs(left)) * abs(one / 0.4 - two / 0.6) / width
            rough = miss > 2e-14 * abs(whole) + 8 * blur + 1e-18 * self.spread
            noisy = miss < 4 * EPSILON * width  # as from a law whose sf is 1 − cdf
            if (rough & ~noisy).sum() > _MOST_ROUGH_CELLS:
                noisy = miss < 1e-7 * width
            lost = rough & noisy & (miss > 1e-10 * abs(whole))
            self.doubt = max(self.doubt, (miss / width)[lost].max(initial=0))
            rough &= ~noisy
            if not rough.any() or rough.sum() > 50 * _MOST_ROUGH_CELLS:
                break
            found.append(cut[rough])
            left, right = np.r_[left[rough], cut[rough]], np.r_[cut[rough], right[rough]]
        self.edges = np.unique(np.concatenate(found))

    def _reach(self, middle: float, side: int) -> float:
        """Where the mass of the density further out no longer counts."""
        bound = side * max(side * end for s in self.pieces.stretches for end in s.ends)
        for first in range(0, 640, 32):
            points = middle + side * self.spread * 2.0 ** np.arange(first, first + 32)
            points = np.minimum(points, bound) if side > 0 else np.maximum(points, bound)
            mass = self.pieces.smooth_beyond(points, side)
            done = (mass <= _NEGLIGIBLE * self.smooth_mass) | (abs(points) > 1e150)
            if done.any():
                break
        last = done.argmax() if done.any() else -1
        self.doubt = max(self.doubt, mass[last])
        return float(points[last])

    def _ladder(self, shortest: float, longest: float) -> Array:
        """Points at doubling distances on both sides of the pivot."""
        first, last = (math.floor(math.log2(x / self.spread)) for x in (shortest, longest))
        rungs = self.spread * 2.0 ** np.arange(first, last + 1)
        return np.asarray(np.r_[-rungs, 0, rungs])

    @staticmethod
    def _within(points: Array, start: float, end: float) -> Array:
        return np.unique(np.r_[start, points[(points > start) & (points < end)], end])

    def signed_tail(self, distance: Array) -> Array:
        """g at these distances from the pivot."""
        g, above = np.empty(distance.shape), distance > 0
        if above.all():
            return self.pieces.smooth_beyond(self.pivot + distance, 1)
        g[above] = self.pieces.smooth_beyond(self.pivot + distance[above], 1)
        g[~above] = -self.pieces.smooth_beyond(self.pivot + distance[~above], -1)
        return g

    def _integrals(self, left: Array, right: Array) -> Array:
        nodes, weights = gauss(left, right)
        return np.asarray((weights * self.signed_tail(nodes)).sum(axis=1))

    def rule(
        self, depth: float, top: float = math.inf, cuts: Array | None = None
    ) -> tuple[Array, Array]:
        """Nodes, and weights times g, from `depth` below the pivot to `top` above it."""
        points = self.edges if cuts is None else np.r_[self.edges, cuts]
        edges = self._within(points, max(self.start, -depth), min(self.end, top))
        nodes, weights = (part.ravel() for part in gauss(edges[:-1], edges[1:]))
        return nodes, weights * self.signed_tail(nodes)

    def smooth_deficit(self, grid: Grid, depth: float) -> tuple[Complex, Array]:
        """The deficit of the part with a density, and its rounding error."""
        if not self.smooth_mass:
            return np.zeros_like(grid.z), np.zeros(len(grid.z))
        first = math.floor(max(self.start, -depth, -20 * grid.period) / grid.step)
        # A claim of half the period takes the total far beyond the window, so it can be capped.
        top = grid.period / 2
        last = math.ceil(min(self.end, top) / grid.step)
        cuts = (np.arange(first, last) + 0.5) * grid.step
        if grid.step < self.spread * 2.0**-10:
            cuts = np.r_[cuts, self._ladder(grid.step * 2.0**-50, grid.step)]
        nodes, weights = self.rule(min(depth, 20 * grid.period), top, cuts)
        deficit = grid.z * grid.exponential_sum(nodes, weights)
        return deficit, EPSILON * (abs(deficit) + 3 * abs(grid.z) * grid.size(nodes, weights))

    def log_transform(self, grid: Grid, depth: float) -> tuple[Complex, Array]:
        """log E exp(−zX), and its rounding error."""
        smooth, noise = self.smooth_deficit(grid, depth)
        atomic, more_noise = grid.deficit(self.atoms, self.pivot)
        log, shift = log1p(-smooth - atomic), grid.z * self.pivot
        return log - shift, (noise + more_noise) / np.exp(
            np.maximum(log.real, -40)
        ) + EPSILON * abs(shift)

    def log_laplace(self, rates: Array, depth: float) -> Array:
        """An upper bound, and a close one, on log E exp(−rate × X). Infinite where unreliable."""
        nodes, weights = self.rule(depth)
        atoms = self.coarse_atoms
        with np.errstate(all="ignore"):
            deficit = rates * (np.exp(-np.outer(rates, nodes)) @ weights)
            deficit -= np.expm1(-np.outer(rates, atoms.values - self.pivot)) @ atoms.weights
            return np.where(deficit < 0.99, np.log1p(-deficit) - rates * self.pivot, np.inf)

    @cached_property
    def coarse_atoms(self) -> Atoms:
        """At most about 1,000 atoms: each group moves to its two ends, and keeps its mean."""
        values, weights = self.atoms.values, self.atoms.weights
        if len(values) <= 1000:
            return self.atoms
        marks = np.r_[values[:: len(values) // 500], np.linspace(values[0], values[-1], 500)]
        marks = np.unique(marks)
        group = np.minimum(np.searchsorted(marks, values, side="right"), len(marks) - 1) - 1
        upper = weights * (values - marks[group]) / np.diff(marks)[group]
        moved = np.bincount(group, weights - upper, len(marks)) + np.bincount(
            group + 1, upper, len(marks)
        )
        return Atoms.merged(marks, moved)

    @cached_property
    def _running_integral(self) -> Array:
        """∫ g from the pivot to each edge."""
        parts, above = self._integrals(self.edges[:-1], self.edges[1:]), self.edges[1:] > 0
        return np.asarray(
            np.r_[-running_sum(parts[~above][::-1])[:0:-1], running_sum(parts[above])]
        )

    def integral(self, distance: Array) -> Array:
        """∫ g from the pivot to these distances from it."""
        distance = np.clip(distance, self.start, self.end)
        cell = np.searchsorted(self.edges, distance, side="right") - 1
        cell += (distance < 0) & (cell + 1 < len(self.edges))  # start from the pivot's side
        return self._running_integral[cell] + self._integrals(self.edges[cell], distance)

    def extent(self, depth: float) -> float:
        """A length that no typical claim, and no negative one, exceeds by much."""
        largest = abs(self.atoms.values).max(initial=0)
        return float(self.spread + abs(self.pivot) + min(-self.start, depth) + largest)

    def capped_mean(self, depth: float) -> float:
        """The mean, with the density cut off `depth` from the pivot on both sides."""
        below, above = self.integral(np.array([-depth, depth]))
        return float(
            self.pivot + above - below + self.atoms.weights @ (self.atoms.values - self.pivot)
        )

    def size(self, share: Array, side: int = 1) -> Array:
        """Roughly the amount that this share of the claims exceed (`side` -1: fall short of)."""
        points, beyond = self._tails[side]
        return np.asarray(points[np.minimum(np.searchsorted(-beyond, -share), len(points) - 1)])

    @cached_property
    def _tails(self) -> dict[int, tuple[Array, Array]]:
        points = np.unique(np.r_[self.pivot + self.edges, self.coarse_atoms.values])
        above = self.pieces.smooth_beyond(points, 1) + self.atoms.sf(points)
        below = self.pieces.smooth_beyond(points, -1) + self.atoms.cdf(points)
        return {1: (points, above), -1: (points[::-1], below[::-1])}
