"""How near `rs.reserve` comes to the truth on simulated files, beside the chainladder package.

    python benchmarks/reserving.py [--files 400] [--first-seed 10000] [--peer PYTHON] [--cache DIR]

`--peer` is a Python that has chainladder, if this one has not. `--cache` keeps its estimates.
The priors of the method were chosen on seeds below 1,000.
"""

import argparse
import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

START, AS_OF = np.datetime64("2015-01-01"), np.datetime64("2019-12-31")
DAYS = np.arange(START, AS_OF + 1)
YEARS = (np.arange(len(DAYS)) + 0.5) / 365.25
RATE, MEAN_LAG = 1000 / 365.25, 0.15 * 365.25  # in days
GRAINS = {"year": "OYDY", "half-year": "OSDS", "quarter": "OQDQ", "month": "OMDM"}


def season(height):
    """A wave that peaks in the middle of the fourth quarter."""
    return 1 + height * np.cos(2 * np.pi * (YEARS - 0.875))


def three_day_storm(rng):
    """200 more claims in three days, which begin between the 1st and the 20th of the last month."""
    since = np.arange(len(DAYS)) - (len(DAYS) - 31 + rng.integers(20))
    return 1 + ((since >= 0) & (since < 3)) * 200 / 3 / RATE


# Each day's rate, as a multiple of 1,000 a year.
BOOKS = {
    "steady": lambda rng: 1,
    "seasonal": lambda rng: season(0.6),
    "growing": lambda rng: 1.3 ** (YEARS - 2.5),
    "shrinking": lambda rng: 0.7 ** (YEARS - 2.5),
    "storm, all month": lambda rng: 1 + 2 * (np.datetime64("2019-12-01") <= DAYS),
    "storm, three days": three_day_storm,
    "dates by month": lambda rng: 1,
    "slow large claims": lambda rng: 1,
    "mild season": lambda rng: season(0.3),
    "square season": lambda rng: np.where(pd.DatetimeIndex(DAYS).quarter == 4, 1.6, 0.8),
    "wandering": lambda rng: np.exp(np.cumsum(rng.normal(0, 0.15 / 365.25**0.5, len(DAYS)))),
}


def simulate(book, seed):
    """The known claims; the hidden ones; and their expected number, given the true model."""
    rng = np.random.default_rng([seed, list(BOOKS).index(book)])
    rates = RATE * BOOKS[book](rng) * np.ones(len(DAYS))
    days = np.repeat(np.arange(len(DAYS)), rng.poisson(rates))
    amounts = rng.lognormal(8, 1, len(days))
    # The largest tenth of the claims may take three times as long.
    slowness = 3 if book == "slow large claims" else 1
    lags = rng.exponential(MEAN_LAG * np.where(amounts > np.exp(8 + 1.28155), slowness, 1))
    reports = (days + rng.random(len(days)) + lags).astype(int)
    dates = {"date": START + days, "report_date": START + reports}
    if book == "dates by month":
        dates = {name: column.astype("datetime64[M]") for name, column in dates.items()}
    claims = pd.DataFrame({name: column.astype("datetime64[ns]") for name, column in dates.items()})
    claims["paid"] = amounts
    ages = len(DAYS) - 0.5 - np.arange(len(DAYS))
    hidden = 0.9 * np.exp(-ages / MEAN_LAG) + 0.1 * np.exp(-ages / MEAN_LAG / slowness)
    return claims[reports < len(DAYS)], claims[reports >= len(DAYS)], rates @ hidden


def ours(book, seed):
    import randsum as rs

    known, hidden, expected = simulate(book, seed)
    reserve = rs.reserve(known, as_of=str(AS_OF))
    row = {"expected": expected, "found": "+".join(reserve.rate_pattern) or "steady"}
    for name, truth in (("count", len(hidden)), ("amount", hidden["paid"].sum())):
        distribution = getattr(reserve, name)
        # The truth lies in the 90% interval if the 5% quantile is not above it, nor the 95% below.
        below = distribution.cdf(truth - 1) if name == "count" else distribution.cdf(truth)
        covered = below < 0.95 and distribution.cdf(truth) >= 0.05
        row |= {name: distribution.mean(), f"true {name}": truth, f"{name} covered": covered}
    return row


def chain_ladder(book, seeds):
    """The package's volume-weighted chain ladder on each file's counts, at each grain."""
    import chainladder as cl

    def triangle_of(seed):
        known = simulate(book, seed)[0]
        months = {name: known[name].to_numpy().astype("datetime64[M]") for name in list(known)[:2]}
        return pd.DataFrame(months).value_counts().astype(float).reset_index().assign(seed=seed)

    cells = pd.concat(map(triangle_of, seeds))
    with warnings.catch_warnings(action="ignore"):
        triangles = cl.Triangle(
            cells, "date", "report_date", columns="count", index="seed", cumulative=False
        ).incr_to_cum()
        fits = {name: cl.Chainladder().fit(triangles.grain(code)) for name, code in GRAINS.items()}
        return {name: fit.ibnr_.sum("origin").to_frame().tolist() for name, fit in fits.items()}


def peer(book, seeds, python, cache):
    kept = cache and cache / f"{book} {seeds.start} {len(seeds)}.json"
    if kept and kept.exists():
        return pd.DataFrame(json.loads(kept.read_text()))
    options = ["--as-peer", "--book", book, f"--first-seed={seeds.start}", f"--files={len(seeds)}"]
    text = subprocess.check_output([python, __file__, *options], text=True)
    if kept:
        cache.mkdir(exist_ok=True)
        kept.write_text(text)
    return pd.DataFrame(json.loads(text))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--book", action="append", choices=BOOKS)
    parser.add_argument("--peer", default=sys.executable)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--as-peer", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.files)
    if given.as_peer:
        print(json.dumps(chain_ladder(given.book[0], seeds)))
        return
    for book in given.book or BOOKS:
        rows = pd.DataFrame([ours(book, seed) for seed in seeds])
        rows = rows.join(peer(book, seeds, given.peer, given.cache))
        errors = rows[["count", "expected", *GRAINS]].sub(rows["true count"], axis=0)
        rmse = (errors**2).mean() ** 0.5
        best = rmse[list(GRAINS)].min()
        print(f"{book}: {rows['true count'].mean():.0f} claims are hidden")
        for name in ("count", "amount"):
            bias = rows[name].mean() / rows[f"true {name}"].mean() - 1
            print(f"  {name}: bias {bias:+.1%}, covered {rows[f'{name} covered'].mean():.1%}")
        print("  RMSE:", ", ".join(f"{name} {value:.1f}" for name, value in rmse.items()))
        ratios = rmse / best
        print(f"  over the best grain's: {ratios['count']:.2f}; expected {ratios['expected']:.2f}")
        found = rows["found"].value_counts(normalize=True).head(3)
        print(
            "  found:",
            ", ".join(f"{name} {share:.0%}" for name, share in found.items()),
            flush=True,
        )


if __name__ == "__main__":
    main()
