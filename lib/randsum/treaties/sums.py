"""The laws of Y₁ + … + Yₙ, for 0 ≤ Y < 1: exact on a lattice, else refined until they settle."""

import math
from typing import NamedTuple

import numpy as np

from randsum.arguments import Array
from randsum.laws import Pieces
from randsum.laws.exact.lattice import lattice_of
from randsum.laws.scalar.atoms import Atoms
from randsum.treaties.convolution import TERMS, densities, lattice_sums, recut

TIE = 1e-12  # places this close are the same
_CLOSE = 1e-10  # a smaller error in a probability does not count
_MOST_NUMBERS, _MOST_STEPS, _MOST_CELLS = 2**23, 2**12, 2**9


class CellMasses(NamedTuple):
    """A part of the laws: `masses[n, unit, cell, term]`. With one term the cells are atoms."""

    masses: Array
    edges: Array


class LawsOfSums(NamedTuple):
    """`rough` is `best` itself if they have settled. `error` is that of the cdf at the cuts."""

    best: list[CellMasses]
    rough: list[CellMasses]
    error: float


def _steps(*places: Array) -> float:
    """In a unit, of the lattice that holds these places."""
    lattice = lattice_of(np.r_[*places, 1].round(15))
    return round(1 / lattice.span) if lattice else math.inf


def is_on_lattice(atoms: Atoms) -> bool:
    """Return whether the atoms lie on a lattice that is short enough for exact sums."""
    return _steps(atoms.values) <= _MOST_STEPS


def laws_of_sums(
    law: Pieces, counts: range, units: range, cuts: Array, likely: Array
) -> LawsOfSums:
    """Cells end at the `cuts` in every unit. `likely` weighs the error for each of the `counts`."""
    room, none, exact = _MOST_NUMBERS // (len(counts) * len(units)), Atoms.merged(), []
    if len(law.atoms) and (steps := _steps(law.atoms.values)) <= min(room, _MOST_STEPS):
        masses = lattice_sums(law.atoms, counts, units, int(steps))
        exact = [CellMasses(masses, np.arange(steps + 1) / steps)]
        if not law.continuous:
            return LawsOfSums(exact, exact, 0.0)

    # Polynomials fit best if cells end at the atoms, and where the density jumps.
    ends = np.ravel([part.support() for part in law.continuous])
    aligned = [_steps(law.atoms.values, ends), _steps(law.atoms.values)]
    aligned = [steps for steps in aligned if steps <= min(room // TERMS, _MOST_CELLS) // 4]

    def on(cells: int) -> Array:
        if exact and aligned:
            return densities(Pieces(continuous=law.continuous), law.atoms, counts, units, cells)
        whole = densities(law, none, counts, units, cells)
        return whole - densities(Pieces(law.atoms), none, counts, units, cells) if exact else whole

    def cut(series: Array, cells: int) -> CellMasses:
        edges = np.unique(np.r_[np.arange(cells + 1) / cells, cuts])
        edges = edges[np.diff(edges, prepend=-1) > TIE]
        return CellMasses(recut(series, edges), edges)

    fine = on(cells := max(int(aligned[0]) if aligned else 2, 2))
    while True:
        coarse, fine = fine, on(2 * cells)
        rough, cells = [*exact, cut(coarse, cells)], 2 * cells
        best = cut(fine, cells)
        change = (best.masses - cut(coarse, cells).masses)[..., 0]
        change = abs(np.cumsum(change.reshape(len(change), -1), axis=1)).reshape(change.shape)
        if likely @ change.max(axis=(1, 2)) < _CLOSE:
            return LawsOfSums(rough, rough, 0.0)
        # Once the cells are small beside a claim, what remains is a pole or an atom.
        is_small = cells >= 32 and law.sf(16 / cells) > 0.05
        if is_small or cells >= _MOST_CELLS or 2 * cells * TERMS > room:
            at_cuts = change[..., np.searchsorted(best.edges, cuts[1:] - TIE) - 1]
            return LawsOfSums([*exact, best], rough, float(likely @ at_cuts.max(axis=(1, 2))))
