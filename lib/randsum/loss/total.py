"""The distribution of a tree, each value with its estimated error. Nothing here warns.

The damping of the series needs a light lower tail. So a heavy one is cut off, and put back in
stages, each four times as deep. What a stage adds is smooth, so a coarse window is enough for it.
"""

import math

import numpy as np

from randsum.arguments import Array
from randsum.loss import roots
from randsum.loss.claim import Claim
from randsum.loss.distribution import ladder
from randsum.loss.grid import EPSILON
from randsum.loss.inversion import Inversion
from randsum.loss.lattice import lattice_of
from randsum.loss.rough import SAME
from randsum.loss.tree import Compound, Tree, bound, claims_in, compose, walk

_FARTHEST = 1e280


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
        depth = 64 * max(
            claim.spread * math.sqrt(max(times, 1))
            + max(float(claim.size(np.array(0.5)) - claim.size(np.array(1 / max(times, 2)), -1)), 0)
            + abs(float(claim.size(np.array(0.5))) - claim.pivot)
            for claim, times in two_sided.items()
        )
        self.centre = sum(times * claim.capped_mean(depth) for claim, times in self.claims.items())
        self.depths = [depth]
        while (
            left_out := sum(-t * c.signed_tail(np.array([-depth]))[0] for c, t in two_sided.items())
        ) > 1e-14 and len(self.depths) < 60:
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
            return 100 * (
                self.rtol * abs(value)
                + 100 * self.floor / np.clip(abs(x - first.origin), 1e-300, None)
            )
        return 10 * self.floor * np.maximum(abs(x), min(first.body, self.depths[0] / 640))

    def read(self, x: Array, order: int, targets: Array | None = None) -> tuple[Array, Array]:
        """The density (`order` 1), sf (0) or E min(S, x) (-1), and its estimated error.

        With `targets`, in rising order, it is enough to know on which side of each the value is.
        """
        x = np.clip(x - self.offset, -_FARTHEST, _FARTHEST)
        if order == -1:
            x = np.minimum(x, self.high)
        if not self.lattice:
            value, error = self._read(x, order, targets)
        else:
            span, index = (
                self.lattice.span,
                self.lattice.floor(x + (order == 1) * self.lattice.span / 2),
            )
            at = self.lattice.point(index)
            value, error = self._read(at, order, targets)
            if order == -1:  # it is linear between the points of the lattice
                sf, more = self._read(at, 0)
                value, error = value + sf * (x - at), error + more * abs(x - at)
        if self.lumped:  # what we lumped together lies in the far tail
            sf = value if order == 0 else self._read(x, 0)[0]
            beyond = (sf < 2 * self.lumped) | ((1 - sf < 2 * self.lumped) & (x < 0))
            error += beyond * self.lumped * np.maximum(abs(x), 1e-100) ** -order
        return value + self.offset * (order == -1), error

    def _read(self, x: Array, order: int, targets: Array | None = None) -> tuple[Array, Array]:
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
                value = np.where(x < 0, 1, np.minimum(value, -math.expm1(self.log_zero)))
        return value, error

    def cut_off(self) -> float:
        """By how much the last cut of the lower tail raises the mean."""
        return sum(
            -times * float(np.diff(claim.integral(np.array([-math.inf, -self.depths[-1]])))[0])
            for claim, times in self.claims.items()
            if claim.start < 0
        )

    def quantiles(self, tail: Array, known: tuple[Array, Array] | None = None) -> Array:
        """The smallest x with sf(x) ≤ `tail`, if need be within `known` bounds."""
        if not self.tree:
            return np.full(len(tail), float(self.offset))

        targets = np.sort(tail) if len(tail) <= roots.MANY else None

        def sf(x: Array) -> Array:
            return self._read(x, 0, targets)[0]

        def least_sf(x: Array) -> Array:
            # A level that ties with a step of sf, but for rounding, belongs to that step.
            value, error = self._read(
                self.lattice.point(self.lattice.floor(x)) if self.lattice else x, 0, targets
            )
            slack = np.minimum(np.minimum(error, self.floor), 1e-3 * np.minimum(value, 1 - value))
            return np.asarray(value - slack - EPSILON)

        low, high = (end - self.offset for end in known) if known else self._bracket(least_sf, tail)
        if lattice := self.lattice:
            index = roots.first_passed(
                least_sf, tail, lattice.point, lattice.floor(low) - 1, lattice.floor(high)
            )
            return self.offset + np.clip(lattice.point(index), self.low, self.high)

        # Find the atoms on either side. The answer is the upper one, or lies between them.
        found, atoms = np.full(len(tail), np.nan), self.inversion().rough.atoms.values
        if len(atoms):
            padded = np.r_[-np.inf, atoms, np.inf]
            start, end = (
                np.searchsorted(atoms, low - SAME * abs(low)),
                np.searchsorted(atoms, high, side="right") + 1,
            )
            index = roots.first_passed(least_sf, tail, lambda i: padded[i], start, end).astype(int)
            low, upper = np.maximum(low, padded[index - 1]), padded[index]
            hit = np.flatnonzero(upper <= high)
            gap = (
                4
                * SAME
                * np.where(upper[hit] == 0, self.inversion().body * (self.low < 0), abs(upper[hit]))
            )
            high[hit] = np.maximum(upper[hit] - gap, low[hit])
            places, which = np.unique(high[hit], return_inverse=True)
            hit = hit[
                (least_sf(places)[which] > tail[hit])
                | (high[hit] == low[hit])
                | (upper[hit] == self.low)
            ]
            found[hit] = upper[hit]
        rest = np.isnan(found)
        found[rest] = roots.crossing(sf, tail[rest], low[rest], high[rest])
        return np.asarray(self.offset + np.clip(found, self.low, self.high))

    def _bracket(self, sf: roots.Curve, tail: Array) -> tuple[Array, Array]:
        if len(self.depths) > 1:
            return roots.bracket(
                sf, tail, ladder(self.centre, self.depths[0] / 64), 0 * tail, -400, 400
            )
        first = self.inversion()

        def rung(window: Array) -> Array:
            return np.where(window < first.first, first.origin, first.edge(window))

        # A large total is an ordinary one plus one large claim.
        large = [claim.size(tail / times) - claim.pivot for claim, times in self.claims.items()]
        guess = first.window(first.origin + first.body + np.max([0 * tail, *large], axis=0))
        guess[tail >= 1 - (self.low == 0) * math.exp(self.log_zero)] = first.first
        # If the guess is right, its own window shows it, and no other has to be worked out.
        low, high = rung(guess - 1 + 1e-7), rung(guess)
        at_low, at_high = np.split(sf(np.r_[low, high]), 2)
        if (wrong := (at_low <= tail) | (at_high > tail)).any():
            guess += np.where(at_low <= tail, -1, 1)
            last = min(float(first.window(np.array(_FARTHEST))), 1000)
            low[wrong], high[wrong] = roots.bracket(
                sf, tail[wrong], rung, guess[wrong], first.first - 1, last
            )
        return low, high
