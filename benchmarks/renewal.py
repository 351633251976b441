"""Cells of Woo's tables: the time to compute one, against simulating it to three digits."""

import numpy as np

from randsum.ledger.woo2016.setting import model
from timing import seconds

PILOT = 200_000


def compare(part, t):
    def totals(method="auto"):
        return model("erlang2").at(t, part, method=method)  # a new model, so nothing is cached

    value = totals().cov()[0, 1]
    draws = totals().sample(PILOT, rng=1)
    spread = np.prod(draws - draws.mean(axis=0), axis=1).std()
    # Three digits: a 95% interval no wider than half a unit of the third digit on each side.
    half_unit = 0.5 * 10 ** (np.floor(np.log10(value)) - 2)
    needed = int((1.96 * spread / half_unit) ** 2)

    def products(rows):
        return np.prod(rows - rows.mean(axis=0), axis=1).mean()

    simulated = seconds(lambda: totals().sample(needed, rng=2, apply=products), repeats=1)
    exact = simulated / seconds(lambda: totals("exact").cov())
    general = simulated / seconds(lambda: totals("general").cov())
    print(
        f"Table 7, {part} covariance at t = {t}: {value:.4f}; {needed:.1e} draws take "
        f"{exact:,.0f} times the exact route and {general:,.0f} times the general one"
    )


if __name__ == "__main__":
    compare("incurred", 10)
    compare("reported", 10)
    compare("ibnr", 10)
