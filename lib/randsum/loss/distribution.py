"""A law that is computed by a chosen method, to a chosen tolerance."""

from functools import partial
from typing import Any, SupportsIndex

from randsum.arguments import Array
from randsum.laws import Law, Pieces
from randsum.laws.parts import PartOf
from randsum.laws.scalar.count_range import CountRange
from randsum.laws.scalar.evaluator import Evaluator
from randsum.numerics.tolerance import AIM
from randsum.pickling import PublicName, by_public_name


class LossDistribution(Law):
    """What `loss_distribution` returns: a scalar law that remembers its model and its method.

    It has every method of `Law`, and goes back in wherever a law is expected. An approximation
    then stays that approximation. Its moments and its draws are its own, and not the model's.

    Attributes
    ----------
    model
        The scalar law that it describes.
    method
        The name of the method that made it.
    rtol
        The relative error at which the exact method aims.

    Examples
    --------
    >>> from scipy import stats
    >>> from randsum import RandomSum, loss_distribution
    >>> year = loss_distribution(RandomSum(stats.poisson(10), stats.expon()))
    >>> year.ppf([0.5, 0.995]).round(4).tolist()
    [9.4956, 24.2107]
    """

    model: Law
    method: str
    rtol: float
    _asked: float | None  # the rtol as it was given

    def __init__(self, model: Law, method: str, rtol: float | None) -> None:
        self._set(model=model, method=method, rtol=rtol or AIM, _asked=rtol, names=model.names)
        self._set(_evaluator=self._evaluate(rtol))  # now, so that a refusal comes at once

    def __repr__(self) -> str:
        method = f", method={self.method!r}" if self.method != "exact" else ""
        rtol = f", rtol={self.rtol:g}" if self.rtol != AIM else ""
        return f"loss_distribution({self.model!r}{method}{rtol})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if (kind := by_public_name(type(self))) is type(self):  # the method's name chooses it
            kind = PublicName("randsum:loss_distribution")
        return partial(kind, method=self.method, rtol=self._asked), (self.model,)

    def _part_of(self, matrix: Array | None = None) -> tuple[PartOf, ...]:
        return (*super()._part_of(), *self.model._part_of())

    def _distribution(self) -> Evaluator:
        return self._evaluator

    def _pieces(self) -> Pieces:
        return self._evaluator.pieces

    def _cumulants(self, order: int) -> list[Array]:
        return self._evaluator.cumulants(order)

    def _count_range(self) -> CountRange:
        return CountRange(*self.support(), False)
