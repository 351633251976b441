"""How often the truth passes the reserve's quantiles, for heavy tails and for reports in batches.

    python benchmarks/reserve_quantiles.py [--files 400] [--first-seed 10000] [--book NAME]

The hidden claims are independent of the known ones, and their true distribution is known. So each
file gives the exact chance that its quantile is passed, which is far less noisy than a yes or no.
The method was tried out on seeds below 1,000.
"""

import argparse
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import randsum as rs

START, MEAN_LAG = np.datetime64("2015-01-01"), 0.25 * 365.25
LEVELS = [0.05, 0.95, 0.995]


class Book(NamedTuple):
    """`calendar` is pandas' name for the days on which reports come."""

    claim: Any
    rate: float = 200
    calendar: str = "D"
    as_of: str = "2019-12-31"


BOOKS = {
    "lognormal 2": Book(stats.lognorm(2)),
    "Pareto 1.8": Book(stats.pareto(1.8)),
    "lognormal 1": Book(stats.lognorm(1)),
    "gamma": Book(stats.gamma(2)),
    "month ends": Book(stats.lognorm(1), 1000, "ME", "2019-12-20"),
    "last working days": Book(stats.lognorm(1), 1000, "BME", "2019-12-03"),
    "Fridays": Book(stats.lognorm(1), 1000, "W-FRI", "2019-12-19"),
    "weekdays": Book(stats.lognorm(1), 1000, "B", "2019-12-22"),
}


def reporting_days(book):
    return pd.date_range(START, "2030", freq=book.calendar).to_numpy().astype("datetime64[D]")


def simulate(name, seed):
    """The claims that are known on the day of the valuation."""
    book, rng = BOOKS[name], np.random.default_rng([seed, list(BOOKS).index(name)])
    length, days = (np.datetime64(book.as_of) - START).astype(int) + 1, reporting_days(book)
    times = rng.uniform(0, length, rng.poisson(book.rate * length / 365.25))
    ready = START + (times + rng.exponential(MEAN_LAG, len(times))).astype(int)
    claims = pd.DataFrame(
        {"date": START + times.astype(int), "report_date": days[np.searchsorted(days, ready)]}
    )
    claims["paid"] = book.claim.rvs(len(times), random_state=rng)
    return claims[claims["report_date"] <= book.as_of]


@cache
def truth(name):
    """The number and the amount of the hidden claims. Those since the latest batch all are."""
    book, days = BOOKS[name], reporting_days(BOOKS[name])
    as_of = np.datetime64(book.as_of)
    waited = (as_of - days[days <= as_of][-1]).astype(int)
    count = stats.poisson(book.rate * (MEAN_LAG + waited) / 365.25)
    return count, rs.loss_distribution(rs.RandomSum(count, book.claim), rtol=1e-5)


def ours(name, seed):
    reserve, row = rs.reserve(simulate(name, seed), as_of=BOOKS[name].as_of), {}
    for part, true in zip(("count", "amount"), truth(name), strict=True):
        found = getattr(reserve, part)
        row[f"{part} bias"] = found.mean() / true.mean() - 1
        passed = true.sf(found.ppf(LEVELS))
        row |= {f"{part} {level:.1%}": p for level, p in zip(LEVELS, passed, strict=True)}
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--book", action="append", choices=BOOKS)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.files)
    for name in given.book or BOOKS:
        rows = pd.DataFrame([ours(name, seed) for seed in seeds])
        means = (f"{key} {rows[key].mean():.2%} ± {rows[key].sem():.2%}" for key in rows)
        print(f"{name}: {', '.join(means)}", flush=True)


if __name__ == "__main__":
    main()
