"""Complex logarithms of expectations."""

from typing import Any

import numpy as np
from scipy import special

from randsum.arguments import Array, Complex


def log1p(w: Any) -> Complex:
    """Return log(1 + w). We make log 0 only very negative, so that 0 times it is still 0."""
    logs = np.asarray(special.log1p(np.asarray(w, dtype=complex)))
    logs.real = np.maximum(logs.real, -690)
    return logs


def real_or_infinite(logs: Complex) -> Array:
    """Return the logarithms of means. A count's formula turns complex at an infinite one."""
    return np.where(np.isfinite(logs) & (abs(logs.imag) < 1e-9), logs.real, np.inf)
