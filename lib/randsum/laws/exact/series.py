"""Inversion of a Laplace transform by a damped Fourier series, with an estimate of its error.

This is the Fourier-series method of Abate and Whitt (1995), with a smooth filter in place of Euler
summation. On a lattice it is the FFT with exponential tilting; see Embrechts and Frei (2009).
"""

from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
from scipy import fft, interpolate, ndimage, special

from randsum.arguments import EPSILON, Array, Complex
from randsum.laws.exact.grid import DAMPING, Grid


class Quantity(Enum):
    """What is read from a distribution, at a point x."""

    DENSITY = "the density"
    TAIL = "P(S > x)"
    LIMITED_MEAN = "E min(S, x)"


DENSITY, TAIL, LIMITED_MEAN = Quantity
POWER_OF_X = {DENSITY: -1, TAIL: 0, LIMITED_MEAN: 1}  # in the unit of each


@dataclass
class Series:
    """P(S > x) on the first quarter of the period. `complement` is 1 − E exp(−zS).

    The Laplace transform of that tail is `complement / z`. A second row of `complement`, if there
    is one, is a rougher value; what it would change counts as rounding error.

    `span` is that of the lattice which the total lives on, or 0. On a lattice the transform is a
    sum, and (1 − exp(−z × span)) / span takes the place of z.
    """

    grid: Grid
    complement: Complex
    error: Array
    span: float
    _tables: dict[Quantity, tuple[Any, Array, Array, Array]] = field(default_factory=dict)

    def read(self, x: Array, quantity: Quantity) -> tuple[Array, Array, Array]:
        """Return the value, the error from ending the series, and the error from rounding."""
        if quantity not in self._tables:
            self._tables[quantity] = self._tabulate(quantity)
        curve, places, truncation, rounding = self._tables[quantity]
        if self.grid.on_lattice:
            index = np.rint(x / self.span).astype(int)
            return curve[index], np.zeros(len(x)), rounding[index]
        at = x / self.grid.period
        value = curve(at) * np.exp(DAMPING * at)
        return value, np.interp(at, places, truncation), np.interp(at, places, rounding)

    def _tabulate(self, quantity: Quantity) -> tuple[Any, Array, Array, Array]:
        grid = self.grid
        z = -np.expm1(-grid.z * self.span) / self.span if self.span else grid.z
        # Divided by the period at once, so that no scale is too small or too large to square.
        factor = {
            DENSITY: -1 / grid.period,
            TAIL: 1 / (z * grid.period),
            LIMITED_MEAN: np.exp(-grid.z * self.span) / (z * grid.period) / z,
        }[quantity]
        terms, error = (
            self.complement[0] * factor,
            (self.error + EPSILON * abs(self.complement[0])) * abs(factor),
        )
        changes = (self.complement[1:] - self.complement[0]) * factor
        points = grid.cells if grid.on_lattice else 2 * grid.cells
        places = np.arange(points // 4 + 16) / points
        undamp = np.exp(DAMPING * places)

        def envelope(wave: Any) -> Array:
            return np.asarray(ndimage.maximum_filter1d(abs(wave) * undamp, 33 + points // 2048))

        truncation = np.zeros(len(places))
        if not grid.on_lattice:
            # A smooth filter keeps the effect of a far jump from spreading. Halving its width
            # changes the result by a wave packet, whose envelope is our estimate of the error.
            wide, narrow = _filters(len(terms))
            packet = fft.ifft(terms * (wide - narrow), points, norm="forward")[: len(places)]
            truncation = 4 * envelope(2 * packet)
            terms, error, changes = terms * wide, error * wide, changes * wide
        values = fft.irfft(terms, points, norm="forward")[: len(places)] * undamp
        largest = error.max() or 1.0
        rounding = 7 * largest * np.linalg.norm(error / largest) * undamp
        from_next_period = (5 if quantity is LIMITED_MEAN else 1.5) * np.exp(-DAMPING)
        rounding += from_next_period * abs(values)
        for change in changes:
            rounding += envelope(fft.irfft(change, points, norm="forward")[: len(places)])
        if grid.on_lattice:
            return values, places, truncation, rounding
        # Dividing by the spectrum of a B-spline gives the coefficients that interpolate the series.
        coefficients = fft.irfft(terms / _spline_spectrum(len(terms)), points, norm="forward")
        knots = np.arange(-7, len(places) + 4) / points
        damped = np.r_[coefficients[-3:], coefficients[: len(places)]]
        return interpolate.BSpline.construct_fast(knots, damped, 7), places, truncation, rounding


@cache
def _filters(terms: int) -> tuple[Array, Array]:
    """Return a smooth step from 1 to 0 over all the terms, and one over half of them."""
    share = np.linspace(0, 1, terms)
    return special.erfc(12 * share - 6) / 2, special.erfc(24 * share - 6) / 2


@cache
def _spline_spectrum(terms: int) -> Array:
    """Return the transform of the B-spline of degree 7, from its values at the whole numbers."""
    angles = np.outer(np.linspace(0, np.pi / 2, terms), np.arange(4))
    return np.asarray(np.cos(angles) @ [2416, 2 * 1191, 2 * 120, 2] / 5040)
