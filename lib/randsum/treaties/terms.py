"""A `Joint` total as `loss_distribution` takes it: a list of atoms, or else a transform."""

import math
from dataclasses import replace

import numpy as np
from scipy import stats

from randsum.errors import warn_accuracy
from randsum.laws import Pieces, RandomSum
from randsum.laws.exact.lattice import lattice_of
from randsum.laws.scalar.stated import Stated
from randsum.laws.scalar.tabulated import with_tails_lumped
from randsum.laws.terms import ITSELF, Leaf, Terms, Transformed
from randsum.numerics.tolerance import Tolerance
from randsum.treaties.atoms import JointLister
from randsum.treaties.joint import Joint

_LEFT_OUT = 1e-12  # the chance of numbers of claims that are too unlikely to count


def terms_of(joint: Joint, low: float, high: float, tolerance: Tolerance) -> Terms:
    """Return the terms of a total whose least and greatest possible values are `low` and `high`."""
    span = _span(joint)
    atoms = JointLister(joint, 0 if span else 2**24).atoms()
    if atoms.mass > 1 - 10 * _LEFT_OUT:
        listed = Pieces.of_atoms(np.clip(atoms.values, low, high), atoms.weights / atoms.mass)
        # The ends of the range may be too unlikely to have been listed.
        listed += Pieces.of_atoms([low, high], 1e-200 * np.isfinite([low, high]))
        return (_leaf(with_tails_lumped(listed, (low, high), 0.0), joint),)
    error = sum(layer.error for layer in joint.layers)
    if atoms.mass * error > max(tolerance.promise / 10, 1e-7):
        warn_accuracy(f"the chance of an atom of a reinsured total may be off by {error:.0e}")

    # The stand-in is the linear part, plus an amount that makes up the range.
    linear = RandomSum(joint.count, joint.tower.total(joint.linear)).support()
    start, end = low - linear[0], high - linear[1] if high < math.inf else math.inf
    # The error estimate looks for ripples and steps in the stand-in. A density alone would smooth
    # them away, so it gets atoms: round ones if the claims are listed amounts.
    claims, size = joint.tower.law._cached_pieces, sum(layer.width for layer in joint.layers)
    rest = Pieces.of_atoms([min(start + 1e-9 * math.pi * size * bool(claims.continuous), end)], [1])
    if not claims.continuous:
        slopes = np.array([0 if p.is_linear else p.slopes.max() for p in joint.payoffs])
        paid = joint.tower._weighted(slopes).atoms
        if atoms.mass > 0.01 and len(paid) > 30:
            # Years in which every claim misses a layer or fills it are listed, and make no steps.
            is_full = np.isin(paid.values, joint.tower._slices(joint.tower._bottoms) @ slopes)
            paid, rest = paid.where(~is_full), rest.mapped(weight=1e-12)
        rest += Pieces.of_atoms(np.minimum(start + paid.values, end), paid.weights / paid.mass)
    if span:
        rest += Pieces.of_atoms(np.minimum([start + span, start + span * 2**30], end), [1, 1e-200])
        rest = with_tails_lumped(rest.mapped(weight=1 / rest.mass), (start, end), 0.0)
    elif end < math.inf:
        rest += Pieces.of_density(stats.uniform(start, max(end - start, 1e-12 * size)))
    else:
        rest += Pieces.of_density(stats.expon(start, size))
    stand_in = (*joint.linear_terms, _leaf(rest.mapped(weight=1 / rest.mass), joint))
    is_quick = sum(layer.size for layer in joint.layers) < 1000 and not error
    return (Transformed(joint.log_transform, stand_in, bool(len(claims.atoms)), atoms, is_quick),)


def _leaf(pieces: Pieces, joint: Joint) -> Leaf:
    """It carries the error that the transform does not show."""
    error = _LEFT_OUT + joint.count.mean() * joint.tower.law._cached_pieces.greatest_error
    return Leaf(Stated(replace(pieces, error=error)), ITSELF)


def _span(joint: Joint) -> float:
    """That of a lattice which holds the total and is short enough to use, or 0."""
    tower, claims = joint.tower, joint.tower.law._cached_pieces
    knots = [payoff.knots for payoff in joint.payoffs]
    amounts = lattice_of(np.concatenate([claims.atoms.values, tower.cuts, *knots]))
    if claims.continuous or not amounts:
        return 0.0
    lattice = lattice_of(amounts.span * np.concatenate([p.slopes for p in joint.payoffs]))
    typical = (joint.count.mean() + 1) * tower.law.isf(0.01)
    return lattice.span if lattice and typical < 2**14 * lattice.span else 0.0
