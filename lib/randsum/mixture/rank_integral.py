"""Spearman's rho from its definition, 12 E[F₁(X₁) F₂(X₂)] − 3, by Gauss quadrature.

Near the largest noncentrality the series of Lemma 9 converges slowly, and the triple sum of Lemma 7
needs many atoms. Here the sums over H′ and H″ are already in the tables of F₁ and F₂.
"""

from functools import lru_cache
from itertools import islice

import numpy as np

from randsum.arguments import Array
from randsum.laws import Law
from randsum.mixture.mixing import ever_finer
from randsum.mixture.scores import UniformTable
from randsum.numerics.quadrature import gauss_rule

_uniform_table = lru_cache(maxsize=64)(UniformTable)


@lru_cache(maxsize=256)
def spearman_integral(mixing: Law, tilt: float, other_tilt: float, r: float) -> tuple[float, float]:
    """Rho of the risks tilt × H + √H Z, whose Z have the correlation r; and its error."""
    u, v = (each / np.hypot(1, each) for each in (tilt, other_tilt))
    first, second = (_uniform_table(mixing, 1.0, each) for each in (u, v))
    rest, found, rules = np.sqrt((1 - r) * (1 + r)), [], list(islice(ever_finer(mixing), 3))
    for (values, probabilities, *_), points in zip((rules * 2)[-2:], (40, 56), strict=True):
        means = []
        for h in values:
            # F has a cusp at 0, which is where each normal variable takes these values.
            cusp, other_cusp = -np.sqrt(h) * np.array([tilt, other_tilt])
            z, weights = _normal_rule(np.array([cusp, other_cusp * r]), points)
            w, inner = _normal_rule((other_cusp - r * z[:, None]) / max(rest, 1e-9), points)
            y = v * h + np.sqrt(h * (1 - v**2)) * (r * z[:, None] + rest * w)
            x = u * h + np.sqrt(h * (1 - u**2)) * z
            means.append(weights @ (first(x) * np.vecdot(inner, second(y))))
        found.append(float(12 * probabilities @ means - 3))
    return found[1], abs(found[1] - found[0])


def _normal_rule(cusps: Array, points: int) -> tuple[Array, Array]:
    """Nodes and weights for a standard normal law, which crowd at the cusps of each row."""
    ends = np.broadcast_to([-6.0, 6.0], (*cusps.shape[:-1], 2))
    edges = np.sort(np.concatenate([ends, np.clip(cusps, -6, 6)], axis=-1))[..., None]
    (nodes, weights), widths = gauss_rule(points), np.diff(edges, axis=-2)
    z = edges[..., :-1, :] + widths * nodes**2 * (3 - 2 * nodes)
    mass = (widths * weights * nodes * (1 - nodes) * np.exp(-(z**2) / 2)).reshape(
        *ends.shape[:-1], -1
    )
    return z.reshape(mass.shape), mass / mass.sum(axis=-1, keepdims=True)
