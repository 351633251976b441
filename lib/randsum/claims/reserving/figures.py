"""The reserve as the plain figures of the report."""

from typing import Any

from randsum.claims.counts import Figures
from randsum.claims.lags import NoReserveError
from randsum.claims.observed import Observed
from randsum.claims.reserving.result import Reserve
from randsum.claims.reserving.unreported import Moments
from randsum.loss import LossDistribution

LEVELS = {"5": 0.05, "50": 0.5, "75": 0.75, "95": 0.95, "99.5": 0.995}


def reserve_figures(seen: Observed, **options: Any) -> Figures:
    """The report's `ibnr`. The options are those of `Reserve`."""
    try:
        reserve = Reserve(seen, **options)
    except NoReserveError as error:
        return {"supported": False, "reason": error.reason, "remedy": error.remedy}
    return {
        "supported": True,
        "count": _spread(reserve._count_moments()) | _quantiles(reserve.count),
        "amount": _spread(reserve._amount_moments()) | _quantiles(reserve.amount),
        "by_cover": {name: _spread(one) for name, one in reserve._cover_moments().items()},
        "by_origin": reserve._origins(),
        "rate_pattern": reserve.rate_pattern,
        "rate_follows": reserve.rate_follows,
        "assumptions": reserve.assumptions,
        "cautions": [text for text in reserve.cautions if text not in seen.cautions],
    }


def _spread(moments: Moments) -> Figures:
    return {"mean": moments.mean, "std": moments.std, "std_chance": moments.chance**0.5}


def _quantiles(distribution: LossDistribution) -> Figures:
    return {"quantiles": dict(zip(LEVELS, distribution.ppf(list(LEVELS.values())), strict=True))}
