"""Seeded studies of `fit_random_sum`: accuracy, coverage, the test of fit, and time.

Name the studies to run only some: python benchmarks/fitting.py accuracy speed
"""

import sys
import warnings

import numpy as np
from scipy import stats

import randsum as rs
from timing import seconds

R = np.array([[1, 0.5], [0.5, 1]])
POSITIVE = rs.SkewNormal(loc=[3, 2], dispersion=R, slant=[4, -1])
AT_ZERO = rs.SkewNormal(loc=0, dispersion=R, slant=[2, -1])
SCALAR = rs.SkewNormal(loc=3, dispersion=1, slant=3)
FIVE = rs.SkewNormal(loc=[3, 2, 4, 3, 2], dispersion=(np.eye(5) + 1) / 2, slant=[2, -1, 0, 1, 0])
LAPLACE = rs.GeneralizedLaplace(drift=[1, 0.5], dispersion=R, shape=2)
NIG = rs.GeneralizedHyperbolic(loc=[2, 1], drift=[1, 0.5], dispersion=R, p=-0.5, chi=2, psi=2)


def simulate(count, claim, periods, seed):
    rng = np.random.default_rng([seed, periods])
    counts = count.rvs(periods, random_state=rng)
    claims = claim.sample(counts.sum(), rng=rng)
    totals = np.zeros((periods, *claims.shape[1:]))
    np.add.at(totals, np.repeat(np.arange(periods), counts), claims)
    return totals, counts


def fits(count, claim, periods, samples, *, counted=False, **options):
    tables = (simulate(count, claim, periods, seed) for seed in range(samples))
    return [rs.fit_random_sum(S, counts=N if counted else None, **options) for S, N in tables]


def accuracy():
    print("Median relative error of the claim's covariance, over 21 samples")
    routes = [{"method": method} for method in ("eight_step", "moments", "characteristic")]
    routes += [{"counted": True, "method": "moments"}, {"counted": True}]
    print("rate, periods: eight steps, moments, characteristic; with counts: moments, auto")
    truth = POSITIVE.cov()
    for rate, periods in ((2, 2_000), (2, 10_000), (2, 50_000), (20, 50_000)):
        medians = []
        for route in routes:
            found = fits(stats.poisson(rate), POSITIVE, periods, 21, **route)
            errors = [np.linalg.norm(fit.model.severity.cov() - truth) for fit in found]
            medians.append(f"{np.median(errors) / np.linalg.norm(truth):.4f}")
        print(f"{rate}, {periods:,}:", *medians)


def coverage():
    print("Coverage of 95% intervals, over all fits and entries; and the test's rejections at 5%")
    studies = [
        ("skew-normal", 2, POSITIVE, 5_000, 200, {}),
        ("skew-normal, counts", 2, POSITIVE, 5_000, 200, {"counted": True}),
        ("the same by moments", 2, POSITIVE, 5_000, 100, {"counted": True, "method": "moments"}),
        ("one component", 2, SCALAR, 5_000, 200, {}),
        ("five components", 1, FIVE, 10_000, 50, {}),
        ("Laplace", 2, LAPLACE, 5_000, 200, {"severity": "laplace"}),
        ("NIG", 2, NIG, 10_000, 150, {"severity": "nig"}),
        ("location 0, moments", 1, AT_ZERO, 50_000, 100, {"method": "moments"}),
        ("location 0, eight steps", 1, AT_ZERO, 50_000, 100, {"method": "eight_step"}),
        ("skew-normal, rate 20", 20, POSITIVE, 2_000, 100, {}),
        ("skew-normal, 100 periods", 2, POSITIVE, 100, 100, {}),
    ]
    for label, rate, claim, periods, samples, options in studies:
        found = fits(stats.poisson(rate), claim, periods, samples, **options)
        show_coverage(label, found, claim, rate=rate)


def show_coverage(label, found, claim, **of_count):
    cells = []
    for name in found[0].params:
        truth = of_count[name] if name in of_count else getattr(claim, name)
        covered = np.mean([abs(f.params[name] - truth) < 1.96 * f.stderr[name] for f in found])
        cells.append(f"{name} {covered:.1%} ({np.mean([name in f.weak for f in found]):.0%} weak)")
    size = np.mean([fit.goodness_of_fit.pvalue < 0.05 for fit in found])
    print(f"{label}, {len(found)} samples: {', '.join(cells)}; rejected {size:.1%}")


def clusters():
    print("Negative binomial counts with mean 2 and contagion 1/2")
    count, options = stats.nbinom(2, 0.5), {"frequency": "negative_binomial"}
    print("Median relative error of the claim's covariance and of the contagion, over 21 samples")
    for periods in (2_000, 10_000, 50_000):
        for counted in (False, True):
            found = fits(count, POSITIVE, periods, 21, counted=counted, **options)
            errors = [np.linalg.norm(fit.model.severity.cov() - POSITIVE.cov()) for fit in found]
            of_claim = np.median(errors) / np.linalg.norm(POSITIVE.cov())
            of_count = np.median([abs(2 * fit.params["contagion"] - 1) for fit in found])
            print(f"{periods:,}, counts {counted}: {of_claim:.4f} {of_count:.4f}")
    for label, law, claim, periods, samples, more in (
        ("skew-normal", count, POSITIVE, 5_000, 100, {}),
        ("with counts", count, POSITIVE, 5_000, 100, {"counted": True}),
        ("one component", count, SCALAR, 5_000, 100, {}),
        ("Laplace", count, LAPLACE, 5_000, 100, {"severity": "laplace"}),
        ("rate 20", stats.nbinom(2, 1 / 11), POSITIVE, 2_000, 30, {}),
    ):
        found = fits(law, claim, periods, samples, **options, **more)
        show_coverage(label, found, claim, rate=law.mean(), contagion=0.5)


def power():
    print("Share of 20 samples of 2,000 periods rejected at 5%, fitted as skew-normal")
    shifted = rs.SkewNormal(loc=0.5, dispersion=R, slant=[2, -1])
    for label, count, claim, options in (
        ("negative binomial counts, variance 3", stats.nbinom(4, 2 / 3), POSITIVE, {}),
        ("lognormal claims", stats.poisson(2), rs.as_law(stats.lognorm(1)), {}),
        ("Laplace claims", stats.poisson(2), LAPLACE, {}),
        ("Laplace claims, rate 20", stats.poisson(20), LAPLACE, {}),
        ("eight steps at location 0.5", stats.poisson(2), shifted, {"method": "eight_step"}),
    ):
        found = fits(count, claim, 2_000, 20, **options)
        print(f"{label}: {np.mean([fit.goodness_of_fit.pvalue < 0.05 for fit in found]):.0%}")


def speed():
    print("Time of one fit, over that for 2,000 periods of two components")
    times = {}
    for claim, periods in [(POSITIVE, n) for n in (2_000, 50_000, 100_000, 10**6)] + [
        (FIVE, 2_000)
    ]:
        totals, _ = simulate(stats.poisson(2), claim, periods, 0)
        times[claim.dim, periods] = seconds(lambda S=totals: rs.fit_random_sum(S), repeats=2)
    for (dim, periods), time in times.items():
        print(f"d = {dim}, {periods:,} periods: {time / times[2, 2_000]:.1f} ({time:.2f} s)")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rs.AccuracyWarning)  # we count the rejections instead
    STUDIES = {study.__name__: study for study in (accuracy, coverage, clusters, power, speed)}
    for name in sys.argv[1:] or STUDIES:
        STUDIES[name]()
