"""The probabilities of a law on the whole numbers, listed outwards from its median."""

from typing import Any

import numpy as np

from randsum.arguments import Array
from randsum.numerics.quadrature import DivergenceError

MOST_POINTS = 2**21


def walk_lattice(law: Any, power: int = 0) -> tuple[Array, Array, float]:
    """Return values, their probabilities, and the share of E|X − median|^power that they leave out.

    The range grows until its outer half no longer counts. The pmf alone is asked, since SciPy's
    sf is often 1 − cdf. Raises `DivergenceError` if the sum does not seem to be finite.
    """
    low, high = law.support()
    median, reach = float(law.ppf(0.5)), 32
    while True:
        values = np.arange(max(low, median - reach), min(high, median + reach) + 1, dtype=float)
        with np.errstate(all="ignore"):
            probabilities = np.nan_to_num(law.pmf(values))
        distance, missing = abs(values - median), abs(1 - probabilities.sum())
        terms = probabilities * distance**power
        outer = terms[distance > reach / 2].sum()
        # A short list is cheap, so it goes on for as long as floats do.
        negligible = 1e-300 if reach < 2**12 else 1e-24
        if len(values) > high - low or (outer <= negligible * terms.sum() and missing < 1e-6):
            return values, probabilities, 0.0
        if len(values) >= MOST_POINTS:
            break
        reach *= 4
    # Take the rest as a geometric series, whose terms are the sums over doubling ranges.
    inner = terms[(distance > reach / 4) & (distance <= reach / 2)].sum()
    falls = outer < inner * (1 - 1e-4)
    if power and not falls and missing < 1e-3 and np.isinf(high - low):
        raise DivergenceError
    rest = outer**2 / (inner - outer) / terms.sum() if falls else 1.0
    return values, probabilities, float(missing if missing > 1e-9 and not power else rest)
