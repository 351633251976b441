"""`reinsure`: a year's loss, gross, ceded and net."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from randsum.arguments import describe, real_number
from randsum.errors import MomentError, as_one_query
from randsum.laws import Law, LawLike
from randsum.laws.adapter import as_scalar_law
from randsum.laws.immutable import Immutable
from randsum.loss import LossDistribution, loss_distribution
from randsum.numerics.tolerance import read_rtol
from randsum.treaties.programme import Programme, Side
from randsum.treaties.total import ReinsuredTotal, programme_of
from randsum.treaties.treaty import Treaty

if TYPE_CHECKING:
    import pandas as pd


def reinsure(
    year: LawLike, treaty: Treaty | Sequence[Treaty], *, rtol: float | None = None
) -> "Reinsurance":
    """Return a year's loss under a treaty, or under a list of treaties on the same claims.

    Parameters
    ----------
    year
        For `ExcessOfLoss`, a `RandomSum` of claims that are never negative. For `StopLoss`, any
        such total, for example the `net` of an earlier call.
    treaty
        In a list, no layer may start or end inside one that has yearly terms.
    rtol
        As in `loss_distribution`. Without it, the premiums and a net loss under yearly terms aim
        for 1e-5.

    Examples
    --------
    >>> from scipy import stats
    >>> from randsum import ExcessOfLoss, RandomSum
    >>> year = RandomSum(stats.poisson(20), stats.lognorm(1, scale=5))
    >>> result = reinsure(year, ExcessOfLoss(attachment=20, limit=30, reinstatements=2))
    >>> print(f"{result.premium:.2f} {result.gross.ppf(0.995):.1f} {result.net.ppf(0.995):.1f}")
    11.84 377.1 310.5
    """
    return Reinsurance(year, treaty, rtol=rtol)


class Reinsurance(Immutable):
    """What `reinsure` returns. Each loss distribution is worked out when it is first used.

    >>> from randsum import Empirical, StopLoss
    >>> result = reinsure(Empirical([50, 100, 200]), StopLoss(attachment=80, limit=60))
    >>> result.summary()["mean"].round(1).to_dict()
    {'gross': 116.7, 'ceded': 26.7, 'net': 90.0}
    """

    year: Law
    treaty: tuple[Treaty, ...]
    rtol: float | None
    _programme: Programme

    def __init__(
        self, year: LawLike, treaty: Treaty | Sequence[Treaty], *, rtol: float | None = None
    ) -> None:
        treaties = tuple(treaty) if isinstance(treaty, list | tuple) else (treaty,)
        if not treaties or not all(isinstance(each, Treaty) for each in treaties):
            raise TypeError(
                f"treaty must be an ExcessOfLoss, a StopLoss, or a list; got {describe(treaty)}"
            )
        self._set(year=as_scalar_law(year, name="year"), treaty=treaties)
        self._set(rtol=read_rtol(rtol))
        self._set(_programme=programme_of(self.year, treaties, self.rtol))

    def _distribution(self, side: Side) -> LossDistribution:
        law = ReinsuredTotal(self.year, self.treaty, side, self.rtol).simplest()
        return loss_distribution(law, rtol=self.rtol)

    @cached_property
    def gross(self) -> LossDistribution:
        """Return the year's loss before reinsurance."""
        return loss_distribution(self.year, rtol=self.rtol)

    @cached_property
    def ceded(self) -> LossDistribution:
        """Return what the reinsurers pay."""
        return self._distribution("ceded")

    @cached_property
    def net(self) -> LossDistribution:
        """Return the gross loss less the ceded loss, before any premium."""
        return self._distribution("net")

    @cached_property
    def net_with_reinstatements(self) -> LossDistribution:
        """Return the net loss plus the premiums for reinstating."""
        return self._distribution("net_with_reinstatements")

    @property
    @as_one_query
    def premiums(self) -> list[float]:
        """Return each treaty's initial pure premium.

        With those for reinstating, it covers the loss.
        """
        return list(self._programme.premiums)

    @property
    def premium(self) -> float:
        """Return the sum of `premiums`."""
        return sum(self.premiums)

    @as_one_query
    def summary(self, level: float = 0.995) -> "pd.DataFrame":
        """Return the mean, standard deviation, VaR and TVaR of each side.

        An infinite one is NaN.
        """
        import pandas as pd

        level, rows = real_number("level", level, above=0, at_most=1 - 1e-12), {}
        sides = ["gross", "ceded", "net"]
        if any(treaty._price * treaty._reinstated for treaty in self.treaty):
            sides.append("net_with_reinstatements")
        for side in sides:
            loss = getattr(self, side)
            rows[side] = row = [math.nan, math.nan, loss.ppf(level), math.nan]
            with suppress(MomentError):
                row[0], row[3] = loss.mean(), loss.expected_shortfall(level)
                row[1] = loss.std()
        columns = ["mean", "std", f"VaR {100 * level:g}%", f"TVaR {100 * level:g}%"]
        return pd.DataFrame(rows.values(), index=sides, columns=columns)
