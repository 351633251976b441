"""Laplace and NIG claims: X = ξ + μW + √W N(0, Σ), where the clock W has mean 1 and variance v.

The first coordinate of the shape is log v.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from randsum.arguments import Array
from randsum.fitting.coordinates import Claims, length, shortened, solve, times
from randsum.fitting.family import Complex, Family
from randsum.laws import GeneralizedHyperbolic, GeneralizedLaplace, Law

_LOG_VARIANCES = (math.log(1e-4), math.log(1e2))
_MOST_LEAN = 0.9995


class _ClockFamily(Family):
    @abstractmethod
    def _motion(self, claims: Claims, directions: Array) -> tuple[Array, Array]:
        """t′μ and t′Σt."""

    @abstractmethod
    def _clock_cgf(self, s: Complex, variance: Array) -> Complex:
        """log E exp(sW)."""

    @abstractmethod
    def _clock_factor(self, order: int) -> int:
        """The clock's cumulant of this order, over v^(order − 1)."""

    def log_cf(self, claims: Claims, frequencies: Array) -> Complex:
        drift, spread = self._motion(claims, frequencies)
        clock = self._clock_cgf(np.asarray(1j * drift - spread / 2), _variance(claims))
        return np.asarray(1j * (claims.mean @ frequencies.T - drift) + clock)

    def cumulants(self, claims: Claims, directions: Array, order: int) -> list[Array]:
        # The chain rule for K_W(μs + Σs²/2): of k factors, 2j are paired and the rest are alone.
        drift, spread = self._motion(claims, directions)
        drifts, spreads = [np.ones_like(drift)], [np.ones_like(drift)]
        for _ in range(order):
            drifts.append(drifts[-1] * drift)
            spreads.append(spreads[-1] * spread / 2)
        cumulants = [claims.mean @ directions.T]
        for k in range(2, order + 1):
            total = np.zeros_like(drift)
            for j in range(k // 2 + 1):
                ways = math.factorial(k) / math.factorial(j) / math.factorial(k - 2 * j)
                clock = self._clock_factor(k - j) * _variance(claims) ** (k - j - 1)
                total += ways * clock * drifts[k - 2 * j] * spreads[j]
            cumulants.append(total)
        return cumulants


class LaplaceFamily(_ClockFamily):
    """A gamma clock and ξ = 0, so the drift is the mean. The matrix is Σ."""

    title = "generalised Laplace"
    at_limit = ""  # it has no ball to reach the limit of

    def shape_bounds(self, dim: int) -> list[tuple[float, float]]:
        return [_LOG_VARIANCES]

    def _motion(self, claims: Claims, directions: Array) -> tuple[Array, Array]:
        return claims.mean @ directions.T, claims.spread(directions)

    def _clock_cgf(self, s: Complex, variance: Array) -> Complex:
        return np.asarray(-special.log1p(-variance * s) / variance)

    def _clock_factor(self, order: int) -> int:
        return math.factorial(order - 1)

    def guesses(self, mean: Array, root: Array, skew: Array) -> Iterator[tuple[Array, Array]]:
        # The covariance is Σ + vμμ′, so the clock can explain only a share of it below 1.
        white = solve(root, mean)
        for share, most in ((0.2, 0.2), (0.6, 1), (0.9, 4)):
            variance = np.minimum(share / length(white) ** 2, most)
            rest = np.eye(mean.shape[1]) - (variance * white)[:, :, None] * white[:, None]
            yield root @ np.linalg.cholesky(rest), np.log(variance)

    def parameters(self, claims: Claims, colouring: Array) -> dict[str, Array]:
        variance = _variance(claims)  # GeneralizedLaplace's own clock is W / v
        return {
            "drift": variance * claims.mean @ colouring.T,
            "dispersion": variance[:, None] * (colouring @ claims.matrix @ colouring.T),
            "shape": 1 / variance[:, 0],
        }

    def law(self, **parameters: Any) -> Law:
        return GeneralizedLaplace(**parameters)


class NigFamily(_ClockFamily):
    """An inverse Gaussian clock. The matrix is the covariance LL′ = Σ + vμμ′.

    The rest of the shape is √v L⁻¹μ, which is shorter than 1.
    """

    title = "normal inverse Gaussian"
    at_limit = (
        "The claims may be as skewed as an NIG law with these tails can be, or more: the "
        "dispersion may be singular."
    )

    def shape_bounds(self, dim: int) -> list[tuple[float, float]]:
        return [_LOG_VARIANCES] + [(-np.inf, np.inf)] * dim

    def lean(self, dim: int) -> slice:
        return slice(-dim, None)

    def reach(self, claims: Claims) -> Array:
        return length(claims.shape[:, 1:])[:, 0] / _MOST_LEAN

    def _motion(self, claims: Claims, directions: Array) -> tuple[Array, Array]:
        lean = times(claims.root, claims.shape[:, 1:]) @ directions.T
        return lean / np.sqrt(_variance(claims)), claims.spread(directions) - lean**2

    def _clock_cgf(self, s: Complex, variance: Array) -> Complex:
        return np.asarray(2 * s / (1 + np.sqrt(1 - 2 * variance * s)))

    def _clock_factor(self, order: int) -> int:
        return math.prod(range(1, 2 * order - 2, 2))

    def guesses(self, mean: Array, root: Array, skew: Array) -> Iterator[tuple[Array, Array]]:
        for variance in (0.1, 0.5, 2):
            lean = shortened(skew / math.sqrt(variance) / (mean.shape[1] + 2), 0.8)
            yield root, np.column_stack([np.full(len(mean), math.log(variance)), lean])

    def parameters(self, claims: Claims, colouring: Array) -> dict[str, Array]:
        variance, lean = _variance(claims), times(claims.root, claims.shape[:, 1:])
        drift = lean / np.sqrt(variance)
        dispersion = claims.matrix - lean[:, :, None] * lean[:, None]
        return {
            "loc": (claims.mean - drift) @ colouring.T,
            "drift": drift @ colouring.T,
            "dispersion": colouring @ dispersion @ colouring.T,
            "chi": 1 / variance[:, 0],
            "psi": 1 / variance[:, 0],
        }

    def law(self, **parameters: Any) -> Law:
        return GeneralizedHyperbolic(p=-0.5, **parameters)


def _variance(claims: Claims) -> Array:
    return np.exp(claims.shape[:, :1])
