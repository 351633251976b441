"""The stable limit, for claims with infinite variance.

If P(X > y) ~ C y^(−α) with α < 2, then near z = 0

    log E exp(−zX) ≈ −z E X − C Γ(1 − α) z^α,

without the first term for α < 1. Many claims only multiply this, and it is the transform of a
stable law that is skewed wholly to the right. We invert it as we do any other. See Feller (1971),
volume II.
"""

import math

import numpy as np
from scipy import special

from randsum.arguments import EPSILON, Array, Complex
from randsum.errors import NotApplicableError
from randsum.laws import Law
from randsum.laws.exact.grid import Grid
from randsum.laws.exact.inverted import Inverted
from randsum.laws.exact.severity import Severity
from randsum.laws.exact.tree import Compound, claims_in, plain_tree_of, walk
from randsum.laws.scalar.atoms import Atoms
from randsum.laws.scalar.pieces import Pieces
from randsum.numerics.tolerance import Tolerance


class _Stable(Severity):
    """The stable law with the tail (y / scale)^(−index). It is known by its transform alone."""

    def __init__(self, index: float, scale: float) -> None:
        self.index, self.spread = index, scale
        self.low, self.high = 0.0 if index < 1 else -math.inf, math.inf
        self.support = self.low, self.high
        self.pieces, self.atoms, self.has_density = Pieces(), Atoms.merged(), True
        self.smooth_mass = self.lumped_mass = self.pivot = self.start = self.end = 0.0
        self.law_error = 0.0
        self.log_zero = -700.0

    def _log(self, z: Complex | Array) -> Complex:
        u = z * self.spread + 0j
        if self.index == 1:
            return np.asarray(u * (np.log(u) + np.euler_gamma))
        return np.asarray(-special.gamma(1 - self.index) * u**self.index)

    def log_transform(self, grid: Grid, depth: float) -> tuple[Complex, Array]:
        log = self._log(grid.z)
        return log, np.asarray(2 * EPSILON * abs(log))

    def log_laplace(self, rates: Array, depth: float) -> Array:
        return self._log(rates).real

    def size(self, share: Array, side: int = 1) -> Array:
        return np.asarray(self.spread * np.maximum(share, 1e-20) ** (-(side > 0) / self.index))


def power_tail(claim: Severity, side: int = 1) -> tuple[float, float]:
    """α and the scale c of a tail (y / c)^(−α). α is infinite if the tail is no power."""
    distances = min(claim.spread + abs(claim.pivot), 1e260) * np.array([1e24, 1e32, 1e40])
    density = claim.pieces.pdf(side * distances)
    if not density.all():
        return math.inf, 0.0
    logs = np.log(density) + np.log(distances)
    near, far = -np.diff(logs) / math.log(1e8)
    if abs(near - far) > 1e-6 or far <= 0:
        return math.inf, 0.0
    index = round(float(far), 11)
    return index, math.exp((logs[1] - math.log(index)) / index + math.log(distances[1]))


class StableLimit(Inverted):
    """The limit law, computed to `rtol`, which says nothing of its distance from the total's."""

    def __init__(self, model: Law, method: str, tolerance: Tolerance) -> None:
        tree = plain_tree_of(model)
        claims = claims_in(tree)
        tails = {claim: power_tail(claim) for claim in claims}
        self.index = index = min((tail[0] for tail in tails.values()), default=math.inf)
        if index >= 2:
            found = "these claims have none" if math.isinf(index) else f"the claims' is {index:g}"
            raise NotApplicableError(
                f"it needs a density with a power tail of index below 2, and {found}"
            )
        if any(claim.lumped_mass or power_tail(claim, -1)[0] <= max(index, 1) for claim in claims):
            raise NotApplicableError(
                "it needs the upper tail of a density to be the only heavy one"
            )
        counts = [node.count for node, _ in walk(tree) if isinstance(node, Compound)]
        if any(count.variance > count.mean * (1 + 1e-9) for count in counts):
            raise NotApplicableError(
                "a count that varies more than a Poisson count leaves its own mark on the limit"
            )

        heavy = {claim: tails[claim][1] for claim in claims if tails[claim][0] == index}
        unit = max(heavy.values())
        self.scale = unit * sum(
            claims[claim] * (c / unit) ** index for claim, c in heavy.items()
        ) ** (1 / index)
        self.shift = float(model.mean()) if index > 1 else 0.0
        if index == 1:  # the mean up to y grows like c log y; what remains of it is the shift
            for claim, times in claims.items():
                far = 1e13 * (claim.spread + abs(claim.pivot))
                growth = heavy.get(claim, 0) * math.log(far / self.scale)
                self.shift += times * (claim.capped_mean(far) - growth)
        shift = Severity(Pieces.of_atoms([self.shift], [1.0]))
        super().__init__(model, tolerance, (_Stable(index, self.scale), shift))

    def cumulants(self, order: int) -> list[Array]:
        return self.model._cumulants(order)  # the limit keeps the mean, and has no other moment
