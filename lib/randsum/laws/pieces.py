"""A scalar law taken apart into atoms and stretches with a density.

Cutting, shifting and scaling act on each piece alone. So layers and spliced laws can be nested
in any way, and their atoms stay exact.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from randsum import tensors
from randsum.arguments import Array
from randsum.laws.atoms import Atoms
from randsum.laws.quadrature import cut_into_cells, tail


@dataclass(frozen=True, eq=False)
class Stretch:
    """`shift + scale × X` where `low < X ≤ high`, for a continuous X, counted `weight` times."""

    law: Any
    low: float
    high: float
    shift: float = 0.0
    scale: float = 1.0
    weight: float = 1.0

    @cached_property
    def _at_ends(self) -> tuple[Array, Array]:
        """The law's cdf and sf at `low` and `high`."""
        ends = np.array([self.low, self.high])
        cut = ends != self.law.support()
        below = np.array([0.0, 1.0])
        above = 1 - below
        if cut.any():
            below[cut], above[cut] = self.law.cdf(ends[cut]), self.law.sf(ends[cut])
        return below, above

    @cached_property
    def mass(self) -> float:
        below, above = self._at_ends
        return self.weight * float(below[1] - below[0] if below[0] < 0.5 else above[0] - above[1])

    @property
    def ends(self) -> list[float]:
        return sorted(self.shift + self.scale * end for end in (self.low, self.high))

    def beyond(self, y: Array, side: int) -> Array:
        """The mass above y (`side` 1) or below it (`side` -1)."""
        x = (y - self.shift) / self.scale
        below, above = self._at_ends
        upwards = side * self.scale > 0
        mass = np.where(x <= self.low if upwards else x >= self.high, self.mass, 0.0)
        inside = (x > self.low) & (x < self.high)
        if inside.any():
            end = int(upwards)
            with np.errstate(all="ignore"):  # subtract on the side where no digits cancel
                if below[end] < 0.5:
                    between = self.law.cdf(x[inside]) - below[end]
                else:
                    between = self.law.sf(x[inside]) - above[end]
            mass[inside] = self.weight * abs(np.nan_to_num(between))
        return mass

    def pdf(self, y: Array) -> Array:
        x = (y - self.shift) / self.scale
        density = np.zeros(x.shape)
        inside = (x >= self.low) & (x <= self.high)
        with np.errstate(all="ignore"):
            density[inside] = np.nan_to_num(self.law.pdf(x[inside]), posinf=np.inf)
        return density * (self.weight / abs(self.scale))

    def quantiles(self, shares: Array) -> Array:
        """The points that have these shares of the mass on the side of `low`."""
        below, above = self._at_ends
        own = shares * self.mass / self.weight
        x = self.law.ppf(below[0] + own) if below[0] < 0.5 else self.law.isf(above[0] - own)
        return np.asarray(self.shift + self.scale * np.clip(x, self.low, self.high))

    def moments(self, centre: float, order: int) -> tuple[Array, float]:
        """The integrals of (y − centre)^k for k = 1 to `order`, and their relative error."""
        origin = (centre - self.shift) / self.scale
        orders = np.arange(1, order + 1)
        units = self.weight * self.scale**orders
        if (self.low, self.high) == tuple(self.law.support()):
            first, *rest = self.law._cumulants(order)
            return units * [
                m.item() for m in tensors.moments_from_cumulants([first - origin, *rest])
            ], 0
        if math.isinf(self.high):
            self.law._cumulants(order)  # raises MomentError if the tail is too heavy

        def power(k: int) -> Any:
            return lambda x: k * np.log(abs(x - origin))

        low, high = self.low, self.high
        lower = upper = np.zeros(order)  # what lies beyond the last cell
        if math.isinf(low):
            low, left_out = tail(self.law, -1, power(order))
            lower = (orders == order) * (-1.0) ** order * math.exp(left_out)
        if math.isinf(high):
            high, left_out = tail(self.law, 1, power(order))
            high = max(high, low + 2 * (self.law.isf(self._at_ends[1][0] * 1e-30) - low))
            upper = (orders == order) * math.exp(left_out)
        cells = cut_into_cells(self.law, low, high, log_weight=power(order))
        points, log_mass = cells.rule(cells.edges[:-1], cells.edges[1:])
        with np.errstate(divide="ignore"):
            signs = np.sign(points - origin)
            sums = [(signs**k * np.exp(log_mass + power(k)(points))).sum() for k in orders.tolist()]
        return units * (sums + lower + upper), cells.error


@dataclass(frozen=True, eq=False)
class Pieces:
    """Atoms and stretches.

    A discrete law can have too many atoms to list. The mass `lumped` of its far tail is then
    put on the last atom listed.
    """

    atoms: Atoms = field(default_factory=Atoms.merged)
    stretches: tuple[Stretch, ...] = ()
    lumped: float = 0.0

    def __add__(self, other: "Pieces") -> "Pieces":
        values = np.r_[self.atoms.values, other.atoms.values]
        atoms = Atoms.merged(values, np.r_[self.atoms.weights, other.atoms.weights])
        return Pieces(atoms, self.stretches + other.stretches, self.lumped + other.lumped)

    def mapped(self, *, shift: float = 0.0, scale: float = 1.0, weight: float = 1.0) -> "Pieces":
        """The pieces of shift + scale × X, with their mass multiplied by `weight`."""
        atoms = Atoms.merged(shift + scale * self.atoms.values, weight * self.atoms.weights)
        stretches = tuple(
            Stretch(
                s.law, s.low, s.high, shift + scale * s.shift, scale * s.scale, weight * s.weight
            )
            for s in self.stretches
            if weight > 0
        )
        return Pieces(atoms, stretches, weight * self.lumped)

    def between(self, low: float, high: float) -> "Pieces":
        """The part with low < X ≤ high."""
        kept = (self.atoms.values > low) & (self.atoms.values <= high)
        stretches = []
        for s in self.stretches:
            start, end = sorted((bound - s.shift) / s.scale for bound in (low, high))
            part = replace(s, low=max(s.low, start), high=min(s.high, end))
            if part.low < part.high and part.mass > 0:
                stretches.append(part)
        atoms = Atoms(self.atoms.values[kept], self.atoms.weights[kept])
        return Pieces(atoms, tuple(stretches), self.lumped if kept[-1:].any() else 0.0)

    def smooth_beyond(self, y: Array, side: int) -> Array:
        """The mass of the stretches above y (`side` 1) or below it (`side` -1)."""
        return sum((s.beyond(y, side) for s in self.stretches), np.zeros(y.shape))

    def pdf(self, y: Array) -> Array:
        return sum((s.pdf(y) for s in self.stretches), np.zeros(y.shape))

    def cumulants(self, order: int) -> tuple[list[Array], float]:
        """The cumulants of orders 1 to `order`, and their relative error."""
        # About the median, the moments keep the digits that cumulants need.
        middles = [s.quantiles(np.array([0.5]))[0] for s in self.stretches]
        masses = np.r_[self.atoms.weights, [s.mass for s in self.stretches]]
        centre = float(Atoms.merged(np.r_[self.atoms.values, middles], masses).ppf(0.5))
        distance = self.atoms.values - centre
        moments = np.array([self.atoms.weights @ distance**k for k in range(1, order + 1)])
        error = abs(self.lumped * distance[-1] ** order / moments[-1]) if self.lumped else 0.0
        for stretch in self.stretches:
            part, part_error = stretch.moments(centre, order)
            moments, error = moments + part, max(error, part_error)
        shaped = [np.full((1,) * k, moment) for k, moment in enumerate(moments, 1)]
        first, *rest = tensors.cumulants_from_moments(shaped)
        return [first + centre, *rest], error
