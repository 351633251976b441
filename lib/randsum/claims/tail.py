"""Peaks over a threshold: a generalised Pareto tail (Pickands, 1975), by maximum likelihood."""

import warnings

import numpy as np
from scipy import optimize, special, stats

from randsum.arguments import Array
from randsum.claims.annual import LEVELS, measures
from randsum.claims.bootstrap import ENDS, RESAMPLES, grouped, rate_factors
from randsum.claims.counts import Figures
from randsum.errors import AccuracyWarning
from randsum.laws import Empirical, RandomSum, Spliced
from randsum.loss import loss_distribution

FEWEST_EXCESSES = 30
_SOLVED_AT_EACH_END = 15
_LARGEST_SHAPE = 2.0


def fit_pareto(excesses: Array) -> tuple[float, float]:
    """The shape ξ and the scale σ of greatest likelihood, with ξ ≥ −1/2.

    For a given θ = ξ / σ the best ξ is the mean of log(1 + θx), so the search is over θ alone
    (Grimshaw, 1993). Below ξ = −1/2 the likelihood no longer behaves as usual.

    >>> shape, scale = fit_pareto(stats.genpareto(0.5, scale=3).ppf(np.arange(0.5, 1000) / 1000))
    >>> round(shape, 2), round(scale, 2)
    (0.5, 3.0)
    """
    largest = excesses.max()
    shares = excesses / largest

    def best(position: float) -> tuple[float, float, float]:
        theta = np.expm1(position) or 1e-12  # so that 1 + θx stays positive
        mean_log = np.log1p(theta * shares).mean()
        shape = max(mean_log, -0.5)
        return np.log(shape / theta) + mean_log * (1 + 1 / shape), shape, shape / theta

    found = optimize.minimize_scalar(lambda p: best(p)[0], bounds=(-12, 40), method="bounded")
    _, shape, scale = best(found.x)
    return float(shape), float(scale * largest)


def pareto_tail(
    totals: Array, rate: float, threshold: float | None, rate_error: float = 0.0
) -> Figures:
    """The fit, its uncertainty, and next year's total under it; or the reason why there is none."""
    ordered = np.sort(totals)
    if threshold is None:
        if len(totals) < 3 * FEWEST_EXCESSES:
            return _unsupported(f"it takes at least {3 * FEWEST_EXCESSES} events to fit a tail")
        # The number of excesses must grow with the file, while their share of it shrinks.
        wanted = max(FEWEST_EXCESSES, round(len(totals) ** 0.6))
        threshold = float(ordered[max(np.searchsorted(ordered, ordered[-wanted]) - 1, 0)])
    body, excesses = ordered[ordered <= threshold], ordered[ordered > threshold] - threshold
    if len(excesses) < FEWEST_EXCESSES:
        return _unsupported(
            f"only {len(excesses)} events exceed {threshold:g}, and a fit takes {FEWEST_EXCESSES}"
        )
    if len(np.unique(excesses)) < 10 or (excesses == excesses[-1]).mean() > 0.2:
        return _unsupported("the largest events share a few amounts, as if they were capped")
    shape, scale = fit_pareto(excesses)
    if shape > _LARGEST_SHAPE:
        return _unsupported(
            f"the fitted shape is {shape:.1f}, too large to believe; check the largest amounts"
        )

    tail = stats.genpareto(shape, scale=scale)
    year = RandomSum(stats.poisson(rate), Spliced(Empirical(totals), tail, threshold=threshold))
    per_event = rate / len(totals) * rate_factors(len(totals), rate_error, RESAMPLES)
    shapes, quantiles = _bootstrap(body, excesses, threshold, per_event)
    low, high = np.quantile(shapes, ENDS)
    ranks = np.unique(np.geomspace(1, len(excesses), 300).round().astype(int))  # from the top
    return {
        "supported": True,
        "threshold": threshold,
        "excesses": len(excesses),
        "shape": shape,
        "scale": scale,
        "shape_interval": [low, high],
        "var_99.5_interval": quantiles,
        # A moment of order k exists if ξ < 1 / k.
        "moments": {
            name: {"exists": shape < 1 / order, "in_doubt": low < 1 / order <= high}
            for order, name in enumerate(("mean", "variance", "skewness", "kurtosis"), 1)
        },
        "annual": measures(year),
        "largest": {"rank": ranks, "amount": ordered[-ranks]},
    }


def _unsupported(reason: str) -> Figures:
    return {"supported": False, "reason": reason}


def _bootstrap(
    body: Array, excesses: Array, threshold: float, rate_per_event: Array
) -> tuple[Array, list[float]]:
    """The shapes of many resampled files, and an interval for the 99.5% quantile of a year.

    A resample takes each event a Poisson number of times, so the rate varies too. To solve every
    resampled year would take a minute. A rough formula puts them in order instead, and only those
    near the ends of the interval are solved.
    """
    rng = np.random.default_rng(0)
    values, sizes = grouped(body)
    rates = rate_per_event[:, None] * rng.poisson(sizes, (RESAMPLES, len(sizes)))
    counts = np.maximum(rng.poisson(len(excesses), RESAMPLES), 5)
    shapes, scales = np.transpose([fit_pareto(rng.choice(excesses, count)) for count in counts])
    large = rate_per_event * counts

    def quantile(i: int) -> float:
        claim = Empirical([*values, threshold + excesses[0]], weights=[*rates[i], large[i]])
        tail = stats.genpareto(shapes[i], scale=scales[i])
        count = stats.poisson(rates[i].sum() + large[i])
        year = RandomSum(count, Spliced(claim, tail, threshold=threshold))
        return float(loss_distribution(year, rtol=1e-2).ppf(LEVELS["99.5"]))

    # The rough quantile: the mean and spread of all claims but the largest, and that largest.
    chances = np.geomspace(np.minimum(0.005 / large, 1), 1, 100, axis=1)
    claims = threshold - scales[:, None] * special.boxcox(chances, -shapes[:, None])
    mean, variance = (rates @ values**k + large * np.trapezoid(claims**k, chances) for k in (1, 2))
    order = np.argsort(mean + np.hypot(claims[:, 0], 2 * np.sqrt(variance)))
    starts = [round(end * RESAMPLES - _SOLVED_AT_EACH_END / 2) for end in ENDS]
    # An error of a few in a thousand is nothing beside the width of the interval.
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        ends = [[quantile(i) for i in order[s : s + _SOLVED_AT_EACH_END]] for s in starts]
    return shapes, np.median(ends, axis=1).tolist()
