"""A treaty's premium beside GEMAct, and the net quantiles beside aggregate.

    pip install -r benchmarks/requirements.txt
    python benchmarks/treaties.py

Each peer is tried on many grids. For each accuracy it gets the quickest grid that reaches it,
chosen by looking at the right answer. The references share no code with any of the three.
"""

import warnings
from contextlib import suppress
from functools import partial
from importlib.metadata import version

import numpy as np
from scipy import fft, interpolate, stats

import randsum as rs
from timing import in_turns, seconds

COUNT, SIGMA, SCALE = 197, 1.1, 2.0
ATTACHMENT, LIMIT, DEDUCTIBLE, REINSTATEMENTS = 20, 30, 10, 2
LEVELS = np.array([0.5, 0.9, 0.995])


def ceded(in_layer):
    return np.clip(in_layer - DEDUCTIBLE, 0, (REINSTATEMENTS + 1) * LIMIT)


def premium_from(in_layer, chances):
    paid = ceded(in_layer)
    return chances @ paid / (1 + chances @ np.minimum(paid / LIMIT, REINSTATEMENTS))


def on_lattice(step, top):
    """The amounts, and the claim's chances spread over them so as to keep its mean."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    amounts = step * np.arange(round(top / step))
    mean_sf = stats.lognorm(SIGMA, scale=SCALE).sf(amounts[:, None] + step * (nodes + 1) / 2)
    return amounts, -np.diff(np.r_[1, mean_sf @ weights / 2][:-1], append=0)


def reference_premium():
    found = []
    for step in (1 / 64, 1 / 128):
        amounts, chances = on_lattice(step, 64)
        places = np.rint(np.clip(amounts - ATTACHMENT, 0, LIMIT) / step).astype(int)
        year = fft.irfft(np.exp(COUNT * (fft.rfft(np.bincount(places, chances, 2**17)) - 1)))
        found.append(premium_from(step * np.arange(2**17), year))
    return (4 * found[1] - found[0]) / 3


def reference_quantiles():
    """Small claims are independent of the others, which need a two-dimensional FFT."""
    found = []
    for step in (1 / 2, 1 / 4):
        size, (amounts, chances) = round(2048 / step), on_lattice(step, 1500)
        is_large, tilt = amounts > ATTACHMENT, np.exp(-20 * np.arange(size) / size)
        large_share, chances[-1] = chances[is_large].sum(), 0  # the last lies beyond every quantile
        in_layer = np.clip(amounts - ATTACHMENT, 0, LIMIT)
        kept, layer = np.rint(np.array([amounts - in_layer, in_layer]) / step).astype(int)
        one = np.zeros((size, round(512 / step)))
        one[kept, layer] = chances * tilt[kept] * is_large
        joint = fft.irfft2(np.exp(COUNT * (fft.rfft2(one) - large_share)))
        kept, layer = np.indices(one.shape)
        back = np.rint(layer - ceded(step * layer) / step).astype(int)
        large = np.zeros(64 * size)
        large[::64] = np.bincount((kept + back).ravel(), (joint * tilt[back]).ravel())[:size]

        # The many small claims take a lattice 64 times as fine.
        small = on_lattice(step / 64, ATTACHMENT + step / 64)[1]
        small[-1] -= large_share
        tilt = np.exp(-20 * np.arange(64 * size) / (64 * size))
        gain = fft.rfft(small * tilt[: len(small)], 64 * size) + large_share - 1
        cdf = np.cumsum(fft.irfft(fft.rfft(large) * np.exp(COUNT * gain)) / tilt)[::64]
        quantiles = []
        for level in LEVELS:
            near = np.argmax(cdf > level) + np.arange(-4, 4)
            quantiles.append(interpolate.CubicSpline(cdf[near], step * (near + 1 / 128))(level))
        found.append(np.array(quantiles))
    return (4 * found[1] - found[0]) / 3


def ours():
    year = rs.RandomSum(stats.poisson(COUNT), stats.lognorm(SIGMA, scale=SCALE))
    terms = {"aggregate_deductible": DEDUCTIBLE, "reinstatements": REINSTATEMENTS}
    return rs.reinsure(year, rs.ExcessOfLoss(attachment=ATTACHMENT, limit=LIMIT, **terms))


def with_gemact(cells, method, reach):
    from gemact import Frequency, Layer, LossModel, PolicyStructure, Severity

    layer = Layer(
        cover=LIMIT,
        deductible=ATTACHMENT,
        aggr_deductible=DEDUCTIBLE,
        n_reinst=REINSTATEMENTS,
        reinst_percentage=1.0,
    )
    model = LossModel(
        frequency=Frequency(dist="poisson", par={"mu": COUNT}),
        severity=Severity(dist="lognormal", par={"shape": SIGMA, "scale": SCALE}),
        policystructure=PolicyStructure(layers=layer),
        aggr_loss_dist_method="fft",
        sev_discr_method=method,
        sev_discr_step=LIMIT / cells,
        n_sev_discr_nodes=cells + 1,
        n_aggr_dist_nodes=fft.next_fast_len(reach * cells),
    )
    return model.pure_premium_dist[0]


def with_aggregate(step, log2_kept, log2_layer):
    from aggregate import build

    model = build(
        f"agg Year {COUNT} claims sev {SCALE} * lognorm {SIGMA} "
        f"occurrence net of {LIMIT} xs {ATTACHMENT} poisson",
        update=False,
    )
    model.update(log2=log2_kept, bs=step, normalize=False)
    joint = model.occ_bivariate(
        bs=step, log2_x=log2_kept, log2_y=log2_layer, total_log2=log2_kept + log2_layer
    )
    kept, layer = joint.axis_xs
    places = np.rint(np.add.outer(kept, layer - ceded(layer)) / step).astype(int)
    cdf = np.cumsum(np.bincount(places.ravel(), joint.density.ravel()))
    return np.interp(LEVELS, cdf, step * (np.arange(len(cdf)) + 0.5))


def compare(name, own, exact, peer, grids, rounds=5):
    def error(found):
        return np.max(abs(found / exact - 1))

    print(f"randsum: {seconds(own, 20) * 1e3:.0f} ms, error {error(own()):.0e}")
    tried = []
    for grid in grids:
        with suppress(ValueError):  # a peer refuses some grids
            tried.append((error(peer(*grid)), seconds(partial(peer, *grid), 1), grid))
    for aim in (1e-3, 1e-4, 1e-5, max(error(own()), min(tried)[0])):
        if enough := [each for each in tried if each[0] <= aim]:
            miss, _, grid = min(enough, key=lambda each: each[1])
            ratio = np.divide(*in_turns(partial(peer, *grid), own, rounds=rounds))
            print(f"  {name} {version(name)} {grid}: {ratio:.3g} times as long, error {miss:.0e}")


if __name__ == "__main__":
    import gemact  # noqa: F401
    import twiggy

    twiggy.emitters.clear()  # GEMAct reports on every step
    warnings.filterwarnings("ignore", module="aggregate|gemact")
    methods = ("massdispersal", "localmoments")
    grids = [
        (30 * 2**k, method, reach) for k in range(12) for method in methods for reach in (8, 12)
    ]
    compare("gemact", lambda: ours().premium, reference_premium(), with_gemact, grids, rounds=40)
    grids = [(2.0**-k, 11 + k, 8 + k) for k in range(-1, 4)]
    compare(
        "aggregate", lambda: ours().net.ppf(LEVELS), reference_quantiles(), with_aggregate, grids
    )
