"""Cells of Woo's tables, and quantiles of the IBNR: computing them against simulation."""

import numpy as np
from scipy import stats

import randsum as rs
from randsum.ledger.woo2016.setting import model
from timing import in_turns, seconds

PILOT = 200_000
LEVELS = [0.5, 0.75, 0.95, 0.995]


def draws_for_three_digits(value, spread):
    """Until a 95% interval is no wider than half a unit of the third digit on each side."""
    half_unit = 0.5 * 10 ** (np.floor(np.log10(value)) - 2)
    return int((1.96 * spread / half_unit) ** 2)


def compare(part, t):
    def totals(method="auto"):
        return model("erlang2").at(t, part, method=method)  # a new model, so nothing is cached

    value = totals().cov()[0, 1]
    draws = totals().sample(PILOT, rng=1)
    spread = np.prod(draws - draws.mean(axis=0), axis=1).std()
    needed = draws_for_three_digits(value, spread)

    def products(rows):
        return np.prod(rows - rows.mean(axis=0), axis=1).mean()

    simulated = seconds(lambda: totals().sample(needed, rng=2, apply=products), repeats=1)
    exact = simulated / seconds(lambda: totals("exact").cov())
    general = simulated / seconds(lambda: totals("general").cov())
    print(
        f"Table 7, {part} covariance at t = {t}: {value:.4f}; {needed:.1e} draws take "
        f"{exact:,.0f} times the exact route and {general:,.0f} times the general one"
    )


def ibnr(arrivals, claim):
    """A new model each time, so that nothing is cached."""
    lag = stats.expon(scale=0.5)
    return rs.RenewalClaims(arrivals, claim, lags=lag, force_of_interest=0.05).at(2, "ibnr").total()


def against_no_lag(name, events, claim, shape=None):
    """Poisson arrivals, or mixed ones whose rate is gamma with this shape."""
    arrivals, count = stats.expon(scale=2 / events), stats.poisson(events)
    if shape:
        arrivals = rs.MixedPoisson(stats.gamma(shape, scale=events / 2 / shape))
        count = stats.nbinom(shape, shape / (shape + events))
    with_lag, plain = in_turns(
        lambda: rs.loss_distribution(ibnr(arrivals, claim())).ppf(LEVELS),
        lambda: rs.loss_distribution(rs.RandomSum(count, claim()).total()).ppf(LEVELS),
        rounds=3,
    )
    print(
        f"{name}, {events:,} events: {with_lag / plain:.1f} times the time with no lag or interest"
    )


def against_simulation(events):
    waits, claim = stats.gamma(2.5, scale=2 / events / 2.5), stats.lognorm(1.5)
    computed = seconds(lambda: rs.loss_distribution(ibnr(waits, claim)).ppf(LEVELS), repeats=3)
    found = rs.loss_distribution(ibnr(waits, claim))
    top, error = found.ppf(0.995), found.error(found.ppf(LEVELS)).max()
    needed = draws_for_three_digits(top, np.sqrt(0.995 * 0.005) / found.pdf(top))
    timed = int(2e7 / events)  # the time of the rest is in proportion
    simulated = seconds(lambda: found.model.sample(timed, rng=1), repeats=2) * needed / timed
    print(
        f"Gamma waits, {events:,} events: the 99.5% quantile is {top:.1f}, and probabilities are "
        f"within {error:.0e}; {needed:.1e} draws take {simulated / computed:,.0f} times as long"
    )


if __name__ == "__main__":
    for events in (10, 100, 10_000):
        against_no_lag("Poisson", events, lambda: stats.lognorm(1.5))
        against_no_lag("Mixed Poisson", events, lambda: stats.lognorm(1.5), shape=4)
        against_simulation(events)
    observed = stats.lognorm(1.5).rvs(2000, random_state=1)
    others = {
        "A policy limit": lambda: rs.Layer(stats.lognorm(1.5), attachment=0, limit=10),
        "2,000 listed amounts": lambda: rs.Empirical(observed),
        "Two dependent types": lambda: rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5),
    }
    for name, claim in others.items():
        against_no_lag(name, 100, claim)
    compare("incurred", 10)
    compare("reported", 10)
    compare("ibnr", 10)
