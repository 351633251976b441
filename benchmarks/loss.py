"""Four quantiles of a total from a cold start: randsum with no tuning, and its peers tuned.

    pip install -r benchmarks/requirements.txt
    python benchmarks/loss.py

The peers get 2^20 points and the best of several steps, chosen by looking at the right answer.
Errors are measured against `reference`, which shares no code with any of the three.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version

import numpy as np
from scipy import fft, interpolate, stats

import randsum as rs
from timing import in_turns, seconds

LEVELS = np.array([0.5, 0.9, 0.995, 0.999])
LOG2_POINTS = 20
REACHES = (1.05, 1.25, 1.5, 2, 4)  # of a peer's grid, as a multiple of the highest quantile


@dataclass
class Case:
    name: str
    claim: object
    in_gemact: tuple
    in_aggregate: str
    count: float = 100


CASES = [
    Case("lognormal(0, 2)", stats.lognorm(2), ("lognormal", {"shape": 2, "scale": 1}), "lognorm 2"),
    Case("gamma(2)", stats.gamma(2), ("gamma", {"a": 2, "scale": 1}), "gamma 2"),
    Case("Lomax(1.5)", stats.lomax(1.5), ("genpareto", {"c": 2 / 3, "scale": 2 / 3}), "lomax 1.5"),
]


def reference(case, top):
    """Spread each claim over its two neighbours on a lattice; halve the step and extrapolate."""

    def on_lattice(points):
        step = top / points
        nodes, weights = np.polynomial.legendre.leggauss(6)
        starts = np.arange(points)[:, None]
        mean_sf = case.claim.sf(step * (starts + (nodes + 1) / 2)) @ weights / 2
        mean_sf[0] = case.claim.expect(
            lambda x: np.minimum(x / step, 1), ub=step, epsabs=1e-15
        ) + case.claim.sf(step)
        tilt = np.exp(-24 * np.arange(4 * points) / (4 * points))
        z = (24 + 2j * np.pi * np.arange(2 * points + 1)) / (4 * points)
        difference = -np.expm1(-z)
        deficit = difference * fft.rfft(mean_sf * tilt[:points], 4 * points)
        sf = (fft.irfft(-np.expm1(-case.count * deficit) / difference) / tilt)[:points]
        quantiles = []
        for tail in 1 - LEVELS:
            near = np.argmax(sf < tail) + np.arange(3, -5, -1) * 16
            quantiles.append(interpolate.CubicSpline(sf[near], step * (near + 0.5))(tail))
        return np.array(quantiles)

    coarse, fine = on_lattice(2**19), on_lattice(2**20)
    return fine + (fine - coarse) / 3


def ours(case):
    return rs.loss_distribution(rs.RandomSum(stats.poisson(case.count), case.claim)).ppf(LEVELS)


def with_gemact(case, step):
    from gemact import Frequency, LossModel, Severity

    model = LossModel(
        frequency=Frequency(dist="poisson", par={"mu": case.count}),
        severity=Severity(dist=case.in_gemact[0], par=case.in_gemact[1]),
        aggr_loss_dist_method="fft",
        sev_discr_method="massdispersal",
        sev_discr_step=step,
        n_sev_discr_nodes=2**LOG2_POINTS,
        n_aggr_dist_nodes=2**LOG2_POINTS,
        tilt=True,
    )
    return model.ppf(LEVELS)


def with_aggregate(case, step):
    from aggregate import build

    model = build(f"agg Year {case.count} claims sev {case.in_aggregate} poisson", update=False)
    model.update(log2=LOG2_POINTS, bs=step, normalize=False)
    return np.array([model.q(level) for level in LEVELS])


def compare(case):
    found = ours(case)
    exact = reference(case, 1.3 * found[-1])

    def error(quantiles):
        return abs(quantiles / exact - 1).max()

    own = seconds(partial(ours, case), 20)
    print(
        f"{case.name}, {case.count:g} expected claims: "
        f"randsum {own * 1e3:.0f} ms, error {error(found):.0e}"
    )
    for name, peer in (("gemact", with_gemact), ("aggregate", with_aggregate)):
        errors = {}
        for step in exact[-1] * np.array(REACHES) / 2**LOG2_POINTS:
            with suppress(ValueError):  # GEMAct refuses some grids
                errors[step] = error(peer(case, step))
        step = min(errors, key=errors.get)
        ratio = np.divide(*in_turns(partial(peer, case, step), partial(ours, case), rounds=10))
        print(f"  {name} {version(name)}: {ratio:.0f} times as long, error {errors[step]:.0e}")


def growth():
    counts = (0.1, 1, 100, 1e4, 1e6)
    times = [seconds(partial(ours, Case("", stats.lognorm(2), (), "", n)), 10) for n in counts]
    print(
        "Time by expected count, against 100:",
        *(f"{n:g}: {t / times[2]:.1f};" for n, t in zip(counts, times, strict=True)),
    )


def many_levels():
    levels = np.random.default_rng(0).random(10**6)
    model = rs.RandomSum(stats.poisson(100), stats.lognorm(2))
    own = seconds(lambda: rs.loss_distribution(model).ppf(levels), 3)
    ratio = own / seconds(lambda: stats.gamma(2).ppf(levels), 3)
    print(f"A million quantiles: {ratio:.1f} times as long as those of SciPy's gamma law")


if __name__ == "__main__":
    import gemact  # noqa: F401
    import twiggy

    twiggy.emitters.clear()  # GEMAct reports on every step
    warnings.filterwarnings("ignore", module="aggregate|gemact")
    for case in CASES:
        compare(case)
    growth()
    many_levels()
