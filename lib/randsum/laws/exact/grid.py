"""Laplace transforms at the frequencies of a Fourier series, by a non-uniform FFT.

Each point is written as the centre of its cell plus an offset. The centres go through an FFT and
the offsets through a Taylor series, which is taken far enough to be exact in floating point. So no
amount is rounded to the grid. See Anderson and Dahleh (1996).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from randsum.arguments import EPSILON, Array, Complex
from randsum.laws.scalar.atoms import Atoms, running_sum

DAMPING = 30.0  # over one period, so that the next period adds only e^-30 = 1e-13
_TAYLOR_TERMS = 17  # leaves less than 1e-16 at every frequency that the series' filter passes


@dataclass(frozen=True)
class Grid:
    """`cells` cells of width `step` in one period. On a lattice, every point is a cell's centre."""

    step: float
    cells: int
    damping: float = DAMPING
    on_lattice: bool = False

    @property
    def period(self) -> float:
        return self.step * self.cells

    @cached_property
    def z(self) -> Complex:
        """Return the arguments of the transform."""
        return np.asarray(
            (self.damping + 2j * np.pi * np.arange(self.cells // 2 + 1)) / self.period
        )

    def exponential_sum(self, points: Array, weights: Array, first_term: int = 0) -> Complex:
        """Return Σ weight × exp(−z × point), for points in rising order.

        With `first_term` 1, what the same weights give at the cells' centres is left out.
        """
        total = np.zeros_like(self.z)
        if not len(points):
            return total
        cell = np.rint(points / self.step)
        offset = points / self.step - cell
        starts = np.flatnonzero(np.r_[True, cell[1:] > cell[:-1]])
        places, damping = self._wrap(cell[starts])
        terms, moments = weights.copy(), np.zeros((_TAYLOR_TERMS, self.cells))
        for power in range(_TAYLOR_TERMS):
            if power >= first_term:
                sums = np.add.reduceat(terms, starts) * (damping / math.factorial(power))
                moments[power] = np.bincount(places, sums, self.cells)
            terms *= offset
        factor = -self.z * self.step
        for transform in np.fft.rfft(moments)[::-1]:  # Horner's rule
            total *= factor
            total += transform
        return total

    def complement(self, atoms: Atoms, origin: float) -> tuple[Complex, Array]:
        """Return Σ weight × (1 − exp(−z × (value − origin))), and its rounding error.

        A million claims multiply this by a million, so it must keep its digits when it is small.
        Summing by parts avoids the subtraction from 1.
        """
        if not (atoms.values != origin).any():
            return np.zeros_like(self.z), np.zeros(len(self.z))
        points = np.minimum(atoms.values - origin, self.period)
        cell = np.rint(points / self.step)
        starts = np.flatnonzero(np.r_[True, cell[1:] > cell[:-1]])
        first, last = int(min(cell[0], 0)), int(max(cell[-1], 0))
        mass = np.zeros(last - first + 1)
        mass[cell[starts].astype(int) - first] = np.add.reduceat(atoms.weights, starts)
        below, above = running_sum(mass[:-first])[1:], running_sum(mass[::-1][:last])[1:]
        tails = np.r_[-below, above[::-1]]
        cells = np.arange(first, last, dtype=float)
        difference = -np.expm1(-self.z * self.step)
        places, damping = self._wrap(cells)
        complement = difference * np.fft.rfft(np.bincount(places, tails * damping, self.cells))
        if not self.on_lattice:
            complement -= self.exponential_sum(points, atoms.weights, first_term=1)
        size = self.size(cells * self.step, tails)
        return complement, np.asarray(EPSILON * (abs(complement) + abs(difference) * size))

    def size(self, points: Array, weights: Array) -> float:
        """Return the norm of the damped weights. An FFT's rounding is in proportion to it."""
        return float(linalg.norm(weights * np.exp(-self.z[0].real * points), check_finite=False))

    def _wrap(self, cells: Array) -> tuple[Any, Array]:
        """Return each cell's place in the period, and its damping."""
        return cells.astype(int) % self.cells, np.exp(-self.damping / self.cells * cells)
