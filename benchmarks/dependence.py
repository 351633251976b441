"""Drawing thousands of dependent risks, and calibrating a matrix of rank correlations."""

import os

os.environ["OMP_NUM_THREADS"] = "1"  # the normal draws use one core, so all others must too

import subprocess
import sys

import numpy as np
from scipy import optimize, stats

import randsum as rs
from randsum.mixture.mixing import ever_finer
from randsum.mixture.rank_curves import Spearman
from timing import in_turns, peak_megabytes, process_peak_megabytes, seconds

MIXING = stats.invgamma(2.5)


def fading(size, rate):
    return rate ** abs(np.subtract.outer(range(size), range(size)))


def company(*sizes):
    cov = rs.Kronecker(*map(fading, sizes, (0.4, 0.7, 0.3)))
    return rs.AsymmetricNormalMixture(MIXING, cov, rs.max_noncentrality(cov, level=0.5))


def a_million_years():
    totals = company(50, 15, 3).sample(10**6, rng=0, apply=lambda rows: rows.sum(axis=1))
    peak = process_peak_megabytes()
    print(f"{len(totals):,} years of 2,250 risks: the whole process peaks at {peak:.0f} MB")


def sampling(years=10_000):
    model = company(50, 15, 3)
    matrix = model.cov()
    dense = rs.AsymmetricNormalMixture(MIXING, matrix, model.noncentrality)
    student = stats.multivariate_t(shape=matrix, df=5)
    quick = np.random.Generator(np.random.SFC64(0))
    ours, normal, own = in_turns(
        lambda: model.sample(years, rng=0),
        lambda: np.random.default_rng(0).standard_normal((years, model.dim)),
        lambda: quick.standard_normal((years, model.dim)),
        rounds=15,
    )
    print(f"2,250 risks take {ours / normal:.2f} times the normal draws of NumPy's default alone")
    print(f"  and {ours / own:.2f} times those of the generator that the model uses")
    rivals = {
        "a dense factor": lambda: dense.sample(years, rng=0),
        "SciPy's multivariate t": lambda: student.rvs(years, random_state=0),
    }
    for name, job in rivals.items():
        print(f"  and are {seconds(job, 2) / ours:.1f} times faster than {name}")


def the_papers_saving(m=50, n=50):
    product = rs.Kronecker(fading(m, 0.4), fading(n, 0.7)).cholesky()
    dense, rows = product.to_dense(), np.random.default_rng(0).standard_normal((200, m * n))
    operations = 2 * dense.size / sum(2 * len(product) * len(f) for f in product.factors)
    time = seconds(lambda: rows @ dense.T) / seconds(lambda: product.map_rows(rows), 20)
    print(f"m = n = 50: {operations:.0f} times fewer operations, {time:.0f} times less time")


def many_risks(years=1000):
    def totals():
        return company(100, 50, 20).sample(years, rng=0, apply=lambda rows: rows.sum(axis=1))

    def normal_draws():
        rng = np.random.default_rng(0)
        for _ in range(years):
            rng.standard_normal(100_000)

    ratio, memory = seconds(totals, 2) / seconds(normal_draws, 2), peak_megabytes(totals)
    print(f"100,000 risks: {ratio:.2f} times the normal draws, in {memory:.0f} MB")


def calibration(risks=50, timed_pairs=10):
    rng = np.random.default_rng(0)
    loadings, u = rng.uniform(0.2, 0.7, risks), rng.uniform(0.1, 0.3, risks)
    target = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    model = rs.AsymmetricNormalMixture.from_spearman(MIXING, target, u)
    ours = seconds(lambda: rs.AsymmetricNormalMixture.from_spearman(MIXING, target, u), 3)

    # The rival gets our coarsest atoms, and no check of its error.
    noise = np.sqrt(1 - u**2)
    curves = Spearman(next(ever_finer(model.mixing)), u / model.gamma / noise)

    def search(j):
        r = optimize.brentq(lambda r: curves.triple_sum(r, 0, j) - target[0, j], -1, 1, xtol=1e-7)
        assert abs(u[0] * u[j] + noise[0] * noise[j] * r - model.cov()[0, j]) < 1e-5

    rival = seconds(lambda: [search(j) for j in range(1, timed_pairs + 1)], 1)
    rival *= risks * (risks - 1) / 2 / timed_pairs
    print(f"a 50 × 50 rank matrix: {rival / ours:,.0f} times faster than a search for each pair")


if __name__ == "__main__":
    if sys.argv[1:] == ["million"]:
        a_million_years()
    else:
        subprocess.run([sys.executable, __file__, "million"], check=True)  # for its own peak
        sampling()
        the_papers_saving()
        many_risks()
        calibration()
