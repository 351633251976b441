"""The distribution of a tree, each value with its estimated error. Nothing here warns.

The damping of the series needs a light lower tail. So a heavy one is cut off, and put back in
stages, each four times as deep. What a stage adds is smooth, so a coarse window is enough for it.
"""

import math

import numpy as np

from randsum.arguments import Array
from randsum.loss.claim import Claim
from randsum.loss.inversion import Inversion
from randsum.loss.lattice import lattice_of
from randsum.loss.rough import SAME
from randsum.loss.tree import Compound, Tree, bound, claims_in, compose, walk

FARTHEST = 1e280
_MOST_STAGES = 60


class Total:
    """`floor` is the absolute error that a probability may have, on top of `rtol` of itself."""

    def __init__(self, tree: Tree, rtol: float) -> None:
        sure = [node for node in tree if isinstance(node, Claim) and node.low == node.high]
        self.offset = sum(claim.low for claim in sure)  # kept apart, so that it spoils no lattice
        self.tree = tuple(node for node in tree if node not in sure)
        self.rtol, self.floor = rtol, 1e-3 * rtol
        self.low, self.high = bound(self.tree, -1), bound(self.tree, 1)
        self.claims = claims = claims_in(self.tree)
        self.log_zero = float(compose(self.tree, lambda claim: claim.log_zero)[0].real)
        self.lattice = None
        if claims and not any(claim.has_density for claim in claims):
            self.lattice = lattice_of(np.concatenate([[0], *(c.atoms.values for c in claims)]))
        self.doubt = sum(times * claim.doubt for claim, times in claims.items())
        self.lumped = sum(
            times * (node.count if isinstance(node, Compound) else node).lumped
            for node, times in walk(self.tree)
        )
        self._plan_depths()
        self._inversions: dict[tuple[int, bool], Inversion] = {}

    def _plan_depths(self) -> None:
        self.depths, self.centre = [math.inf], 0.0
        two_sided = {claim: times for claim, times in self.claims.items() if claim.start < 0}
        if not two_sided:
            return
        # The first cut lies far below the spread of the total and below its lowest usual claim.
        depth = 64 * max(
            claim.spread * math.sqrt(max(times, 1))
            + max(float(claim.size(np.array(0.5)) - claim.size(np.array(1 / max(times, 2)), -1)), 0)
            + abs(float(claim.size(np.array(0.5))) - claim.pivot)
            for claim, times in two_sided.items()
        )
        self.centre = sum(times * claim.capped_mean(depth) for claim, times in self.claims.items())
        self.depths = [depth]
        while True:
            left_out = sum(-t * c.signed_tail(np.array([-depth]))[0] for c, t in two_sided.items())
            if left_out < 1e-14 or len(self.depths) == _MOST_STAGES:
                break
            self.depths.append(depth := 4 * depth)
        self.doubt += left_out

    def inversion(self, stage: int = 0, change_only: bool = False) -> Inversion:
        if (stage, change_only) not in self._inversions:
            shallower = self.depths[stage - 1] if change_only else None
            self._inversions[stage, change_only] = Inversion(
                self.tree, self.lattice, 0.05 * self.floor, self.depths[stage], shallower
            )
        return self._inversions[stage, change_only]

    def allowed(self, value: Array, x: Array, order: int) -> Array:
        """The error allowed in a density (`order` 1), a probability (0) or a limited mean (-1)."""
        if order == 0:
            return self.rtol * np.maximum(np.minimum(value, 1 - value), 0) + self.floor
        first = self.inversion()
        if order == 1:  # a derivative costs two digits
            distance = np.maximum(abs(x - first.origin), 1e-290)
            return np.asarray(100 * (self.rtol * abs(value) + 100 * self.floor / distance))
        return 10 * self.floor * np.maximum(abs(x), min(first.body, self.depths[0] / 640))

    def read(self, x: Array, order: int, targets: Array | None = None) -> tuple[Array, Array]:
        """The density (`order` 1), sf (0) or E min(S, x) (-1), and its estimated error.

        With `targets`, in rising order, it is enough to know on which side of each the value is.
        """
        x = np.clip(x - self.offset, -FARTHEST, FARTHEST)
        if order == -1:
            x = np.minimum(x, self.high)
        if not self.lattice:
            value, error = self.read_centred(x, order, targets)
        else:
            at = self.lattice.point(self.lattice.floor(x + (order == 1) * self.lattice.span / 2))
            value, error = self.read_centred(at, order, targets)
            if order == -1:  # it is linear between the points of the lattice
                sf, more = self.read_centred(at, 0)
                value, error = value + sf * (x - at), error + more * abs(x - at)
        if self.lumped:  # what we lumped together lies in the far tail
            sf = value if order == 0 else self.read_centred(x, 0)[0]
            beyond = (sf < 2 * self.lumped) | ((1 - sf < 2 * self.lumped) & (x < 0))
            error += beyond * self.lumped * np.maximum(abs(x), 1e-100) ** -order
        return value + self.offset * (order == -1), error

    def read_centred(
        self, x: Array, order: int, targets: Array | None = None
    ) -> tuple[Array, Array]:
        """`read` without the offset. On a lattice, x must be one of its points."""

        def aim(value: Array, at: Array) -> Array:
            allowed = self.allowed(value, at, order)
            if targets is not None and len(self.depths) == 1:
                place = np.searchsorted(targets, value)
                nearest = (abs(targets.take(place - k, mode="clip") - value) for k in (0, 1))
                allowed = np.maximum(allowed, np.minimum(*nearest))
            return 0.05 * allowed

        value, error = np.zeros(len(x)), np.zeros(len(x))
        if not self.tree:
            return np.asarray(np.minimum(x, 0) if order < 0 else (x < 0) * (1.0 - order)), error
        live = (x < self.high - SAME * abs(x)) | (order == -1)
        if order == 1:
            live = x <= self.high + SAME * abs(x)
        # A total far below the centre starts from a stage that reaches it.
        stages = np.searchsorted(self.depths[:-1], 2 * (self.centre - x))
        for stage in range(stages.min(initial=len(self.depths)), len(self.depths)):
            for change_only, chosen in ((False, stages == stage), (True, stages < stage)):
                if (chosen := chosen & live).any():
                    part, more = self.inversion(stage, change_only).read(x[chosen], order, aim)
                    value[chosen] += part
                    error[chosen] += more
        if order == 0:
            value, error = np.clip(value, 0, 1), error + (live & (x > self.low)) * self.doubt
            if self.low == 0:  # nothing below the atom at zero, which is known exactly
                positive = -math.expm1(self.log_zero)
                value = np.select([x < 0, x == 0], [1, positive], np.minimum(value, positive))
        return value, error

    def cut_off(self) -> float:
        """By how much the last cut of the lower tail raises the mean."""
        return sum(
            -times * float(np.diff(claim.integral(np.array([-math.inf, -self.depths[-1]])))[0])
            for claim, times in self.claims.items()
            if claim.start < 0
        )
