"""A severity, the law of one claim, and its Laplace transform by integration by parts.

About a pivot c, E exp(−zX) = exp(−zc) × (1 − complement). We compute the complement, which keeps
its digits when it is small. For the part with a density it is z ∫ exp(−z(y − c)) g(y) dy, where g
is P(X > y) above the pivot and −P(X ≤ y) below it. So only the distribution function is needed, and
a pole of the density does no harm.
"""

import math
from functools import cached_property

import numpy as np

from randsum.arguments import EPSILON, Array, Complex
from randsum.laws.exact.grid import Grid
from randsum.laws.exact.mesh import Mesh
from randsum.laws.scalar.atoms import Atoms
from randsum.laws.scalar.pieces import Pieces
from randsum.laws.terms import Leaf, Outcomes
from randsum.numerics.logarithm import log1p


class Severity(Mesh):
    """A scalar law, ready for transforms. `depth` cuts its density off that far below the pivot."""

    _last: tuple[tuple[Grid, float], tuple[Complex, Array]] | None = None

    def __init__(self, pieces: Pieces, outcomes: Outcomes | None = None) -> None:
        super().__init__(pieces)
        self.outcomes = outcomes  # by component, for an allocation
        self.vector: Leaf | None = None  # of which it is the sum, for the same

    @cached_property
    def log_zero(self) -> float:
        """Return log P(X = 0)."""
        zero = float(self.atoms.pmf(0))
        rest = self.smooth_mass + self.atoms.weights[self.atoms.values != 0].sum()
        return math.log1p(-rest) if rest < 0.5 else math.log(max(zero, 1e-300))

    def smooth_complement(self, grid: Grid, depth: float) -> tuple[Complex, Array]:
        """Return the complement of the part with a density, and its rounding error."""
        # A series asks twice in a row: for the whole transform, and for the singular part.
        if (last := self._last) is None or last[0] != (grid, depth):
            last = self._last = (grid, depth), self._smooth_complement(grid, depth)
        return last[1]

    def _smooth_complement(self, grid: Grid, depth: float) -> tuple[Complex, Array]:
        if not self.smooth_mass:
            return np.zeros_like(grid.z), np.zeros(len(grid.z))
        first = math.floor(max(self.start, -depth, -20 * grid.period) / grid.step)
        # A claim of half the period takes the total far beyond the octave, so it can be capped.
        top = grid.period / 2
        last = math.ceil(min(self.end, top) / grid.step)
        cuts = (np.arange(first, last) + 0.5) * grid.step
        if grid.step < self.spread * 2.0**-10:
            cuts = np.r_[cuts, self._ladder(grid.step * 2.0**-50, grid.step)]
        nodes, weights = self.rule(min(depth, 20 * grid.period), top, cuts)
        complement = grid.z * grid.exponential_sum(nodes, weights)
        return complement, EPSILON * (abs(complement) + 3 * abs(grid.z) * grid.size(nodes, weights))

    def log_transform(self, grid: Grid, depth: float) -> tuple[Complex, Array]:
        """Return log E exp(−zX), and its rounding error."""
        smooth, error = self.smooth_complement(grid, depth)
        atomic, more_error = grid.complement(self.atoms, self.pivot)
        log, shift = log1p(-smooth - atomic), grid.z * self.pivot
        return log - shift, (error + more_error) / np.exp(
            np.maximum(log.real, -40)
        ) + EPSILON * abs(shift)

    def log_laplace(self, rates: Array, depth: float) -> Array:
        """Return an upper bound, and a close one, on log E exp(−rate × X).

        It is infinite where it would be unreliable.
        """
        nodes, weights = self.rule(depth)
        atoms = self.coarse_atoms
        with np.errstate(all="ignore"):
            complement = rates * (np.exp(-np.outer(rates, nodes)) @ weights)
            complement -= np.expm1(-np.outer(rates, atoms.values - self.pivot)) @ atoms.weights
            return np.where(complement < 0.99, np.log1p(-complement) - rates * self.pivot, np.inf)

    @cached_property
    def coarse_atoms(self) -> Atoms:
        """Return about 1,000 atoms at most. Each group moves to its ends, and keeps its mean."""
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

    def extent(self, depth: float) -> float:
        """Return a length that no typical claim, and no negative one, exceeds by much."""
        largest = abs(self.atoms.values).max(initial=0)
        return float(self.spread + abs(self.pivot) + min(-self.start, depth) + largest)

    def capped_mean(self, depth: float) -> float:
        """Return the mean, with the density cut off `depth` from the pivot on both sides."""
        below, above = self.integral(np.array([-depth, depth]))
        return float(
            self.pivot + above - below + self.atoms.weights @ (self.atoms.values - self.pivot)
        )

    def size(self, share: Array, side: int = 1) -> Array:
        """Return roughly the amount with this share of the claims above it (`side` -1: below)."""
        points, beyond = self._tails[side]
        return np.asarray(points[np.minimum(np.searchsorted(-beyond, -share), len(points) - 1)])

    @cached_property
    def _tails(self) -> dict[int, tuple[Array, Array]]:
        points = np.unique(np.r_[self.pivot + self.edges, self.coarse_atoms.values])
        above = self.pieces.continuous_beyond(points, 1) + self.atoms.sf(points)
        below = self.pieces.continuous_beyond(points, -1) + self.atoms.cdf(points)
        return {1: (points, above), -1: (points[::-1], below[::-1])}
