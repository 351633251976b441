"""How near the report's 1-in-200 loss comes to the truth, on simulated files.

    python benchmarks/one_in_200.py [--files 200] [--first-seed 10000] [--claims NAME]

A file has ten years of 100 claims a year. The method was tried out on seeds below 1,000.
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import randsum as rs
from randsum.claims.forecast import Forecast
from randsum.claims.observed import observe

RATE, DAYS = 100, pd.date_range("2011-01-01", "2020-12-31")
CLAIMS = {
    "Lomax 1.6": stats.lomax(1.6),
    "Lomax 2.5": stats.lomax(2.5),
    "lognormal 1": stats.lognorm(1),
    "lognormal 2": stats.lognorm(2),
    "gamma": stats.gamma(2),
    "capped": rs.Layer(stats.lognorm(2), limit=100),  # about one claim in a hundred reaches it
}


def truth(name):
    return rs.loss_distribution(rs.RandomSum(stats.poisson(RATE), CLAIMS[name]), rtol=1e-6)


def simulate(name, seed):
    rng = np.random.default_rng([seed, list(CLAIMS).index(name)])
    days = np.sort(rng.choice(DAYS, rng.poisson(10 * RATE)))
    return pd.DataFrame({"date": days, "paid": rs.as_law(CLAIMS[name]).sample(len(days), rng=rng)})


def ours(name, seed):
    """The figures that `claims_figures` takes from its forecast, without the rest of the report."""
    forecast = Forecast(observe(simulate(name, seed)))
    record = rs.loss_distribution(forecast.record.total(), rtol=1e-3).ppf(0.995)
    low, high = forecast.interval
    return {"estimate": forecast.one_in_200, "low": low, "high": high, "record": record}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--claims", action="append", choices=CLAIMS)
    given = parser.parse_args()
    for name in given.claims or CLAIMS:
        seeds = range(given.first_seed, given.first_seed + given.files)
        ratios = pd.DataFrame([ours(name, seed) for seed in seeds]) / truth(name).ppf(0.995)
        low, median, high = ratios["estimate"].quantile([0.1, 0.5, 0.9])
        below, above = (ratios["high"] < 1).mean(), (ratios["low"] > 1).mean()
        print(
            f"{name}: median {median:.2f} of the truth (deciles {low:.2f} and {high:.2f}); "
            f"covered {1 - below - above:.1%}, interval too low {below:.1%}; "
            f"the record alone {ratios['record'].median():.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
