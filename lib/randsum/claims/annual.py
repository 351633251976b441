"""Next year's total, under the base case and under other counts."""

from collections.abc import Sequence
from typing import Any

from scipy import stats

from randsum.arguments import Array
from randsum.claims.counts import Figures
from randsum.errors import MomentError
from randsum.laws import Empirical, Law, RandomSum, Sum
from randsum.loss import allocate, loss_distribution

LEVELS = {"99": 0.99, "99.5": 0.995}
RTOL = 1e-5  # far below the sampling error, and quick even where the total is a staircase


def measures(total: Law) -> Figures:
    """The moments, quantiles and expected shortfalls of a scalar model. None if infinite."""

    def finite(measure: Any, *arguments: Any) -> Any:
        try:
            return measure(*arguments)
        except MomentError:
            return None

    std, third = finite(total.std), finite(total.cumulant, 3)
    found = {
        "mean": finite(total.mean),
        "std": std,
        "skewness": third / std**3 if std and third is not None else None,
    }
    distribution = loss_distribution(total, rtol=RTOL)
    for name, level in LEVELS.items():
        found[f"var_{name}"] = distribution.ppf(level)
        found[f"es_{name}"] = finite(distribution.expected_shortfall, level)
    return found


def base_case(amounts: Array, covers: Sequence[str], rate: float) -> Figures:
    """A Poisson number of events, each with the amounts of a row drawn at random."""
    year = RandomSum(stats.poisson(rate), Empirical(amounts))
    together = measures(year.total())
    if len(covers) == 1:
        alone, independent, shares = [together], together, [together["es_99.5"]]
    else:
        parts = [year.marginal(place) for place in range(len(covers))]
        alone, independent = list(map(measures, parts)), measures(Sum(*parts))
        shares = list(allocate(year, LEVELS["99.5"], rtol=100 * RTOL))
    return together | {
        "allocation": dict(zip(covers, shares, strict=True)),
        "by_cover": dict(zip(covers, alone, strict=True)),
        "independent": independent,
    }


def with_count(totals: Array, rate: float, variance_to_mean: float = 1.0) -> Figures:
    """The observed claims, in a number that is Poisson or, if it varies more, negative binomial."""
    count = stats.poisson(rate)
    if variance_to_mean > 1 + 1e-6:
        count = stats.nbinom(rate / (variance_to_mean - 1), 1 / variance_to_mean)
    return measures(RandomSum(count, Empirical(totals)))
