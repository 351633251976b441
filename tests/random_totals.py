"""Seeded random sums, each with a tail probability that shares no code with the library."""

import warnings

import numpy as np
from scipy import signal, special, stats

import randsum as rs

LEVELS = np.array([0.3, 0.9, 0.99, 0.9999])


def random_count(rng, most):
    mean = 10 ** rng.uniform(-0.3, np.log10(most))
    size, trials = 10 ** rng.uniform(-0.6, 1), int(mean * rng.uniform(1.1, 3)) + 1
    return [
        stats.poisson(mean),
        stats.nbinom(size, size / (size + mean)),
        stats.nbinom(size / 4 + 0.2, (size / 4 + 0.2) / (size / 4 + 0.2 + mean)),
        stats.binom(trials, mean / trials),
        stats.randint(0, trials + 1),
    ][rng.integers(5)]


def listed(count):
    n = np.arange(min(count.support()[1], 150 * count.var() / count.mean() + 4 * count.mean()) + 1)
    n = n[count.pmf(n) > 1e-19]
    return n, count.pmf(n)


def gamma_tail(shape, x):
    """P(G > x), where a shape of 0 stands for the number 0."""
    return np.where(shape > 0, special.gammaincc(np.maximum(shape, 1e-9), np.maximum(x, 0)), x < 0)


def nearly_constant_gamma(rng):
    count, shape, start = (
        random_count(rng, 100),
        10 ** rng.uniform(-0.2, 1),
        10 ** rng.uniform(0, 2.5),
    )
    n, p = listed(count)
    return count, stats.gamma(shape, loc=start), lambda x: p @ gamma_tail(n * shape, x - n * start)


def nearly_constant_normal(rng):
    count, mean = random_count(rng, 300), 10 ** rng.uniform(0, 2.7)
    n, p = listed(count)
    spread = np.sqrt(np.maximum(n, 1e-300))
    return (
        count,
        stats.norm(mean),
        lambda x: p @ np.where(n, special.ndtr((n * mean - x) / spread), x < 0),
    )


def on_a_lattice(count, values, chances):
    """The whole distribution, by recursion or by convolution."""
    n, _ = listed(count)
    length = int(n[-1] * values @ chances + 12 * np.sqrt(n[-1]) * values.max()) + 1
    if count.dist.name in ("poisson", "nbinom"):  # Panjer's recursion, a block at a time
        a = 1 - count.args[1] if count.dist.name == "nbinom" else 0
        b = a * (count.args[0] - 1) if a else count.args[0]
        zero, block = chances[values == 0].sum(), values[values > 0].min()
        f = np.zeros(values.max() + length + block)
        f[values.max()] = count.pmf(every := np.arange(n[-1] + 1)) @ zero**every
        for start in range(1, length, block):
            s, v = np.arange(start, start + block), values[values > 0, None]
            terms = (a + b * v / s) * f[values.max() + s - v]
            f[values.max() + s] = chances[values > 0] @ terms / (1 - a * zero)
        f = f[values.max() :]
    else:  # Horner's rule, with a convolution for each step
        f, claim = np.zeros(1), np.bincount(values, chances)
        for probability in count.pmf(np.arange(n[-1], -1, -1)):
            f = signal.fftconvolve(f, claim)[:length]
            f[0] += probability
    tails = np.r_[1, 1 - np.cumsum(f.astype(np.longdouble))].astype(float)
    return lambda x: tails[int(np.clip(np.floor(x + 1e-9) + 1, 0, len(f)))]


def lumpy(rng):
    count, size = random_count(rng, 50), rng.integers(2, 6)
    values = rng.choice([50, 100, 250, 500, 1000], size) + rng.integers(-2, 3, size) * rng.integers(
        2, size=size
    )
    chances = rng.dirichlet(np.ones(size))
    return count, rs.Empirical(values, weights=chances), on_a_lattice(count, values, chances)


def layer_of_amounts(rng):
    count, amounts = random_count(rng, 50), 10 * rng.integers(1, 60, 30) + rng.integers(2, size=30)
    attachment, limit = 10 * rng.integers(0, 30) - 5, rng.integers(20, 200)
    paid = np.clip(amounts - attachment, 0, limit)
    claim = rs.Layer(rs.Empirical(amounts), attachment=attachment, limit=limit)
    return count, claim, on_a_lattice(count, paid, np.full(30, 1 / 30))


def layer_of_exponentials(rng):
    """Each claim pays nothing, the limit, or an exponential amount less one beyond the limit."""
    count = stats.binom(rng.integers(1, 13), rng.uniform(0.1, 1))
    attachment, limit = rng.uniform(0, 2), rng.uniform(0.3, 3)
    n, used_up, j = np.indices((count.args[0] + 1,) * 3).reshape(3, -1)
    hit, beyond = count.args[1] * np.exp(-attachment), np.exp(-limit)
    weights = (
        special.comb(count.args[0], n)
        * special.comb(count.args[0] - n, used_up)
        * special.comb(n, j)
    )
    weights *= hit ** (n + used_up) * (1 - hit) ** np.maximum(count.args[0] - n - used_up, 0)
    weights *= beyond ** (used_up + j) * (-1.0) ** j
    claim = rs.Layer(stats.expon(), attachment=attachment, limit=limit)
    return (
        count,
        claim,
        lambda x: weights @ gamma_tail(n, x - (used_up + j) * limit + 1e-12 * (n == 0)),
    )


def mixture(rng):
    """A fixed amount or a gamma claim, which may start far from 0."""
    count, fixed, share = random_count(rng, 8), 10 ** rng.uniform(0, 2), rng.uniform(0.05, 0.95)
    shape, start = 10 ** rng.uniform(0, 1), rng.choice([0, fixed, rng.uniform(0, 50)])
    n, p = listed(count)
    k = np.arange(n[-1] + 1)[:, None]
    weights = p * stats.binom.pmf(k, n, share)
    n, k, weights = (np.broadcast_to(v, weights.shape)[weights > 1e-20] for v in (n, k, weights))
    claim = rs.Mixture([fixed, stats.gamma(shape, loc=start)], [share, 1 - share])
    rest = n - k
    return (
        count,
        claim,
        lambda x: (
            weights @ gamma_tail(rest * shape, x - k * fixed - rest * start + 1e-10 * (rest == 0))
        ),
    )


KINDS = [
    nearly_constant_gamma,
    nearly_constant_normal,
    lumpy,
    layer_of_amounts,
    layer_of_exponentials,
    mixture,
]


def trial(seed, rtol):
    """Whether any query warned, and those that missed their tolerance without a warning."""
    count, claim, sf = KINDS[seed % len(KINDS)](np.random.default_rng(seed))
    total, warned, misses = rs.loss_distribution(rs.RandomSum(count, claim), rtol=rtol), False, []
    promise = rtol or 1e-4

    def ask(query, argument):
        nonlocal warned
        with warnings.catch_warnings(record=True, action="always") as seen:
            value = query(argument)
        warned |= bool(seen)
        return value, not seen

    for level in LEVELS:
        q, is_promised = ask(total.ppf, level)
        step = promise * (abs(q) + (total.support()[0] < 0)) + 2e-9
        if is_promised and not sf(q - step) + 1e-11 >= 1 - level >= sf(q + step) - 1e-11:
            misses.append(f"{total}.ppf({level}) = {q}, whose tail is {sf(q)}")
        for x in (q, 0.937 * q + 0.01):
            (found, is_promised), exact = ask(total.sf, x), sf(x)
            if is_promised and abs(found - exact) > promise * (min(exact, 1 - exact) + 1e-3):
                misses.append(f"{total}.sf({x}) = {found}, and not {exact}")
    return warned, misses
