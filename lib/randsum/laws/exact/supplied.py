"""The transform of a tree in which a model may supply its own: see `Transformed` in `laws.terms`.

Such a model asks for the transforms of its claim times many factors. Multiplying a claim by a
factor only stretches the grid, so each claim is prepared once.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from randsum.arguments import EPSILON, Array, Complex
from randsum.laws.exact.grid import Grid
from randsum.laws.exact.severity import Severity
from randsum.laws.exact.tree import Supplied, Tree, compiled, compose, log_transform, supplied_in
from randsum.laws.scalar.atoms import Atoms
from randsum.laws.scalar.pieces import Pieces
from randsum.laws.terms import Leaf, Terms
from randsum.numerics.adaptive import to_series
from randsum.numerics.logarithm import log1p, real_or_infinite
from randsum.numerics.quadrature import lobatto_rule

if TYPE_CHECKING:
    from randsum.laws.base import Law

_DEGREE = 18
_NOTHING = Severity(Pieces.of_atoms([0], [1]))


class _Multiple(NamedTuple):
    claim: Severity
    factor: float  # never negative


@lru_cache(maxsize=64)
def _prepared(law: "Law", sign: float) -> Severity:
    return Severity(law._cached_pieces.mapped(scale=sign))


def _multiple(leaf: Leaf) -> _Multiple:
    factor = float(leaf.matrix.sum())
    return _Multiple(_prepared(leaf.law, float(np.sign(factor))), abs(factor) or 1.0)


class _Stretched:
    """The log-transform of a claim times a factor. For many factors it is interpolated."""

    def __init__(self, grid: Grid, depth: float) -> None:
        self.grid, self.depth = grid, depth
        self.asked: Counter[tuple[Severity, int]] = Counter()
        self.series: dict[tuple[Severity, int], Any] = {}

    def __call__(self, claim: Severity, factor: float) -> Complex:
        octave = math.floor(place := math.log2(factor))
        self.asked[claim, octave] += 1
        if self.asked[claim, octave] == _DEGREE:
            nodes = 2.0 ** (octave + lobatto_rule(_DEGREE + 1)[0])
            series = to_series(_DEGREE) @ -np.expm1([self._direct(claim, x) for x in nodes])
            if (abs(series[-2:]) <= 1e-12 * abs(series[0])).all():
                self.series[claim, octave] = series
        if (found := self.series.get((claim, octave))) is None:
            return self._direct(claim, factor)
        basis = special.eval_legendre(np.arange(_DEGREE + 1), 2 * (place - octave) - 1)
        return log1p(-(basis @ found.view(float)).view(complex))

    def _direct(self, claim: Severity, factor: float) -> Complex:
        grid = replace(self.grid, step=self.grid.step / factor)
        return claim.log_transform(grid, self.depth / factor)[0]


def _supplied(
    node: Supplied, of_multiple: Callable[[Severity, float], Any], tolerance: float, kind: type
) -> Complex:
    """Return the node's two rows of logarithms, from those of a claim times a factor."""

    def of_claim(claim: Any) -> Any:
        return of_multiple(*claim) if isinstance(claim, _Multiple) else of_multiple(claim, 1.0)

    def of_terms(terms: Terms) -> Any:
        logs = compose(compiled(terms, _multiple) or (_NOTHING,), of_claim)
        return logs if kind is complex else real_or_infinite(logs)

    return node.term.log_transform(of_terms, tolerance)


def log_zero(tree: Tree) -> float:
    """Return log P(every claim is 0)."""
    return float(compose(tree, lambda claim: claim.log_zero, _log_zero)[0].real)


@lru_cache(maxsize=16)
def _log_zero(node: Supplied) -> float:
    if node.term.atoms is not None:
        return math.log(node.term.atoms.pmf(0) + 1e-300)
    # Beside the transform at z = 0, which is 1, so that the tolerance is an absolute one.
    logs = _supplied(node, lambda claim, _: np.array([claim.log_zero, 0]), 1e-11, complex)
    return float(logs[0, 0].real)


def atoms_of(node: Supplied) -> Atoms:
    """Return the atoms of a supplied total that are known."""
    listed = node.term.atoms
    return Atoms.merged([0], [math.exp(_log_zero(node))]) if listed is None else listed


def log_laplace(tree: Tree, rates: Array, depth: float) -> Complex:
    """Return an upper bound on log E exp(−rate × S)."""

    def of_multiple(claim: Severity, factor: float) -> Array:
        return claim.log_laplace(rates * factor, depth / factor)

    return compose(
        tree,
        lambda claim: of_multiple(claim, 1.0),
        lambda node: _supplied(node, of_multiple, 1e-5, float)[0],
    )


def log_transforms(tree: Tree, grid: Grid, depth: float, floor: float) -> tuple[Complex, Array]:
    """Return log E exp(−zS) as a row, and its rounding error. A supplied total adds a rougher row.

    `floor` is the absolute error that a probability may have.
    """
    of_claim = cache(lambda claim: claim.log_transform(grid, depth))

    of_multiple = _Stretched(grid, depth)

    @cache
    def both(node: Supplied) -> tuple[Complex, Array]:
        logs = _supplied(node, of_multiple, max(200 * floor, 1e-12), complex)
        # The claims' own rounding passes through as it would in the stand-in.
        like, error = log_transform(node.part, of_claim)
        error = error * np.exp(np.minimum(like.real - logs[0].real, 0))
        return logs, error + EPSILON * (1 + abs(logs[0]))

    rows = [
        log_transform(tree, of_claim, lambda node, row=row: (both(node)[0][row], both(node)[1]))  # type: ignore[misc]
        for row in range(2 if supplied_in(tree) else 1)
    ]
    return np.array([log for log, _ in rows]), rows[0][1]
