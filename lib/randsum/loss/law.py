"""A loss distribution as a law again, so that it can be layered, mixed, or be a claim."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array
from randsum.laws import Law, Pieces
from randsum.laws.parts import Part
from randsum.laws.scalar.count_range import CountRange
from randsum.laws.terms import Terms

if TYPE_CHECKING:
    from randsum.loss.distribution import LossDistribution

_MOST_NUMBERS_PER_DRAW = 1000  # beyond this, a quantile is quicker than drawing every claim


class DistributionLaw(Law):
    """What `as_law` makes of a loss distribution. An approximation stays that approximation."""

    distribution: "LossDistribution"
    _model: Any  # whatever answers for it: the model if the method is exact, and else the base

    def __init__(self, distribution: "LossDistribution") -> None:
        is_exact = distribution.method == "exact"
        self._set(distribution=distribution, _model=distribution.model if is_exact else super())

    def __repr__(self) -> str:
        return repr(self.distribution)

    def _part_of(self, matrix: Array | None = None) -> tuple[Part, ...]:
        return (*super()._part_of(), *self.distribution.model._part_of())

    def _distribution(self) -> Any:
        return self.distribution

    def pmf(self, x: ArrayLike) -> Any:
        return (getattr(self.distribution, "pmf", None) or self._cached_pieces.pmf)(x)

    def _pieces(self) -> Pieces:
        return self.distribution._pieces()

    def _terms(self, matrix: Array) -> Terms:
        return tuple(self._model._terms(matrix))

    def _count_range(self) -> CountRange:
        return self._model._count_range() or CountRange(*self.support(), False)

    def _cumulants(self, order: int) -> list[Array]:
        if self.distribution.method in ("stable", "heavy_edgeworth"):  # they keep the model's tail
            self.distribution.model._cumulants(order)
        return list(self._model._cumulants(order))

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        if self._numbers_per_draw() == 1:
            return np.asarray(self.distribution.ppf(rng.random((size, 1))))
        return self.distribution.model._draw(size, rng)

    def _numbers_per_draw(self) -> float:
        numbers = float(self._model._numbers_per_draw())
        return numbers if numbers < _MOST_NUMBERS_PER_DRAW else 1
