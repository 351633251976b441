"""Rules that integrate over the mixing variable H and some independent normal variables.

Each comes as several versions, whose results differ by about their error.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from randsum.arguments import Array
from randsum.laws import Law
from randsum.mixture.mixing import quantiles_at

MOST_BY_QUADRATURE = 3  # risks
REACH = 7.5  # in normal scores
_SOBOL_POINTS, _SCRAMBLES, _MOST_ATOMS = 2**12, 8, 40


class Nodes(NamedTuple):
    mixing: Array
    normals: Array
    weights: Array


def _at_scores(mixing: Law, scores: Array) -> Array:
    distinct, which = np.unique(scores, return_inverse=True)
    values = quantiles_at(mixing._cached_pieces, distinct)
    return np.asarray(np.maximum(values, 1e-300)[which])


def trapezoid_rules(mixing: Law, normals: int, step: float) -> Iterator[Nodes]:
    """A grid of normal scores, and the same moved by half a step. For a smooth integrand the error
    falls exponentially, and has opposite signs on the two."""
    law = mixing._cached_pieces
    for shift in (0, 0.5):
        scores = step * (np.arange(-math.ceil(REACH / step), REACH / step) + shift)
        density = np.exp(-(scores**2) / 2)
        if law.continuous or len(law.atoms) > _MOST_ATOMS:
            values, weights = _at_scores(mixing, scores), density
        else:
            values, weights = law.atoms.values, law.atoms.weights
        points = values[:, None]
        for _ in range(normals):
            old, new = np.nonzero(np.outer(weights, density) > math.exp(-(REACH**2) / 2))
            points, weights = np.c_[points[old], scores[new]], weights[old] * density[new]
        yield Nodes(points[:, 0], points[:, 1:], weights / weights.sum())


def sobol_rules(mixing: Law, normals: int, times: int = 1) -> Iterator[Nodes]:
    """Independent scrambles of Sobol's points (quasi-Monte Carlo). They are the same at each call.

    Large totals come with a large H. So H is drawn from a wider law, and weighted back.
    """
    for seed in range(_SCRAMBLES):
        uniform = stats.qmc.Sobol(normals + 1, seed=seed).random(times * _SOBOL_POINTS)
        scores = special.ndtri(uniform.clip(1e-10, 1 - 1e-10))
        wide = np.clip(1.6 * scores[:, 0], -REACH, REACH)
        weights = np.exp((scores[:, 0] ** 2 - wide**2) / 2)
        yield Nodes(_at_scores(mixing, wide), scores[:, 1:], weights / weights.sum())


def mean_and_error(versions: list[Array]) -> tuple[Array, Array]:
    """The error is the gap between two grids, or four standard errors of the scrambles' mean."""
    found = np.array(versions)
    spread = 4 * found.std(axis=0, ddof=1) / math.sqrt(len(found))
    return found.mean(axis=0), spread / 2 if len(found) == 2 else spread
