"""Forty models that an actuary might build, each from a cold start and at the default settings.

    python benchmarks/ordinary.py [a word in the names of the models to run]

Each time is the processor's, as a multiple of that for the four quantiles of `loss.py` just before.
The aim is that no model warns, and that none takes over 200 times as long. Use one thread.
"""

import sys
import time
import warnings

import numpy as np
from scipy import stats

import randsum as rs
from timing import seconds

LEVELS = [0.5, 0.9, 0.995, 0.999]
LAG = stats.expon(scale=0.5)


def amounts(sigma, n):
    """Lognormal amounts in cents with median 10,000, as a claims file would list them."""
    return stats.lognorm(sigma, scale=1e4).rvs(n, random_state=1).round(2)


def listed(sigma, n):
    return rs.Empirical(amounts(sigma, n))


def smooth(sigma):
    return stats.lognorm(sigma, scale=1e4)


def year(count, claim):
    return rs.RandomSum(stats.poisson(count), claim)


def capped(count):
    return year(count, rs.Layer(smooth(1.5), limit=1e5))


def excess(attachment, limit, reinstatements=None):
    return rs.ExcessOfLoss(attachment=attachment, limit=limit, reinstatements=reinstatements)


def book(waits, claim, **terms):
    return rs.RenewalClaims(waits, claim, lags=LAG, force_of_interest=0.03, **terms)


def joined(*lines):
    corr = np.full((len(lines),) * 2, 0.4) + 0.6 * np.eye(len(lines))
    return rs.AsymmetricNormalMixture(stats.invgamma(2.5, scale=2.5), corr, 0).with_margins(lines)


def spliced():
    return rs.Spliced(listed(1.2, 2000), stats.genpareto(0.4, scale=5e4), threshold=1e5)


def mixed_lines():
    counts = rs.MixedCounts([20, 50], stats.gamma(10, scale=0.1))
    return rs.RandomSum(counts, [listed(1.2, 500), smooth(0.8)])


def two_covers():
    return rs.Empirical(np.c_[amounts(1.2, 500), amounts(0.8, 1000)[500:]])


MODELS = {
    "2 listed claims": lambda: year(2, listed(1.2, 500)).ppf(LEVELS),
    "10 listed claims": lambda: year(10, listed(1.2, 500)).ppf(LEVELS),
    "30 listed claims, heavy": lambda: year(30, listed(1.8, 2000)).summary(),
    "5,000 listed claims": lambda: year(5000, listed(1.5, 20_000)).summary(),
    "5 claims in whole thousands": lambda: year(
        5, rs.Empirical(amounts(1.2, 500).round(-3))
    ).summary(),
    "negative binomial, listed": lambda: rs.RandomSum(
        stats.nbinom(4, 0.2), listed(1.2, 500)
    ).summary(),
    "binomial, sums insured": lambda: rs.RandomSum(
        stats.binom(2000, 0.005), rs.Empirical([5e4, 1e5, 2.5e5, 1e6], weights=[8, 6, 3, 1])
    ).summary(),
    "lognormal": lambda: year(50, smooth(2)).summary(),
    "Lomax": lambda: year(20, stats.lomax(1.6, scale=1e4)).summary(),
    "capped": lambda: capped(8).summary(),
    "spliced": lambda: year(100, spliced()).summary(),
    "mixture of claims": lambda: year(
        40, rs.Mixture([listed(1, 500), stats.pareto(2, scale=1e5)], [0.97, 0.03])
    ).summary(),
    "two lines added": lambda: (year(10, listed(1.2, 500)) + capped(20)).summary(),
    "premium less claims": lambda: (5e5 - year(20, listed(1.2, 500))).ppf([0.005, 0.5]),
    "lines with a common factor": lambda: mixed_lines().total().summary(),
    "stop-loss premiums": lambda: year(10, listed(1.2, 500)).stop_loss([2e5, 4e5, 8e5]),
    "a curve of probabilities": lambda: year(10, listed(1.2, 500)).sf(np.linspace(0, 1e6, 200)),
    "layer of a listed total": lambda: rs.Layer(
        year(10, listed(1.2, 500)), attachment=1.5e5, limit=5e5
    ).ppf(0.995),
    "mean of a layer of a total": lambda: rs.Layer(
        year(30, smooth(1.2)), attachment=8e5, limit=5e5
    ).mean(),
    "excess of loss, listed": lambda: rs.reinsure(
        year(30, listed(1.8, 2000)), excess(1e5, 2e5)
    ).summary(),
    "reinstatements, listed": lambda: rs.reinsure(
        year(30, listed(1.8, 2000)), excess(1e5, 2e5, 3)
    ).summary(),
    "two layers, listed": lambda: rs.reinsure(
        year(30, listed(1.8, 2000)), [excess(1e5, 2e5, 3), excess(3e5, 7e5, 1)]
    ).summary(),
    "reinstatements, lognormal": lambda: rs.reinsure(
        year(30, smooth(1.8)), excess(1e5, 2e5, 3)
    ).summary(),
    "stop loss, listed": lambda: rs.reinsure(
        year(30, listed(1.2, 500)), rs.StopLoss(attachment=8e5, limit=4e5)
    ).summary(),
    "premium of a layer, spliced": lambda: (
        rs.reinsure(year(100, spliced()), excess(2e5, 8e5, 2)).premium
    ),
    "IBNR, listed": lambda: (
        book(stats.expon(scale=0.05), listed(1.2, 500)).at(5, "ibnr").ppf(0.995)
    ),
    "IBNR, lognormal": lambda: book(stats.expon(scale=0.05), smooth(1.2)).at(5, "ibnr").ppf(0.995),
    "IBNR count": lambda: book(stats.gamma(2, scale=0.025), 1).at(5, "ibnr_count").ppf(LEVELS),
    "next year, with inflation": lambda: (
        book(stats.expon(scale=0.02), smooth(1), inflation=0.05).at(4, since=3).ppf(0.995)
    ),
    "gamma waits": lambda: book(stats.gamma(2, scale=0.025), smooth(1)).at(1).ppf(0.995),
    "t copula, two lines": lambda: joined(year(30, smooth(1)), capped(20)).total().ppf(0.995),
    "t copula, three lines": lambda: (
        joined(year(30, listed(1.2, 500)), year(5, smooth(1.5)), capped(8)).total().ppf(0.995)
    ),
    "t copula, five margins": lambda: (
        joined(*map(smooth, [0.3, 0.4, 0.5, 0.6, 0.8])).total().expected_shortfall(0.99)
    ),
    "allocate, two covers": lambda: rs.allocate(year(30, two_covers()), 0.99),
    "allocate, listed and capped": lambda: rs.allocate(
        rs.Independent(year(10, listed(1.2, 500)), capped(20)), 0.99
    ),
    "allocate, common factor": lambda: rs.allocate(mixed_lines(), 0.99),
    "normal power": lambda: rs.loss_distribution(
        year(500, listed(1.2, 500)), method="normal_power"
    ).summary(),
    "simulate 100,000 years": lambda: year(30, spliced()).sample(100_000, rng=1),
    "fit 5,000 claims": lambda: rs.fit_claim_size(amounts(1.2, 5000)),
    "fit a million claims": lambda: rs.fit_claim_size(amounts(1.2, 10**6)),
}


def four_quantiles():
    return rs.loss_distribution(year(100, stats.lognorm(2))).ppf(LEVELS)


def main(word=""):
    print(f"{'':32} times  warnings")
    for name, job in MODELS.items():
        if word in name:
            unit = seconds(four_quantiles, clock=time.process_time)
            with warnings.catch_warnings(record=True, action="always") as seen:
                taken = seconds(job, repeats=1, clock=time.process_time)
            first = str(seen[0].message)[:90] if seen else ""
            print(f"{name:32}{taken / unit:6.0f}{len(seen):6}  {first}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
