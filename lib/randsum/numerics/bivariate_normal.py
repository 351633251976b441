"""The bivariate normal distribution function, by Owen's (1956) T function."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from randsum.arguments import Array


def bivariate_normal_cdf(h: ArrayLike, k: ArrayLike, r: ArrayLike) -> Array:
    """Return P(Z₁ ≤ h, Z₂ ≤ k) for standard normals with correlation r, through Owen's T function.

    >>> print(f"{bivariate_normal_cdf(0, 0, 0.5):.6f}")
    0.333333
    """
    # The formula divides by h, k and 1 − r², so step just off their zeros.
    h, k = (np.where(np.abs(x) < 1e-100, 1e-100, np.clip(x, -40, 40)) for x in (h, k))
    r = np.clip(r, -1 + 1e-16, 1 - 1e-16)
    root = np.sqrt((1 - r) * (1 + r))
    wedges = special.owens_t(h, (k / h - r) / root) + special.owens_t(k, (h / k - r) / root)
    return np.asarray((special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2 - wedges)
