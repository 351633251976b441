"""The formulas of a `RandomSum` over a vector of counts, each with claims of its own."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from randsum import tensors
from randsum.arguments import Array, describe
from randsum.errors import NoDistributionError
from randsum.laws.adapter import LawLike, as_law
from randsum.laws.base import Law
from randsum.laws.compose.arithmetic import Independent, Sum
from randsum.laws.compose.counts import as_count
from randsum.laws.compose.mixture import Mixture
from randsum.laws.families.constant import Constant
from randsum.laws.terms import Leaf, Outcomes, Repeated, Terms
from randsum.tensors.joint import Powers, joint_compose, powers_below, powers_of_order


def read_lines(frequency: LawLike, severity: Sequence[LawLike]) -> tuple[Law, Independent]:
    """Return the vector of counts, and one claim of each line, side by side."""
    counts = as_law(frequency, name="frequency")
    if len(severity) != counts.dim:
        raise ValueError(
            f"severity must be one law, or a list of {counts.dim}, one for each count of "
            f"frequency; got {describe(severity)}"
        )
    for line in range(counts.dim):
        as_count(counts.marginal(line), name="frequency")
    return counts, Independent(*(as_law(claim, name="each severity") for claim in severity))


def cumulants_of_lines(
    counts: Law, claims: Independent, components: Sequence[int], order: int
) -> list[Array]:
    """Return the cumulants of some components of the lines' totals."""
    # K(s) = K_N(K_1(s_1), K_2(s_2), ...). The chain rule deals each line's factors into
    # groups, and the number of groups says which cumulant of the counts goes with them.
    tensors.check_size(len(components), order)
    lines, places, dealt = [], [], []
    for line, (claim, block) in enumerate(claims._blocks()):
        if own := [c for c in components if block.start <= c < block.stop]:
            lines.append(line)
            places.append([list(components).index(c) for c in own])
            dealt.append(_in_groups(claim, [c - block.start for c in own], order))
    of_counts = counts._cumulants_of(lines, order)

    def entry(powers: Powers) -> float:
        own = [tuple(powers[place] for place in each) for each in places]
        total = 0.0
        for groups in itertools.product(*(range(any(n), sum(n) + 1) for n in own)):
            ways = (d[k - 1][n] for d, k, n in zip(dealt, groups, own, strict=True) if k)
            total += _entry(of_counts, groups) * math.prod(ways)
        return total

    return [tensors.from_entries(len(components), k, entry) for k in range(1, order + 1)]


def terms_of_lines(
    frequency: Law, claims: Independent, matrix: Array, repeat: Callable[[int, Law], Law]
) -> Terms:
    """Return the terms of `matrix @ totals`. `repeat(n, law)` is the sum of n such claims."""
    each = [claim.linear(matrix[:, block]) for claim, block in claims._blocks()]

    def claims_for(counts: Array) -> Law:
        """Return what so many claims of each line add up to."""
        if not np.array_equal(counts, abs(counts).round()):
            raise NoDistributionError(f"{describe(frequency)} is no sum of counts")
        sums = [law if n == 1 else repeat(n, law) for n, law in zip(counts, each, strict=True) if n]
        return sums[0] if len(sums) == 1 else Sum(*sums or [Constant(np.zeros(len(matrix)))])

    def substituted(terms: Terms) -> Terms:
        found: Terms = ()
        for term in terms:
            match term:
                case Repeated(count, inner):
                    found += (Repeated(count, substituted(inner)),)
                case Outcomes(rows, chances):
                    one = Mixture(map(claims_for, rows), chances)
                    found += (one.laws[0] if len(rows) == 1 else one)._terms(np.eye(len(matrix)))
                case Leaf(law, column) if law.dim == 1:
                    found += (Repeated(law, claims_for(column[:, 0])._terms(np.eye(len(matrix)))),)
                case _:
                    raise NoDistributionError(
                        f"the counts {describe(frequency)} state no joint distribution"
                    )
        return found

    return substituted(frequency._terms(np.eye(frequency.dim)))


def _entry(cumulants: list[Array], powers: Powers) -> float:
    return float(cumulants[sum(powers) - 1][tuple(np.repeat(range(len(powers)), powers))])


def _in_groups(claim: Law, components: list[int], order: int) -> list[dict[Powers, Any]]:
    """Return the products of the cumulants, summed over the partitions into 1, 2, ... groups."""
    cumulants = claim._cumulants_of(components, order)
    entries = {
        p: _entry(cumulants, p) for p in powers_below(powers_of_order(len(components), order))
    }
    return [joint_compose(unit.tolist(), entries) for unit in np.eye(order)]
