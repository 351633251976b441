"""The quantiles of a `Total`: by bisection on a lattice or among atoms, else by root finding."""

import math

import numpy as np

from randsum.arguments import EPSILON, Array
from randsum.laws.exact.series import TAIL
from randsum.laws.exact.total import FARTHEST, Total
from randsum.laws.scalar.atoms import SAME
from randsum.numerics import roots


def quantiles_of(total: Total, tail: Array, known: tuple[Array, Array] | None = None) -> Array:
    """Return the smallest x with sf(x) ≤ `tail`. `known` are bounds on it, if we have any."""
    if not total.tree:
        return np.full(len(tail), float(total.offset))
    in_atom = (tail >= -math.expm1(total.log_zero)) & (total.low == 0) & (total.log_zero > -30)
    if in_atom.any() and known is None:  # no search is needed, and one so near 0 can be slow
        found = np.full(len(tail), float(total.offset))
        if not in_atom.all():
            found[~in_atom] = quantiles_of(total, tail[~in_atom])
        return found
    lattice = total.lattice
    targets = np.sort(tail) if len(tail) <= roots.MANY else None

    def sf(x: Array) -> Array:
        return total.read_centred(x, TAIL, targets)[0]

    def least_sf(x: Array) -> Array:
        # A level that ties with a step of sf, but for rounding, belongs to that step.
        at = lattice.point(lattice.floor(x)) if lattice else x
        value, error = total.read_centred(at, TAIL, targets)
        slack = np.minimum(np.minimum(error, total.floor), 1e-3 * np.minimum(value, 1 - value))
        return np.asarray(value - slack - EPSILON)

    low, high = (end - total.offset for end in known) if known else _bracket(total, least_sf, tail)
    if lattice:
        ends = lattice.floor(low) - 1, lattice.floor(high)
        found = lattice.point(roots.first_passed(least_sf, tail, lattice.point, *ends))
    else:
        found, low, high = among_atoms(total, least_sf, tail, low, high)
        rest = np.isnan(found)
        found[rest] = roots.crossing(sf, tail[rest], low[rest], high[rest])
    return np.asarray(total.offset + np.clip(found, total.low, total.high))


def among_atoms(
    total: Total, sf: roots.Curve, tail: Array, low: Array, high: Array
) -> tuple[Array, Array, Array]:
    """Return the quantiles that are atoms, with NaN and bounds free of atoms for the others."""
    found, atoms = np.full(len(tail), np.nan), total.inversion().singular.atoms.values
    if not len(atoms):
        return found, low, high
    padded = np.r_[-np.inf, atoms, np.inf]
    start = np.searchsorted(atoms, low - SAME * abs(low))
    end = np.searchsorted(atoms, high, side="right") + 1
    index = roots.first_passed(sf, tail, lambda i: padded[i], start, end)
    low, high, upper = np.maximum(low, padded[index - 1]), high.copy(), padded[index]

    # The upper atom is the answer if sf has not yet passed the level just before it.
    near = np.flatnonzero(upper <= high)
    atom = upper[near]
    size = np.where(atom == 0, total.inversion().body * (total.low < 0), abs(atom))
    high[near] = np.maximum(atom - 4 * SAME * size, low[near])
    places, which = np.unique(high[near], return_inverse=True)
    hit = (sf(places)[which] > tail[near]) | (high[near] == low[near]) | (atom == total.low)
    found[near[hit]] = atom[hit]
    return found, low, high


def _bracket(total: Total, sf: roots.Curve, tail: Array) -> tuple[Array, Array]:
    if len(total.depths) > 1:
        return roots.bracket_around(sf, tail, total.centre, total.depths[0] / 64)
    octaves = total.inversion()

    def rung(octave: Array) -> Array:
        return np.where(octave < octaves.first, octaves.origin, octaves.edge(octave))

    # A large total is an ordinary one plus one large claim.
    large = [claim.size(tail / times) - claim.pivot for claim, times in total.claims.items()]
    guess = octaves.octave(octaves.origin + octaves.body + np.max([0 * tail, *large], axis=0))
    guess[tail >= 1 - (total.low == 0) * math.exp(total.log_zero)] = octaves.first
    # If the guess is right, its own octave shows it, and no other has to be worked out.
    low, high = rung(guess - 1 + 1e-7), rung(guess)
    at_low, at_high = np.split(sf(np.r_[low, high]), 2)
    if (wrong := (at_low <= tail) | (at_high > tail)).any():
        guess += np.where(at_low <= tail, -1, 1)
        limits = octaves.first - 1, min(float(octaves.octave(np.array(FARTHEST))), 1000)
        low[wrong], high[wrong] = roots.bracket(sf, tail[wrong], rung, guess[wrong], *limits)
    return low, high
