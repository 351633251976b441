"""The atoms of a `Joint` total: the same sum over the numbers of claims, with atoms for transforms.

Whatever is not listed here stays in the transform, so a short list costs accuracy and no more.
"""

import numpy as np

from randsum.arguments import Array
from randsum.laws.exact.lattice import lattice_of
from randsum.laws.exact.singular_part import SAME
from randsum.laws.scalar.atoms import Atoms
from randsum.treaties.counting import LOG_NEGLIGIBLE, binomial
from randsum.treaties.joint import Joint, Slice

_ZERO, _NONE = Atoms(np.zeros(1), np.ones(1)), Atoms.merged()
_LEAST, _MOST_CLAIMS = 1e-16, 300
_LOG_FAINT = -12  # if years with no claim from a long list are this rare, every atom is faint


def _mixed(parts: list[tuple[Array, Array]]) -> Atoms:
    values, weights = (np.concatenate([[], *(part[i] for part in parts)]) for i in (0, 1))
    return Atoms.merged(values, weights, SAME / 8 * values.max(initial=0))


def _linear_part(each: Slice) -> Atoms:
    return each.law._cached_pieces.mapped(shift=each.level, scale=each.slope).atoms


class Lister:
    """Convolves atoms. As the allowance of `pairs` runs out it keeps only the heaviest, and 0."""

    def __init__(self, joint: Joint, pairs: int) -> None:
        self.joint, self.pairs = joint, pairs

    def _add(self, a: Atoms, b: Atoms, weight: float = 1.0) -> tuple[Array, Array]:
        a, b = sorted((a, b), key=len)
        allowed = self.pairs // 32 + 16
        a = self._heaviest(a, int(allowed**0.5))
        b = self._heaviest(b, allowed // max(len(a), 1))
        self.pairs = max(self.pairs - len(a) * len(b), 0)
        values, weights = np.add.outer(a.values, b.values), np.outer(weight * a.weights, b.weights)
        return values.ravel(), weights.ravel()

    @staticmethod
    def _heaviest(atoms: Atoms, most: int) -> Atoms:
        if len(atoms) <= most:
            return atoms
        return atoms.where((atoms.weights > np.sort(atoms.weights)[-most]) | (atoms.values == 0))

    def _powers(self, one: Atoms, count: int) -> list[Atoms]:
        powers = [_ZERO]
        while len(powers) < count:
            power = _mixed([self._add(powers[-1], one)])
            powers.append(power.where(power.weights > _LEAST))
        return powers

    def _chances(self, gain: float, chance: float, counts: range) -> Array:
        return self.joint.counting.split(np.array([gain]), chance, counts, np.zeros(1)).real.ravel()

    def _through(
        self, each: Slice, inside: range, given: dict[int, Atoms], above: float, reach: range
    ) -> dict[int, Atoms]:
        """From the atoms given the number of claims above a slice, to those given the number from
        it on."""
        chance, yearly, through = each.chance + above, each.yearly, range(max(given, default=0) + 1)
        likely = self._chances(-chance, chance, range(reach.stop))
        split = binomial(
            range(inside.stop), through, np.log(each.chance + 1e-300) - np.log(above + 1e-300)
        )
        powers = self._powers(_linear_part(each), inside.stop)
        if yearly:
            sums = self._powers(each.law._cached_pieces.atoms, inside.stop)
            levels, flat = yearly.flat_parts()
        parts: dict[int, list[tuple[Array, Array]]] = {count: [] for count in reach}
        for n, k in ((n, k) for n in inside for k in given if n + k in reach):
            if split[n, k] * likely[n + k] * given[k].mass * powers[n].mass < _LEAST:
                continue
            own = powers[n]
            if yearly:
                totals = k * yearly.width + sums[n].values
                paid = [(yearly.payoff(totals), sums[n].weights)]
                if sums[n].mass < 1 - 1e-13:  # claims off the list reach the flat parts too
                    rises = ~yearly.payoff.at_levels(paid[0][0]).any(axis=1)
                    chances = flat[n - inside.start, k - yearly.through.start]
                    paid = [(paid[0][0][rises], paid[0][1][rises]), (levels, chances)]
                own = _mixed([self._add(own, _mixed(paid))])
            parts[n + k].append(self._add(own, given[k], split[n, k]))
        return {count: _mixed(found) for count, found in parts.items()}

    def atoms(self) -> Atoms:
        joint, given, above = self.joint, {0: _ZERO}, 0.0
        bottom = _mixed(
            [(a.values, s.chance * a.weights) for s in joint.bottom for a in [_linear_part(s)]]
        )
        zero, bottom = float(bottom.pmf(0)), bottom.where(bottom.values > 0)
        atomic = bottom.mass + sum(each.chance for each in joint.chain)
        # Many draws from many amounts make no atom worth listing, unless they share a lattice.
        lattice = lattice_of(bottom.values)
        mean = joint.count.mean() * (bottom.values @ bottom.weights)
        is_spread = len(bottom) > 30 and not (lattice and mean < 2**13 * lattice.span)
        log_mass = joint.counting.log_mean(zero + atomic - is_spread * bottom.mass - 1).real
        if log_mass < LOG_NEGLIGIBLE:
            return _NONE
        if is_spread and log_mass < _LOG_FAINT:
            self.pairs = min(self.pairs, 2**12)
        elif any(len(layer.inside.atoms) > 30 and layer.is_rough for layer in joint.layers):
            self.pairs = min(self.pairs, 2**21)  # the list could never be completed
        for each, (inside, reach) in zip(joint.chain, joint.counts, strict=True):
            given = self._through(each, inside, given, above, reach)
            above += each.chance

        # Horner's rule, in the number of claims at the bottom that are atoms other than 0.
        most = min(joint.counting.likely(bottom.mass).stop, _MOST_CLAIMS)
        counts = range(max(joint.counting.likely(atomic).stop, most + max(given) + 1))
        likely = self._chances(zero - 1, atomic, counts)
        split = binomial(
            range(most),
            range(max(given) + 1),
            np.log(bottom.mass + 1e-300) - np.log(above + 1e-300),
        )
        one, total = Atoms(bottom.values, bottom.weights / (bottom.mass or 1)), _NONE
        for j in reversed(range(most)):
            parts = [(a.values, likely[j + r] * split[j, r] * a.weights) for r, a in given.items()]
            total = _mixed(
                [
                    self._add(total, one),
                    *((v[w > _LEAST / 100], w[w > _LEAST / 100]) for v, w in parts),
                ]
            )
        return total.where(total.weights > _LEAST)
