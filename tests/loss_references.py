"""Routes to the distribution of a total that share nothing with the library."""

import numpy as np
from scipy import optimize, signal, special, stats


class GammaSeries:
    """A sum of n gamma claims is a gamma law, so the total is a mixture over the count."""

    def __init__(self, count, shape, scale=1.0):
        low, high = count.support()
        reach = 60 * count.std() + 60
        n = np.arange(max(low, int(count.mean() - reach)), min(high, count.mean() + reach) + 1)
        weights = count.pmf(n)
        if (
            count.dist.name == "poisson" and not low
        ):  # SciPy's own loses seven digits at a mean of 1e6
            logs = np.r_[0, np.cumsum(np.log(count.mean() / n[1:].astype(np.longdouble)))]
            weights = np.exp(logs - logs.max()).astype(float)
        weights /= weights.sum()
        kept = (weights > 1e-30) & (n > 0)
        self.weights, self.shapes, self.scale = weights[kept], shape * n[kept], scale

    def sf(self, x):
        return special.gammaincc(self.shapes, np.asarray(x)[..., None] / self.scale) @ self.weights

    def pdf(self, x):
        return (
            stats.gamma.pdf(np.asarray(x)[..., None], self.shapes, scale=self.scale) @ self.weights
        )

    def stop_loss(self, x):
        biased = special.gammaincc(self.shapes + 1, np.asarray(x)[..., None] / self.scale)
        return self.scale * biased @ (self.weights * self.shapes) - x * self.sf(x)

    def isf(self, tail):
        top = self.scale * (2 * self.shapes[-1] + 100)
        return optimize.brentq(
            lambda x: self.sf(x) - tail, 0, top, xtol=1e-300, rtol=1e-14, maxiter=500
        )


def panjer(a, b, zero, claim, length):
    """P(S = 0, 1, ...) for a count with p_n = (a + b/n) p_(n−1). `zero` is P(S = 0)."""
    claim = np.r_[claim, np.zeros(length)][:length]
    total = np.zeros(length)
    total[0] = zero
    for n in range(1, length):
        j = np.arange(1, n + 1)
        total[n] = ((a + b * j / n) * claim[j]) @ total[n - j] / (1 - a * claim[0])
    return total


def poisson_panjer(rate, claim, length):
    return panjer(0, rate, np.exp(-rate * (1 - claim[0])), claim, length)


def rounding_bounds(count, claim, top, cells=2**15, terms=60):
    """A grid, and bounds on P(S ≤ x) there, from rounding every claim up and down."""
    grid = np.linspace(0, top, cells + 1)
    rounded_up = np.diff(np.r_[0, claim.cdf(grid)])
    rounded_down = np.diff(np.r_[0, claim.cdf(grid + grid[1] * (1 - 1e-9))])
    bounds = []
    for masses in (rounded_up, rounded_down):
        total = np.zeros(cells + 1)
        for probability in count.pmf(np.arange(terms, -1, -1)):  # Horner's rule
            total = signal.fftconvolve(total, masses)[: cells + 1]
            total[0] += probability
        bounds.append(np.cumsum(total))
    return grid, *bounds


def poisson_by_fourier(rate, claim_cf, x, centre, reach, top, points=20_000):
    """P(S > x) by Gil-Pelaez's formula, for a smooth total within `reach` of its centre.

    `claim_cf(s)` is the claims' characteristic function less 1; it vanishes beyond `top`.
    """
    step = np.longdouble(np.pi / reach)
    s = step * (np.arange(min(points, int(top / step) + 1)) + 0.5)
    total = np.exp(rate * claim_cf(s) - 1j * s * centre)
    waves = np.exp(-1j * np.multiply.outer(np.asarray(x) - centre, s))
    return (0.5 + step / np.pi * (waves * total / s).imag.sum(axis=-1)).astype(float)


def poisson_lomax_sf(rate, index, x):
    """P(S > x) from the claims' closed-form transform, by de Hoog's method in 30 digits."""
    import mpmath

    def transform(z):
        return -mpmath.expm1(-rate * z * mpmath.exp(z) * mpmath.expint(index, z)) / z

    with mpmath.workdps(30):
        return float(mpmath.invertlaplace(transform, x, method="dehoog"))


def poisson_atoms(rate, values, terms=24):
    """Every atom of a Poisson sum of equally likely values, in order: each has its own count."""
    counts = np.indices([terms] * len(values)).reshape(len(values), -1)
    totals, masses = values @ counts, stats.poisson.pmf(counts, rate / len(values)).prod(axis=0)
    order = np.argsort(totals)
    return totals[order], masses[order]
