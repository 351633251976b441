"""Complex logarithms of expectations."""

from typing import Any

import numpy as np

from randsum.arguments import Array, Complex


def log1p(w: Any) -> Complex:
    """log(1 + w). NumPy's complex version loses a small real part. log 0 is only very negative."""
    w = np.asarray(w, dtype=complex)
    with np.errstate(all="ignore"):
        gain = w.real * (2 + w.real) + w.imag**2  # |1 + w|² − 1
        modulus = 0.5 * np.log1p(gain)
        far = ~(abs(gain) < 0.5)
        modulus[far] = np.log(np.maximum(abs(1 + w[far]), 1e-300))
    return np.asarray(modulus + 1j * np.arctan2(w.imag, 1 + w.real))


def real_or_infinite(logs: Complex) -> Array:
    """The logarithms of means. A count's formula turns complex where the mean is infinite."""
    return np.where(np.isfinite(logs) & (abs(logs.imag) < 1e-9), logs.real, np.inf)
