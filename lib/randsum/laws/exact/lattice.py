"""The lattice, if any, that holds every amount, found by Euclid's algorithm."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from randsum.arguments import EPSILON, Array

_MOST_STEPS = 1e12  # beyond this, rounding alone would put any amount on a lattice


@dataclass(frozen=True)
class Lattice:
    """The multiples of `units / per`. Kept as a ratio, so that three tenths come out as 0.3."""

    units: float
    per: float = 1.0

    @property
    def span(self) -> float:
        return self.units / self.per

    def point(self, index: Array) -> Array:
        return index * self.units / self.per

    def floor(self, x: Array) -> Array:
        """Return the index of the last point at or below x, forgiving the rounding of x."""
        steps = x * self.per / self.units
        return np.floor(steps + 1e-9 + 16 * EPSILON * abs(steps))


def is_multiple(values: Array, unit: float) -> NDArray[np.bool_]:
    """Return which values are multiples of `unit`, up to the rounding of a sum of a few amounts."""
    steps = values / unit
    typical = np.abs(steps).mean() if len(steps) else 0
    close = abs(steps - np.rint(steps)) <= np.minimum(64 * EPSILON * (abs(steps) + typical), 1e-3)
    return np.asarray(close & ((abs(steps) > 0.5) | (abs(steps) < 1e-9)))


def lattice_of(values: Array) -> Lattice | None:
    """Return the coarsest lattice through 0 that holds the values: a decimal one, or else any."""
    largest = abs(values).max(initial=0)
    if not largest:
        return Lattice(1.0)
    sample = values[:: len(values) // 100 + 1]
    for digits in range(max(0, -int(np.log10(largest))), 300):
        per = 10.0**digits
        if largest * per > _MOST_STEPS:
            break
        if is_multiple(sample, 1 / per).all() and is_multiple(values, 1 / per).all():
            return Lattice(float(np.gcd.reduce(np.rint(values * per).astype(np.int64))), per)

    # Euclid's algorithm, for amounts such as thirds, or whole numbers times a rate of exchange.
    unit = largest
    while largest / unit < 1e6:
        strays = values[~is_multiple(values, unit)]
        if not len(strays):
            return Lattice(float(unit))
        previous, rest = unit, abs(strays[0])
        while rest > 1e-8 * largest:
            unit, rest = rest, abs(unit - rest * np.rint(unit / rest))
        unit = largest / np.rint(largest / unit)
        if unit > 0.75 * previous:
            break
    return None
