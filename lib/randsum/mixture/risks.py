"""Some risks of a copula with other margins, at the nodes of a rule; and their joint cumulants."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from randsum.arguments import Array
from randsum.errors import warn_accuracy
from randsum.laws import Empirical, Law
from randsum.mixture.nodes import (
    MOST_BY_QUADRATURE,
    Nodes,
    mean_and_error,
    sobol_rules,
    trapezoid_rules,
)
from randsum.mixture.scores import Curve


class Risks:
    """Risk i is `curves[i]` of H × drift + √H × N(0, dispersion). `margins` take scores to it."""

    def __init__(
        self,
        mixing: Law,
        drift: Array,
        dispersion: Array,
        curves: Sequence[Curve],
        margins: Sequence[Curve],
    ) -> None:
        self.mixing, self.drift, self.dispersion = mixing, drift, dispersion
        self.curves, self.margins, self.dim = curves, margins, len(drift)
        self.is_few = self.dim <= MOST_BY_QUADRATURE
        self.method = "quadrature" if self.is_few else "quasi-Monte Carlo"

    def latent(self, nodes: Nodes, covariance: Array) -> Array:
        """A row for each risk. The first normal variables get the largest principal components."""
        values, vectors = np.linalg.eigh(covariance)
        root = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, : nodes.normals.shape[1]]
        return np.asarray(
            np.outer(self.drift, nodes.mixing) + root @ nodes.normals.T * np.sqrt(nodes.mixing)
        )

    def clouds(self) -> Iterator[tuple[Array, Array]]:
        """For each version of the rule, the risks at its nodes as rows, and the weights."""
        step = 0.25 if self.dim < 3 else 0.45
        rules = (
            trapezoid_rules(self.mixing, self.dim, step)
            if self.is_few
            else sobol_rules(self.mixing, self.dim, 4)
        )
        for nodes in rules:
            latent = self.latent(nodes, self.dispersion)
            yield (
                np.array([f(x) for f, x in zip(self.curves, latent, strict=True)]).T,
                nodes.weights,
            )


def joint_cumulants(risks: Risks, own: list[list[Array]]) -> list[Array]:
    """`own` has each risk's cumulants, which are exact."""
    order, spread = len(own[0]), np.sqrt([each[1].item() for each in own]) + 1e-300
    ends = np.array([f(np.array([-6.3, 6.3])) for f in risks.margins]).T
    # What lies beyond the rule's reach is judged by what the last stretch before it adds.
    clouds = [
        [Empirical(each, weights=weights)._cumulants(order) for each in (rows, rows.clip(*ends))]
        for rows, weights in risks.clouds()
    ]
    found, worst = [], 0.0
    for k in range(1, order + 1):
        best, error = mean_and_error([whole[k - 1] for whole, _ in clouds])
        error += abs(best - mean_and_error([clipped[k - 1] for _, clipped in clouds])[0])
        diagonal = (np.arange(risks.dim),) * k
        best[diagonal], error[diagonal] = [each[k - 1].item() for each in own], 0
        size = functools.reduce(np.multiply.outer, [spread] * k) + abs(best)
        found.append(best)
        worst = max(worst, (error / size).max())
    if worst > 1e-5:
        warn_accuracy(f"by {risks.method}, a joint cumulant may be off by {worst:.0e} of its size")
    return found
