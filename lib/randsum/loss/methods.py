"""`loss_distribution`, which chooses among the methods."""

from collections.abc import Callable
from typing import Literal, overload

from randsum.arguments import one_of
from randsum.errors import MomentError, NotApplicableError, as_one_query, quietly
from randsum.laws import Law, LawLike
from randsum.laws.adapter import as_scalar_law
from randsum.laws.scalar.evaluator import Evaluator
from randsum.loss.approximations.classical import NormalPower, TranslatedGamma
from randsum.loss.approximations.expansion import Expansion
from randsum.loss.approximations.saddlepoint import Saddlepoint
from randsum.loss.approximations.stable import StableLimit
from randsum.loss.distribution import LossDistribution
from randsum.loss.exact import ExactDistribution
from randsum.numerics.tolerance import Tolerance, read_rtol

APPROXIMATIONS: dict[str, Callable[[Law, str, Tolerance], Evaluator]] = {
    "normal": NormalPower,
    "normal_power": NormalPower,
    "translated_gamma": TranslatedGamma,
    "edgeworth": Expansion,
    "saddlepoint": Saddlepoint,
    "heavy_edgeworth": Expansion,
    "stable": StableLimit,
}


class Approximation(LossDistribution):
    """The distribution that one of the `APPROXIMATIONS` puts in the place of a model's."""

    def _evaluate(self, rtol: float | None) -> Evaluator:
        return APPROXIMATIONS[self.method](self.model, self.method, Tolerance.of(rtol))


METHODS: dict[str, type[LossDistribution]] = {"exact": ExactDistribution}
METHODS |= dict.fromkeys(APPROXIMATIONS, Approximation)


@overload
def loss_distribution(
    model: LawLike, *, method: Literal["exact"] = ..., rtol: float | None = ...
) -> ExactDistribution: ...
@overload
def loss_distribution(
    model: LawLike, *, method: str, rtol: float | None = ...
) -> LossDistribution: ...
@as_one_query
def loss_distribution(
    model: LawLike, *, method: str = "exact", rtol: float | None = None
) -> LossDistribution:
    """Return a scalar model as a law with a chosen method and tolerance. There is no grid to set.

    Parameters
    ----------
    model
        A scalar law, such as a `RandomSum`, a sum of them, or the `total()` of a vector law.
    method
        `exact` inverts the transform. `normal`, `normal_power`, `translated_gamma` and
        `edgeworth` use two to four cumulants. `saddlepoint` (Esscher's) needs light tails.
        `heavy_edgeworth` is for Poisson sums of Lomax or type VI claims with a tail index between
        2 and 3, and `stable` for an index below 2.
    rtol
        For the exact method, the relative error allowed in a quantile or an expected shortfall.
        A probability may be off by `rtol` of itself plus `rtol / 1000`. A result that seems to be
        further off comes with an `AccuracyWarning`. Without `rtol` the method aims for 1e-8, stops
        refining when that becomes expensive, and warns only of an error that may exceed 1e-4.

    Raises
    ------
    ValueError
        If the method does not apply; `MomentError` if that is for want of a moment. The message
        names the methods that do.

    Examples
    --------
    >>> from scipy import stats
    >>> from randsum import RandomSum
    >>> year = RandomSum(stats.poisson(100), stats.lognorm(2))
    >>> print(f"{loss_distribution(year).ppf(0.999):.1f}")
    5853.1
    """
    law = as_scalar_law(model, name="model")
    one_of("method", method, METHODS)
    rtol = read_rtol(rtol)
    try:
        return METHODS[method](law, method, rtol)
    except (MomentError, NotApplicableError) as error:
        others = [repr(name) for name in METHODS if name != method and _applies(law, name)]
        advice = (
            f"Use method={' or '.join(others)}" if others else "No method does; use model.sample()"
        )
        kind = MomentError if isinstance(error, MomentError) else ValueError
        raise kind(f"method {method!r} does not apply: {error}. {advice}.") from None


def _applies(law: Law, method: str) -> bool:
    try:
        with quietly():
            METHODS[method](law, method, None)
    except (MomentError, NotApplicableError):
        return False
    return True
