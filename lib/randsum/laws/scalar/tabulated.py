"""A distribution function as a piecewise polynomial, for a law whose own is slow or noisy.

The polynomials interpolate on cells that are halved until they fit; see Trefethen (2013),
Approximation Theory and Approximation Practice.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from randsum.arguments import EPSILON, Array, describe
from randsum.errors import NoDistributionError
from randsum.laws.scalar.atoms import Atoms, running_sum
from randsum.laws.scalar.pieces import Pieces
from randsum.numerics import roots
from randsum.numerics.adaptive import Piecewise
from randsum.numerics.quadrature import cut_into_cells, gauss_rule, tail

Estimate = Callable[[Array], tuple[Array, Array]]  # gives a tail probability and its error


class DensityTable:
    """The law whose density is in proportion to a piecewise polynomial, of integral `mass`.

    `errors` has the error of the cdf in each cell. Each tail is summed from its own end, so that it
    keeps its digits.
    """

    def __init__(self, density: Piecewise, errors: ArrayLike = 0.0) -> None:
        self.edges, masses = density.edges, density.series[:, 0, 0] * np.diff(density.edges)
        self.knots: Array | None = self.edges
        self.mass = float(masses.sum())
        self.density = replace(density, series=density.series / self.mass)
        self.gathered, masses = self.density.integral(), masses / self.mass
        self.errors = np.broadcast_to(errors, len(masses)) / self.mass
        self.below, self.above = running_sum(masses), running_sum(masses[::-1])[::-1]

    @staticmethod
    def of_tail(sf: Estimate, edges: Array) -> "DensityTable":
        """Return the table of a tail probability. A jump ends in a very narrow cell."""
        floor, narrowest = 4e-15, 1e-25 * float(np.median(np.diff(edges)))

        def allowed(left: Array, right: Array, values: Array) -> Array:
            nonlocal floor
            floor *= 4 if len(left) > 512 else 1  # so many cells fail only where all is noise
            slopes = np.ptp(values[..., 0], axis=1) / (right - left)
            rounding = 8 * EPSILON * np.maximum(abs(left), abs(right)) * slopes  # of the nodes
            return np.outer(values[..., 1].max(axis=1) + floor + rounding, [1, np.inf])

        both = Piecewise.fit(
            lambda x: np.column_stack(sf(x)), edges, allowed, narrowest=narrowest, keeps_jumps=True
        )
        own_errors = both(both.nodes)[:, 1].reshape(len(both.series), -1).max(axis=1)
        # An error in a cell that holds hardly any of the axis moves nothing but its own points.
        errors = (both.errors[:, 0] + own_errors) * (np.diff(both.edges) > 1e12 * narrowest)
        return DensityTable(replace(both, series=-both.series[..., :1]).derivative(), errors)

    def pieces(self) -> Pieces:
        """Return the density with its own mass, which need not be 1."""
        return Pieces.of_density(self).mapped(weight=self.mass)

    def support(self) -> tuple[float, float]:
        return float(self.edges[0]), float(self.edges[-1])

    def greatest_error(self, low: float, high: float) -> float:
        return float(self.errors[(self.edges[1:] > low) & (self.edges[:-1] < high)].max(initial=0))

    def cdf(self, x: ArrayLike) -> Array:
        cell, mass = self.gathered.read(x)
        return np.asarray((x > self.edges[0]) * np.clip(self.below[cell] + mass[..., 0], 0, 1))

    def sf(self, x: ArrayLike) -> Array:
        cell, mass = self.gathered.read(x)
        return np.asarray((x < self.edges[-1]) * np.clip(self.above[cell] - mass[..., 0], 0, 1))

    def logpdf(self, x: ArrayLike) -> Array:
        return np.asarray(np.log(np.maximum(self.density(x)[..., 0], 1e-300)))

    def ppf(self, p: ArrayLike) -> Array:
        return roots.invert(self.cdf, p, self.edges, self.below)

    def isf(self, p: ArrayLike) -> Array:
        return roots.invert(self.sf, p, self.edges, self.above)


class IntegratedDensity(DensityTable):
    """The table of a law whose density is quick and exact. `cusp` is where it may have one."""

    def __init__(self, law: Any, cusp: float = 0.0) -> None:
        cells = cut_into_cells(law, tail(law, -1)[0], tail(law, 1)[0], cuts=[cusp])
        quarters = cells.edges[:-1, None] + np.diff(cells.edges)[:, None] * np.arange(4) / 4
        edges = np.unique(np.r_[quarters.ravel(), cells.edges[-1]])
        masses = np.exp(cells.rule(edges[:-1], edges[1:])[1])
        if (missing := abs(masses.sum() - 1)) > 1e-3:
            raise NoDistributionError(
                f"the density of {describe(law)} has the mass {masses.sum():.4g}, and not 1; "
                "if the rest lies in atoms, give the law a cdf that shows them"
            )
        # Legendre's polynomials are orthogonal under the rule, which gives their coefficients.
        basis = legendre.legvander(2 * gauss_rule()[0] - 1, masses.shape[1] - 1)
        series = masses @ basis * (2 * np.arange(masses.shape[1]) + 1) / np.diff(edges)[:, None]
        density = Piecewise(edges, series[..., None], np.zeros((len(series), 1)))
        super().__init__(density, missing if cells.error > 1e-9 else 0.0)
        self.law, self.knots = law, None

    def support(self) -> tuple[float, float]:
        return float(self.law.support()[0]), float(self.law.support()[1])

    def logpdf(self, x: ArrayLike) -> Array:
        return np.asarray(self.law.logpdf(x))


def extent(sf: Estimate, median: float, spread: float, support: tuple[float, float]) -> Array:
    """Return points at doubling distances from the median, until the tails are lost in error."""
    points = [median]
    for side, end in zip((-1, 1), support, strict=True):
        for distance in spread * 2.0 ** np.arange(-1, 600):
            points.append(x := side * min(side * median + distance, side * end))
            (value,), (error,) = sf(np.array([x]))
            if x == end or (value if side > 0 else 1 - value) <= min(2 * error + 1e-15, 1e-12):
                break
    return np.unique(points)


def with_tails_lumped(pieces: Pieces, support: tuple[float, float], above: float) -> Pieces:
    """Close a list or a table that stops short of the `support`, with the mass `above` beyond."""
    ends = np.array(pieces.listed_range())
    masses = np.maximum([1 - pieces.mass - above, above], 1e-200) * (ends != support)
    lumps = Atoms.merged(ends, masses)
    return pieces + Pieces(lumps, lumps=lumps)
