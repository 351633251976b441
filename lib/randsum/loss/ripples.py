"""Fine ripples in a distribution function, which a short Fourier series would not notice.

If the claims are nearly equal, or mostly round numbers, the total's transform dies away and then
comes back at a high frequency. The series looks converged in between. So we search for such
returns in advance, with the claims' own transforms.
"""

import math
from dataclasses import dataclass

import numpy as np

from randsum.arguments import Array
from randsum.laws.atoms import Atoms
from randsum.loss.claim import Claim
from randsum.loss.grid import Complex, Grid, log1p
from randsum.loss.lattice import Lattice, is_multiple
from randsum.loss.tree import Tree, claims_in, compose

_FAINT = 1e-11


@dataclass(frozen=True)
class Ripples:
    """Each ripple moves probability by up to `shifts` along the axis, for totals within `reach`."""

    frequencies: Array
    shifts: Array
    reach: Array


def ripples_of(tree: Tree, lattice: Lattice | None, listed: Atoms) -> Ripples:
    """`listed` are the atoms that are added up directly, and so make no ripple."""
    sizes = {claim: _typical_size(claim) for claim in claims_in(tree)}
    found = [np.zeros((3, 0))]
    if lattice or any(claim.smooth_mass for claim in sizes) or listed.mass < 1 - _FAINT:
        found += [_scan(tree, size, lattice, listed) for size in _distinct(list(sizes.values()))]
        found.append(_round_numbers(tree, max(sizes.values(), default=1), lattice, listed))
    return Ripples(*np.hstack(found))


def _typical_size(claim: Claim) -> float:
    share = np.array(-0.1 * math.expm1(claim.log_zero))
    return max(abs(float(claim.size(share, side))) for side in (-1, 1)) or claim.spread


def _distinct(sizes: list[float]) -> list[float]:
    """The largest size in each range of a factor 8."""
    return list({math.floor(math.log(size, 8)): size for size in sorted(sizes)}.values())


def _reach(tree: Tree, log_strengths: dict[Claim, Array]) -> Array:
    """How far out each ripple goes, if every claim weakens it by the given factor.

    A larger total needs too many claims, by Chernoff's bound; or one large claim from a density,
    which smooths the ripple away.
    """
    count = len(next(iter(log_strengths.values())))
    if not count:
        return np.zeros(0)
    sizes = {c: max(_typical_size(c), abs(c.atoms.values).max(initial=0)) for c in log_strengths}
    rates = 2.0 ** np.arange(-30, 3)[:, None] / max(sizes.values())
    logs = compose(tree, lambda c: (log_strengths[c] + rates * sizes[c]).ravel()).reshape(-1, count)
    finite = np.isfinite(logs) & (abs(logs.imag) < 1e-9)
    bounds = np.where(finite, (logs.real - math.log(_FAINT)) / rates, 1e300)
    return np.asarray(bounds.min(axis=0))


def _scan(tree: Tree, size: float, lattice: Lattice | None, listed: Atoms) -> Array:
    """Peaks of the modulus of the characteristic function, well above its earlier level."""
    cells = 2**13 if any(len(claim.atoms) > 2 for claim in claims_in(tree)) else 2**9
    grid = Grid(16 * size / cells, cells, damping=0)
    frequencies = grid.z.imag

    def at_best(claim: Claim) -> Complex:
        # A peak can fall between two frequencies. Move towards 1 by as much as that could hide.
        atoms = claim.atoms
        turn = np.exp(-grid.z * claim.pivot)
        phi = turn * (claim.smooth_mass - claim.smooth_deficit(grid, grid.period)[0])
        phi += grid.exponential_sum(atoms.values, atoms.weights)
        half_step = frequencies[1] / 2
        angles = np.minimum(half_step * abs(np.r_[atoms.values, _typical_size(claim)]), 2)
        weights = np.r_[atoms.weights, claim.smooth_mass]
        imaginary = np.maximum(abs(phi.imag) - weights @ angles, 0)
        hidden = weights @ angles**2 / 2
        # With a density the peaks are broad, and only their phase can be missed.
        real = phi.real + hidden if len(atoms) > 2 else np.minimum(phi.real + hidden, abs(phi))
        best = real + 1j * imaginary
        return log1p(best / np.maximum(abs(best), 1) - 1)

    logs = {claim: at_best(claim) for claim in claims_in(tree)}
    height = np.exp(compose(tree, logs.__getitem__).real)
    trough = np.minimum.accumulate(height)
    peak = np.r_[False, (height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]), False]
    peak &= (height > 30 * trough) & (height > _FAINT)
    if lattice:  # the lattice's own returns are in the formula for a lattice
        peak &= frequencies < 1.01 * np.pi / lattice.span
    height = np.minimum(height, max(1 - listed.mass, 0))
    reach = _reach(tree, {claim: log.real[peak] for claim, log in logs.items()})
    return np.array([frequencies[peak], 2 * height[peak] / frequencies[peak], reach])


def _round_numbers(tree: Tree, size: float, lattice: Lattice | None, listed: Atoms) -> Array:
    """The steps that come from totals whose claims are all multiples of one power of ten."""
    if not any(claim.atoms.values.any() for claim in claims_in(tree)):
        return np.zeros((3, 0))
    found = []
    for unit in 10.0 ** (math.floor(math.log10(size)) - np.arange(9)):
        if lattice and unit < 1.5 * lattice.span:
            break

        def log_share(claim: Claim, unit: float = unit) -> float:
            share = float(claim.atoms.weights @ is_multiple(claim.atoms.values, unit))
            return math.log(min(max(share, 1e-300), 1))

        logs = {claim: np.array([log_share(claim)]) for claim in claims_in(tree)}
        share = math.exp(compose(tree, logs.__getitem__)[0].real)
        share -= float(listed.weights @ is_multiple(listed.values, unit))
        if share > _FAINT:
            found.append((2 * np.pi / unit, share * unit, _reach(tree, logs)[0]))
    return np.reshape(found, (-1, 3)).T
