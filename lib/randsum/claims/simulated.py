"""Simulated claims, whose true laws and whose unreported claims are known.

`python -m randsum.claims.simulated` prints the sample file, notebooks/data/simulated_claims.csv.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from randsum.claims.dates import DAY

if TYPE_CHECKING:
    import pandas as pd

FIRST_YEAR, LAST_YEAR = 2017, 2024
AS_OF = f"{LAST_YEAR}-12-31"
RATE = 120  # events a year
LAG = stats.weibull_min(0.8, scale=150)  # days


def simulate_claims(*, rate: float = RATE, lag: Any = LAG, rng: Any = 1) -> "pd.DataFrame":
    """Every event of the eight years, also those that are reported after `AS_OF`.

    Events are Poisson. Each has a Lomax size of index 3, which drives all three covers.
    """
    import pandas as pd

    rng = np.random.default_rng(rng)
    start = np.datetime64(f"{FIRST_YEAR}-01-01")
    days = (np.datetime64(AS_OF) - start).astype(int) + 1
    count = rng.poisson(rate * (LAST_YEAR - FIRST_YEAR + 1))
    times = np.sort(rng.uniform(0, days, count))
    reports = times + lag.ppf(rng.random(count))
    size = 500 + 20_000 * rng.pareto(3, count)
    touched = rng.random((count, 3)) < [1, 0.7, 0.25]
    amounts = size[:, None] * touched * rng.lognormal(np.log([1, 0.5, 0.6]), 0.4, (count, 3))
    claims = pd.DataFrame(amounts.round(2), columns=["building", "contents", "interruption"])
    claims.insert(0, "date", start + times.astype(int) * DAY)
    claims.insert(1, "report_date", start + reports.astype(int) * DAY)
    return claims


def sample_text() -> str:
    """The claims that are known on `AS_OF`, as a CSV file that says what it is."""
    claims = simulate_claims()
    known = claims[claims["report_date"] <= AS_OF]
    text: str = known.to_csv(index=False, float_format="%.2f", lineterminator="\n")
    return "Simulated claims: not real data\n" + text


if __name__ == "__main__":
    print(sample_text(), end="")
