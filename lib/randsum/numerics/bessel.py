"""Bessel's function K (Abramowitz and Stegun, 1972) in logarithms, for where it overflows."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy import special

from randsum.arguments import Array

# Debye's polynomials U_k(t) / t^k in powers of t², and their divisors (DLMF 10.41.10).
_DEBYE = [
    ([1], 1),
    ([3, -5], 24),
    ([81, -462, 385], 1152),
    ([30375, -369603, 765765, -425425], 414720),
    ([4465125, -94121676, 349922430, -446185740, 185910725], 39813120),
]


def log_scaled_k(order: float, x: Array) -> Array:
    """Return log(eˣ K(x)) for x > 0."""
    order = abs(order)
    with np.errstate(all="ignore"):
        direct = np.log(special.kve(order, x))
        if np.isfinite(direct).all():
            return np.asarray(direct)
        radius = np.hypot(order, x)
        series = sum(
            polyval((order / radius) ** 2, top) / bottom * (-1 / radius) ** k
            for k, (top, bottom) in enumerate(_DEBYE)
        )
        exponent = order * (np.log(order + radius) - np.log(x)) - order**2 / (radius + x)
        far = exponent + np.log(np.pi / (2 * radius)) / 2 + np.log(series)
        near = special.gammaln(order) + order * (np.log(2) - np.log(x)) - np.log(2) + x
    # Below order 50, K overflows only where the first term of its power series is enough.
    return np.asarray(np.select([np.isfinite(direct), radius < 50], [direct, near], far))


def log_gig_integral(p: float, root_chi: ArrayLike, root_psi: float) -> Array:
    """Return √(χψ) + log ∫ w^(p − 1) exp(−(χ/w + ψw)/2) dw, over w > 0. Either of χ, ψ may be 0."""
    root = np.asarray(root_chi, dtype=float)
    with np.errstate(all="ignore"):
        log_chi, log_psi = 2 * np.log(root), 2 * np.log(root_psi)
        if root_psi == 0:
            inverse_gamma = special.gammaln(-p) + p * (log_chi - np.log(2))
            return np.where(p < 0, inverse_gamma, np.inf)
        gamma = special.gammaln(p) + p * (np.log(2) - log_psi) if p > 0 else np.inf
        product = np.clip(root * root_psi, 1e-300, 1e300)
        general = np.log(2) + p / 2 * (log_chi - log_psi) + log_scaled_k(p, product)
    return np.where(root > 0, general, gamma)


def exact_k_ratio(mp: Any, order: Any, x: Any) -> Any:
    """Return K_(order + 1)(x) / K_order(x), to the precision of the mpmath context `mp`.

    mpmath's own K takes many seconds for a whole order and a large x. But 2K is the integral of
    exp(order × t − x cosh t), for which the trapezoid rule converges geometrically.
    """
    depth = math.log(10) * mp.dps
    curvature = math.hypot(abs(order) + 1, x)
    if curvature > 1e20:  # the steps would be lost in rounding
        raise ValueError(
            f"p and √(chi × psi) must be below 1e20, got {float(order):g} and {float(x):g}"
        )
    step = 1 / (depth / 8 + math.sqrt(curvature * depth / 2) / math.pi)
    peak, lower, upper = mp.asinh(order / x), mp.zero, mp.zero
    for t, stride in ((peak, step), (peak - step, -step)):
        while True:  # outwards from the peak, until neither integral gains
            growth = mp.exp(t)
            term = mp.exp(order * t - x * (growth + 1 / growth) / 2)
            lower, upper, t = lower + term, upper + term * growth, t + stride
            if term < mp.eps * lower and term * growth < mp.eps * upper:
                break
    return upper / lower
