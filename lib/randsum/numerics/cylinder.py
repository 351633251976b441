"""Parabolic cylinder functions (Abramowitz and Stegun, 1972), as derivatives of the normal
density of any real order.
"""

import math
from functools import cache

import numpy as np
from scipy import special

from randsum.arguments import Array


def normal_derivative(order: float, x: Array, log_factor: float = 0.0) -> Array:
    """Return exp(`log_factor` − x²/4) D_order(−x) / √(2π), where D is the parabolic cylinder
    function.

    Its transform is z^order exp(z²/2), by Goovaerts, D'Hooge and Van Goethem (1977), equation
    2.14. For a whole order it is the normal density's derivative; order −1 is the integral.
    D itself overflows where the product is small, so the two are never formed apart.

    >>> normal_derivative(2.5, np.array([0.0, 100.0])).round(9).tolist()
    [-0.347898603, -1.06e-07]
    """
    if abs(order - round(order)) < 1e-12:
        if round(order) == -1:
            return np.asarray(math.exp(log_factor) * special.ndtr(x))
        return _by_recurrence(round(order), -np.clip(x, -60, 60), log_factor)
    values = np.empty(x.shape)
    left, far = x < -3, x > 30 + 2 * order
    values[left] = _by_recurrence(order, np.minimum(-x[left], 60), log_factor)
    values[far] = _power_tail(order, x[far], log_factor)
    values[~left & ~far] = _by_kummer(order, x[~left & ~far], log_factor)
    return values


def log_size(order: float) -> float:
    """Return the log of a bound on `normal_derivative` over all x."""
    return float(order / 2 * math.log(2) + special.gammaln((order + 1) / 2))


def _by_kummer(order: float, x: Array, log_factor: float) -> Array:
    """Return the value by Kummer's functions of −x²/2, the transforms of s^order exp(−s²/2)."""
    even, odd = (order + 1) / 2, order / 2 + 1
    size, angle = log_factor + order / 2 * math.log(2), math.pi * order / 2
    cosine = (
        math.exp(size + special.gammaln(even))
        / math.sqrt(2)
        * special.hyp1f1(even, 0.5, -(x**2) / 2)
    )
    sine = math.exp(size + special.gammaln(odd)) * x * special.hyp1f1(odd, 1.5, -(x**2) / 2)
    return np.asarray((math.cos(angle) * cosine - math.sin(angle) * sine) / math.pi)


def _power_tail(order: float, x: Array, log_factor: float) -> Array:
    """Return the asymptotic series, which starts with x^(−order − 1) / Γ(−order)."""
    term, total = np.ones(len(x)), np.ones(len(x))
    for k in range(1, 40):
        term = term * ((order + 2 * k - 1) / x) * ((order + 2 * k) / x) / (2 * k)
        total += term
    log_first = log_factor - special.gammaln(-order) - (order + 1) * np.log(x)
    return np.asarray(special.gammasgn(-order) * np.exp(log_first) * total)


@cache
def _laguerre(power: float) -> tuple[Array, Array]:
    nodes, weights = special.roots_genlaguerre(60, power - 1)
    return nodes, weights / special.gamma(power)


def _by_recurrence(order: float, y: Array, log_factor: float) -> Array:
    """Climb by D_(p+1)(y) = y D_p(y) − p D_(p−1)(y), which is stable for y > 0."""

    def start(power: float) -> Array:  # exp(y²/4) D_(−power)(y), from its integral
        nodes, weights = _laguerre(power)
        return np.asarray(np.exp(-((nodes / y[:, None]) ** 2) / 2) @ weights / y**power)

    steps = math.ceil(order)
    first = order - steps
    previous, current = (start(1 - first), start(-first)) if first else (0 * y, 1 + 0 * y)
    log_scale = log_factor - y**2 / 2
    for p in first + np.arange(steps):
        shrink = math.sqrt(p + 2) + abs(y)  # keeps both terms within floating point
        previous, current = current / shrink, (y * current - p * previous) / shrink
        log_scale = log_scale + np.log(shrink)
    return np.asarray(current * np.exp(log_scale) / math.sqrt(2 * math.pi))
