"""The reserve as the plain figures of the report."""

from randsum.claims.counts import Figures
from randsum.claims.reserving.result import Reserve
from randsum.claims.reserving.unreported import Moments
from randsum.loss import LossDistribution

LEVELS = {"5": 0.05, "50": 0.5, "75": 0.75, "95": 0.95, "99.5": 0.995}


def reserve_figures(reserve: Reserve) -> Figures:
    """Return the report's `ibnr`."""
    return {
        "supported": True,
        "count": _spread(reserve._count_moments()) | _quantiles(reserve.count),
        "amount": _spread(reserve._amount_moments()) | _quantiles(reserve.amount),
        "by_cover": {name: _spread(one) for name, one in reserve._cover_moments().items()},
        "by_origin": reserve._origins(),
        "rate_pattern": reserve.rate_pattern,
        "rate_follows": reserve.rate_follows,
        "assumptions": reserve.assumptions,
    }


def _spread(moments: Moments) -> Figures:
    return {"mean": moments.mean, "std": moments.std, "std_chance": moments.chance**0.5}


def _quantiles(distribution: LossDistribution) -> Figures:
    return {"quantiles": dict(zip(LEVELS, distribution.ppf(list(LEVELS.values())), strict=True))}
