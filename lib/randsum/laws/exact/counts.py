"""Claim counts, through their generating function K(s) = log E exp(sN) at complex s.

The counts of Panjer's (1981) class have it in closed form. Any other is a power series.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from randsum.arguments import Array, Complex
from randsum.laws.scalar.atoms import Atoms
from randsum.laws.scalar.pieces import Pieces
from randsum.numerics.logarithm import log1p

if TYPE_CHECKING:
    from randsum.laws.base import Law


class Count(ABC):
    """A count from `low` to `high`. `at_high` is P(N = high).

    `lumped_mass` is as in `Pieces`, and `law_error` is how far a probability may be off.
    """

    low: float
    high: float
    mean: float
    variance: float
    at_high = 1.0
    lumped_mass = 0.0
    law_error = 0.0

    @abstractmethod
    def cgf(self, s: Complex) -> tuple[Complex, Array]:
        """Return K(s), and |K′(s)|, by which an error in s is multiplied."""

    @abstractmethod
    def others(self) -> "Count":
        """Return how many other claims there are, seen from one claim: N size-biased, less one."""


@dataclass
class Panjer(Count):
    """The counts with E t^N = (1 + contagion × mean × (1 − t))^(−1/contagion).

    Contagion 0 is Poisson, 1/r is negative binomial, and −1/n is binomial.
    """

    mean: float
    contagion: float = 0.0

    def __post_init__(self) -> None:
        self.low = 0
        self.high = round(-1 / self.contagion) if self.contagion < 0 else math.inf
        self.at_high = (-self.contagion * self.mean) ** self.high if self.contagion < 0 else 0.0
        self.variance = self.mean * (1 + self.contagion * self.mean)

    def cgf(self, s: Complex) -> tuple[Complex, Array]:
        growth = self.mean * np.expm1(s)
        slope = self.mean * np.exp(s.real) / np.maximum(abs(1 - self.contagion * growth), 1e-300)
        log = -log1p(-self.contagion * growth) / self.contagion if self.contagion else growth
        return np.asarray(log), slope

    def others(self) -> Count:
        if self.high == 1:
            return Fixed(0)
        factor = 1 + self.contagion
        return Panjer(self.mean * factor, self.contagion / factor)


@dataclass
class Fixed(Count):
    mean: float

    def __post_init__(self) -> None:
        self.low, self.high, self.variance = self.mean, self.mean, 0.0

    def cgf(self, s: Complex) -> tuple[Complex, Array]:
        return self.mean * s, np.full(s.shape, float(self.mean))

    def others(self) -> Count:
        return replace(self, mean=self.mean - 1)


class Tabulated(Count):
    """Any count, from its probabilities. Its `support` may reach beyond the listed values."""

    def __init__(
        self, atoms: Atoms, support: tuple[float, float], lumped_mass: float, law_error: float = 0.0
    ) -> None:
        self.atoms, self.lumped_mass = atoms, lumped_mass
        self.low, self.high = max(support[0], 0), support[1]
        self.at_high, self.law_error = float(atoms.weights[-1]), law_error
        self.mean = float(atoms.weights @ atoms.values)
        self.variance = float(atoms.weights @ (atoms.values - self.mean) ** 2)

    def cgf(self, s: Complex) -> tuple[Complex, Array]:
        first = self.atoms.values[0]
        extra, weights = self.atoms.values - first, self.atoms.weights
        if len(extra) <= 64:
            exponents = np.multiply.outer(s, extra)
            powers = np.exp(exponents)
            whole, slope, gain = (
                powers @ weights,
                powers @ (weights * extra),
                np.expm1(exponents) @ weights,
            )
        else:
            dense = np.bincount(np.rint(extra).astype(int), weights)
            steps = np.arange(len(dense))
            series = np.array([dense, dense * steps, self.atoms.sf(first + steps + 0.5)])
            whole, slope, tails = _power_series(series, s)
            gain = np.expm1(s) * tails  # E t^N − 1 = (t − 1) Σ P(N > n) t^n, with no cancelling
        whole = np.where(whole == 0, 1e-300, whole)
        log = np.where(abs(gain) < 0.5, log1p(gain), np.log(whole))
        return first * s + log, abs(first + slope / whole)

    def others(self) -> Count:
        values, weights = self.atoms.values, self.atoms.weights
        others = Atoms.merged(values - 1, weights * values / self.mean)
        return Tabulated(others, (self.low - 1, self.high - 1), self.lumped_mass, self.law_error)


def _power_series(series: Array, s: Complex) -> Complex:
    """Return Σ series[:, n] exp(ns). With n = q × width + r, the work is a product of matrices."""
    width = math.isqrt(series.shape[1]) + 1
    padded = np.zeros((len(series), width * width))
    padded[:, : series.shape[1]] = series
    blocks = padded.reshape(len(series), width, width)
    sums = np.empty((len(series), len(s)), dtype=complex)
    for start in range(0, len(s), 1024):
        part = s[start : start + 1024]
        decay = max(-part.real.max(), 1e-300)  # terms beyond 80 / decay do not count
        rows = int(min(width, 80 / decay / width + 1))
        exponents = np.outer(np.arange(width), part)
        powers = np.exp(exponents)
        inner = (blocks[:, :rows] @ powers.view(float)).view(complex)
        sums[:, start : start + 1024] = (inner * np.exp(width * exponents[:rows])).sum(axis=1)
    return sums


def counts_of(law: "Law") -> list[Count]:
    """Return independent counts that add up to `law`."""
    match law._family():
        case "poisson", (mean,), loc, 1 if loc >= 0:
            return [Panjer(mean), Fixed(loc)]
        case "nbinom", (size, p), loc, 1 if loc >= 0:
            return [Panjer(size * (1 - p) / p, 1 / size), Fixed(loc)]
        case "geom", (p,), loc, 1:
            return [Panjer((1 - p) / p, 1), Fixed(loc + 1)]
        case "binom", (trials, p), loc, 1 if loc >= 0 and trials and p < 1:
            return [Panjer(trials * p, -1 / trials), Fixed(loc)]
    return [listed_count(law._cached_pieces)]


def listed_count(pieces: Pieces) -> Count:
    atoms = pieces.likely_atoms()
    if len(atoms) == 1:
        return Fixed(atoms.values[0])
    return Tabulated(atoms, pieces.support(), pieces.lumped_mass, pieces.greatest_error)


def thinned(count: Count, log_miss: float, terms: int = 512) -> Array:
    """Return P(k claims are kept), for k below `terms`. `log_miss` is the log-chance to drop one.

    These are the Taylor coefficients of a generating function, read off a circle by FFT.
    """
    points = 8 * terms
    log_t = -(36 + 2j * np.pi * np.arange(points // 2 + 1)) / points
    values = np.exp(count.cgf(log1p(-special.expm1(log_miss) * np.expm1(log_t)))[0])
    probabilities = np.fft.irfft(values, points)[:terms] * np.exp(36 / points * np.arange(terms))
    probabilities[0] = np.exp(count.cgf(np.array([log_miss], dtype=complex))[0][0].real)
    return np.asarray(probabilities)
