"""Exact cumulants against simulation, shape measures against the rows, and sampling."""

import numpy as np
from scipy import stats

import randsum as rs
from randsum import tensors
from timing import peak_megabytes, seconds


def model(dim):
    claim = rs.SkewNormal(loc=1, dispersion=np.eye(dim) + 0.5, slant=np.linspace(-1, 3, dim))
    return rs.RandomSum(stats.poisson(4), claim)


def estimated_cumulant(rows, order):
    """The sample cumulant. Each moment is one matrix product of outer powers of the rows."""
    centred = rows - rows.mean(axis=0)
    count, dim = centred.shape
    moments = [np.zeros((dim,) * k) for k in range(1, order + 1)]
    for block in np.array_split(centred, count // 2000):
        powers = [np.ones((len(block), 1))]
        while len(powers) <= (order + 1) // 2:
            powers.append((powers[-1][:, :, None] * block[:, None]).reshape(len(block), -1))
        for k, moment in enumerate(moments, 1):
            moment += (powers[k // 2].T @ powers[k - k // 2]).reshape(moment.shape) / count
    return tensors.cumulants_from_moments(moments)[-1]


def cumulants(dim, order, pilot=100_000):
    exact = model(dim).cumulant(order)
    exact_time = seconds(lambda: model(dim).cumulant(order))  # a new model: nothing of it is cached
    errors = []

    def simulate():
        estimate = estimated_cumulant(model(dim).sample(pilot, rng=len(errors)), order)
        errors.append(abs(estimate - exact).max() / abs(exact).max())

    # The error falls as 1/√n, so the pilot runs tell how many rows reach 1% of the largest entry.
    pilot_time = seconds(simulate, repeats=9)
    factor = (np.median(errors) / 0.01) ** 2
    print(
        f"cumulant {order}, d = {dim}: {pilot:,} totals miss by {np.median(errors):.0%} and take "
        f"{pilot_time / exact_time:,.0f} times as long; two digits need {factor * pilot:.1e} "
        f"totals, {factor * pilot_time / exact_time:,.0f} times as long"
    )


def measures():
    rows = np.random.default_rng(0).gamma(2, size=(1_000_000, 10))
    for measure in (
        rs.mardia_skewness,
        rs.partial_skewness,
        rs.directional_skewness,
        rs.mardia_kurtosis,
        rs.partial_kurtosis,
        rs.mardia_test,
    ):
        whole, tenth = (
            seconds(lambda f=measure, part=part: f(part), 3) for part in (rows, rows[:100_000])
        )
        memory = peak_megabytes(lambda f=measure: f(rows)) * 1e6 / rows.nbytes
        print(
            f"{measure.__name__}: ten times the rows take {whole / tenth:.1f} times as long, "
            f"in {memory:.1f} times the memory of the data"
        )


def sampling(years, rate, claim):
    total, claim = rs.RandomSum(stats.poisson(rate), claim), rs.as_law(claim)
    summed = seconds(lambda: total.sample(years, rng=0), 3)
    alone = seconds(lambda: claim.sample(years * rate, rng=0, apply=len), 3)  # and not even kept
    print(
        f"{years:,} years of {rate:,} claims, {type(claim).__name__} with d = {claim.dim}: "
        f"{summed / alone:.2f} times the claims alone, "
        f"{peak_megabytes(lambda: total.sample(years, rng=0)):.0f} MB"
    )


if __name__ == "__main__":
    cumulants(20, 4)
    cumulants(5, 6)
    measures()
    sampling(1000, 1000, stats.lognorm(1))
    sampling(1000, 100_000, stats.lognorm(1))
    sampling(1000, 10_000, model(2).severity)
    sampling(200_000, 20, stats.lognorm(1))
    sampling(200_000, 20, model(2).severity)
    sampling(1_000_000, 2, stats.lognorm(1))
