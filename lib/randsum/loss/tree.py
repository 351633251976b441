"""A scalar model as a tree: claims at the leaves, sums and random sums above them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import stats

from randsum.arguments import Array, describe
from randsum.laws import (
    BivariateGamma,
    Constant,
    Independent,
    Law,
    LinearMap,
    NormalMixture,
    RandomSum,
    ScipyLaw,
    Sum,
    as_law,
)
from randsum.laws.piecewise import has_distribution, pieces_of
from randsum.loss.claim import Claim
from randsum.loss.counts import Count, Fixed, counts_of, from_atoms
from randsum.loss.grid import EPSILON, Complex
from randsum.loss.tabulated import with_tables


@dataclass(frozen=True, eq=False)
class Compound:
    """The sum of `count` independent copies of `part`."""

    count: Count
    part: "Tree"


# The independent terms of a sum. No terms is the number 0.
Tree = tuple[Claim | Compound, ...]


class NotApplicableError(ValueError):
    """A method cannot treat a model. The message says why."""


def tree_of(law: Law, weights: Array | None = None) -> Tree:
    """The tree of Σ weight × component."""
    row = np.ones(law.dim) if weights is None else weights
    if not row.any():
        return ()
    if isinstance(law, LinearMap):
        return tree_of(law.law, row @ np.atleast_2d(law.matrix))
    if isinstance(law, Sum):
        return tuple(node for term in law.terms for node in tree_of(term, row))
    if isinstance(law, Independent):
        return tuple(node for part, block in law._blocks() for node in tree_of(part, row[block]))
    if isinstance(law, RandomSum):
        return repeated(law.frequency, tree_of(law.severity, row))
    if isinstance(law, BivariateGamma):
        # The generating function is (1 − (a + b)s + (1 − ρ)ab s²)^(−shape). Its two factors are
        # those of independent gamma laws.
        a, b = row * law.scales
        larger = (
            a
            + b
            + math.copysign(math.sqrt(max((a - b) ** 2 + 4 * law.correlation * a * b, 0)), a + b)
        ) / 2
        scales = [larger, (1 - law.correlation) * a * b / (larger or 1)]
        gamma = as_law(stats.gamma(law.shape))
        return tuple(node for scale in scales for node in tree_of(gamma, np.array([scale])))
    if isinstance(law, NormalMixture) and law.is_scalar:
        # The two kinds that can have atoms.
        shift = tree_of(Constant(law.loc), row)
        if not law.dispersion:
            return shift + tree_of(law.mixing, row * law.drift)
        if (clock := law.mixing._count_range()) and clock.is_whole:
            step = as_law(stats.norm(law.drift, math.sqrt(law.dispersion)))
            return shift + repeated(law.mixing, tree_of(step, row))
    if has_distribution(law) and (law.is_scalar or not isinstance(law, NormalMixture)):
        pieces = pieces_of(law)
        pieces = with_tables(pieces)
        claim = Claim(pieces if row[0] == 1 else pieces.mapped(scale=row[0]))
        return () if claim.low == claim.high == 0 else (claim,)
    if not law.is_scalar and not isinstance(total := law.total(row), LinearMap) and total.is_scalar:
        return tree_of(total)
    raise NotApplicableError(f"{describe(law)} has cumulants but no distribution function")


def repeated(frequency: Law, part: Tree) -> Tree:
    """The tree of a random sum. The count may itself be a sum or a random sum of counts."""
    if isinstance(frequency, Sum) and all(_is_count(term) for term in frequency.terms):
        return tuple(node for term in frequency.terms for node in repeated(term, part))
    if isinstance(frequency, RandomSum) and _is_count(frequency.severity):
        return repeated(frequency.frequency, repeated(frequency.severity, part))
    if isinstance(frequency, ScipyLaw):
        return tuple(node for count in counts_of(frequency) for node in compound(count, part))
    return _substituted(tree_of(frequency), part, frequency)


def _is_count(law: Law) -> bool:
    values = law._count_range()
    return values is not None and values.is_whole and values.low >= 0


def _substituted(counts: Tree, part: Tree, frequency: Law) -> Tree:
    """The tree of a count, with one copy of `part` for each unit that it counts."""
    nodes: Tree = ()
    for node in counts:
        if isinstance(node, Compound):
            nodes += compound(node.count, _substituted(node.part, part, frequency))
        elif node.has_density or node.low < 0 or (node.atoms.values % 1).any():
            raise NotApplicableError(
                f"the count {describe(frequency)} is made of terms that are not counts"
            )
        else:
            nodes += compound(from_atoms(node.atoms, node.lumped), part)
    return nodes


def compound(count: Count, part: Tree) -> Tree:
    if not part or count.mean == 0:
        return ()
    return part if count == Fixed(1) else (Compound(count, part),)


def log_transform(
    tree: Tree, of_claim: Callable[[Claim], tuple[Complex, Array]]
) -> tuple[Complex, Array]:
    """The total's log-transform and its rounding error, from those of the claims.

    Logarithms add over a sum, and a random sum passes them through the count's K.
    """
    total, noise = np.zeros(1, dtype=complex), np.zeros(1)
    for node in tree:
        if isinstance(node, Claim):
            log, error = of_claim(node)
        else:
            inner, error = log_transform(node.part, of_claim)
            log, slope = node.count.cgf(inner)
            error = slope * error + EPSILON * abs(log)
        total, noise = total + log, noise + error
    return total, noise


def compose(tree: Tree, of_claim: Callable[[Claim], Array | Complex | float]) -> Complex:
    """`log_transform` without the error. What overflows is not finite."""
    with np.errstate(all="ignore"):
        return log_transform(tree, lambda c: (np.atleast_1d(of_claim(c)) + 0j, np.zeros(1)))[0]


def walk(tree: Tree, times: float = 1.0) -> Iterator[tuple[Claim | Compound, float]]:
    """Every node, with the expected number of times that it is drawn."""
    for node in tree:
        yield node, times
        if isinstance(node, Compound):
            yield from walk(node.part, times * node.count.mean)


def claims_in(tree: Tree) -> dict[Claim, float]:
    """Each claim, with the expected number of times that it is drawn."""
    claims: dict[Claim, float] = {}
    for node, times in walk(tree):
        if isinstance(node, Claim):
            claims[node] = claims.get(node, 0) + times
    return claims


def bound(tree: Tree, side: int) -> float:
    """The greatest (`side` 1) or the least (`side` -1) possible total."""
    total = 0.0
    for node in tree:
        if isinstance(node, Claim):
            total += (math.inf if node.lumped else node.high) if side > 0 else node.low
        elif each := bound(node.part, side):
            times = node.count.high if each * side > 0 else node.count.low
            total += times * each if times else 0
    return float(total)
