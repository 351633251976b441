"""Moments of a law that has no closed form: by quadrature, or by summing its atoms.

Each function returns the moments about a centre, of orders 1 to `order`, and their relative
error. A centre near the mean keeps the digits that cumulants need.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from randsum.arguments import Array
from randsum.laws.quadrature import Density, DivergenceError, cut_into_cells, tail

_MOST_ATOMS = 2**22


def integrated_moments(law: Density, centre: float, order: int) -> tuple[list[float], float]:
    """Raises `DivergenceError` if the moment of the highest order is not finite."""

    def power(k: int) -> Callable[[Array], Array]:
        return lambda x: k * np.log(abs(x - centre))

    (low, _), (high, _) = (tail(law, side, power(order)) for side in (-1, 1))
    cells = cut_into_cells(law, low, high, log_weight=power(order))
    points, log_mass = cells.rule(cells.edges[:-1], cells.edges[1:])
    moments, error = [], cells.error
    for k in range(1, order + 1):
        with np.errstate(divide="ignore"):
            terms = np.exp(log_mass + power(k)(points))
        # Only the highest order can leave anything out: for the others the tails end sooner.
        lower, upper = (np.exp(tail(law, s, power(k))[1]) if k == order else 0 for s in (-1, 1))
        moments.append(float((terms * np.sign(points - centre) ** k).sum()))
        moments[-1] += float(upper + (-1) ** k * lower)
        error = max(error, (lower + upper) / (terms.sum() + lower + upper))
    return moments, float(error)


def moments_of_atoms(values: Array, probabilities: Array, centre: float, order: int) -> list[float]:
    return [float(probabilities @ (values - centre) ** k) for k in range(1, order + 1)]


def summed_moments(law: Any, centre: float, order: int) -> tuple[list[float], float]:
    """For a law on the whole numbers. The range is doubled until the rest does not count."""
    low, high = law.support()
    reach = 64
    while True:
        values = np.arange(max(low, centre - reach), min(high, centre + reach) + 1, dtype=float)
        with np.errstate(all="ignore"):
            probabilities = np.nan_to_num(law.pmf(values))
        moments = moments_of_atoms(values, probabilities, centre, order)
        missing = abs(1 - probabilities.sum())
        if centre - reach <= low and high <= centre + reach:
            return moments, missing

        # As for a density: the outer half of the range must add less than the quarter before it.
        distance = abs(values - centre)
        terms = probabilities * distance**order
        outer = terms[distance > reach / 2].sum()
        inner = terms[(distance > reach / 4) & (distance <= reach / 2)].sum()
        if outer <= 1e-17 * terms.sum() and missing < 1e-9:
            return moments, missing
        if reach >= _MOST_ATOMS:
            falls = outer < inner * (1 - 1e-4)
            if not falls and missing < 1e-3 and np.isinf(high - low):
                raise DivergenceError
            rest = outer**2 / (inner - outer) / terms.sum() if falls else 1
            return moments, max(missing, rest)
        reach *= 4
