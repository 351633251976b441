"""A finite mixture: one of several laws, chosen at random."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from randsum import tensors
from randsum.arguments import (
    Array,
    describe,
    in_order_of,
    labels_of,
    probabilities_from,
    real_array,
)
from randsum.laws.adapter import LawLike
from randsum.laws.base import Law
from randsum.laws.compose.arithmetic import alike
from randsum.laws.compose.chain_rule import compose_checked
from randsum.laws.scalar.count_range import CountRange
from randsum.laws.scalar.pieces import Pieces
from randsum.laws.terms import Outcomes, Terms
from randsum.tensors.joint import Powers


class Mixture(Law):
    """One of the `laws`, chosen with a probability in proportion to its weight.

    The laws are all of numbers, or all of vectors of one length. A claim that is a total loss
    one time in ten:

    >>> from scipy import stats
    >>> claim = Mixture([stats.uniform(0, 100), 100], [0.9, 0.1])
    >>> print(f"{claim.mean():g} {claim.pmf(100):g} {claim.ppf(0.45):g}")
    55 0.1 50
    """

    laws: tuple[Law, ...]
    weights: Array
    _members: list[tuple[float, Law]]  # those that can be chosen, each with its probability

    def __init__(self, laws: Iterable[LawLike], weights: ArrayLike) -> None:
        given = [] if isinstance(laws, str | dict | set) or not np.iterable(laws) else list(laws)
        if not given:
            raise TypeError(f"laws must be a list of one law or more, got {describe(laws)}")
        members, shape = alike(given, "the laws of a mixture")
        weights = in_order_of(labels_of(laws), "weights", weights)
        chances = probabilities_from(weights, len(members), "law").tolist()
        self._set(laws=tuple(members), weights=real_array("weights", weights, ndim=1), **shape)
        self._set(_members=[pair for pair in zip(chances, members, strict=True) if pair[0]])

    def _cumulants(self, order: int) -> list[Array]:
        return self._cumulants_of(range(self.dim), order)

    def _cumulants_of(self, components: Sequence[int], order: int) -> list[Array]:
        # It is the moments that mix. About the common mean, they keep the cumulants' digits.
        each = [(p, law._cumulants_of(components, order)) for p, law in self._members]
        origin = each[0][1][0]
        mean = origin + sum(p * (own[0] - origin) for p, own in each)
        moments = [np.zeros_like(cumulant) for cumulant in each[0][1]]
        for p, (first, *rest) in each:
            central = tensors.moments_from_cumulants([first - mean, *rest])
            moments = [total + p * moment for total, moment in zip(moments, central, strict=True)]
        logarithm = [(-1.0) ** j * math.factorial(j) for j in range(order)]
        return [mean, *compose_checked(self, logarithm, moments)[1:]]

    def _joint_moment(self, powers: Powers) -> float:
        return sum(p * law.joint_moment(powers) for p, law in self._members)

    def _linear(self, matrix: Array) -> Law:
        return Mixture([law._linear(matrix) for law in self.laws], self.weights)

    def _pieces(self) -> Pieces:
        return sum((law._cached_pieces.mapped(weight=p) for p, law in self._members), Pieces())

    def _terms(self, matrix: Array) -> Terms:
        rows, probabilities = [], []
        for p, law in self._members:
            match law._terms(matrix):
                case (Outcomes() as listed,):
                    rows.append(listed.rows)
                    probabilities.append(p * listed.probabilities)
                case _:
                    return super()._terms(matrix)
        return (Outcomes(np.vstack(rows), np.concatenate(probabilities)),)

    def _count_range(self) -> CountRange | None:
        return CountRange.joined(
            [law._count_range() for _, law in self._members], CountRange.either
        )

    def _numbers_per_draw(self) -> float:
        return 1 + sum(p * law._numbers_per_draw() for p, law in self._members)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(len(self._members), size, p=[p for p, _ in self._members])
        draws = np.empty((size, self.dim))
        for number, (_, law) in enumerate(self._members):
            draws[chosen == number] = law._draw(int((chosen == number).sum()), rng)
        return draws
