"""Cumulant generating functions written out in mpmath, and their numerical derivatives.

Nothing here uses the library: these are the references for its cumulants.
"""

import itertools
import math
from functools import cache

import mpmath
import numpy as np

mp = mpmath.MPContext()
mp.dps = 220
STEP = mp.mpf(10) ** -25  # a sixth difference loses 150 digits, and leaves 70


def derivatives(K, dim, order):
    """The tensors of orders 1 to `order` of K at 0, by central differences."""
    at = cache(lambda steps: K([STEP * step for step in steps]))

    @cache
    def entry(powers):
        total = 0
        for taken in itertools.product(*(range(n + 1) for n in powers)):
            weight = (-1) ** sum(taken) * math.prod(map(math.comb, powers, taken))
            total += weight * at(tuple(n - 2 * j for n, j in zip(powers, taken, strict=True)))
        return float(total / (2 * STEP) ** sum(powers))

    tensors = [np.empty((dim,) * k) for k in range(1, order + 1)]
    for tensor in tensors:
        for index in np.ndindex(tensor.shape):
            tensor[index] = entry(tuple(index.count(i) for i in range(dim)))
    return tensors


def assert_close(tensor, expected, tolerance=1e-9):
    """Relative to the largest entry."""
    assert np.size(tensor) == np.size(expected)
    error = abs(np.ravel(tensor) - np.ravel(expected)).max()
    assert error <= tolerance * abs(np.asarray(expected)).max()


def _form(a, matrix, b):
    return mp.fdot(a, [mp.fdot(row, b) for row in matrix])


def skew_normal(loc, dispersion, slant):
    alpha = [mp.mpf(a) / mp.sqrt(dispersion[i][i]) for i, a in enumerate(slant)]
    norm = mp.sqrt(1 + _form(alpha, dispersion, alpha))
    return lambda s: (
        mp.fdot(loc, s)
        + _form(s, dispersion, s) / 2
        + mp.log(2 * mp.ncdf(_form(alpha, dispersion, s) / norm))
    )


def on_clock(clock, loc, drift, dispersion):
    return lambda s: mp.fdot(loc, s) + clock(mp.fdot(drift, s) + _form(s, dispersion, s) / 2)


def gamma(shape):
    return lambda u: -shape * mp.log(1 - u)


def gig(p, chi, psi):
    # mpmath reaches a whole order through a slow limit. One 1e-40 away changes no float.
    order = mp.mpf(p) + mp.mpf(10) ** -40
    return lambda u: (
        mp.log(mp.besselk(order, mp.sqrt(chi * (psi - 2 * u)))) - order / 2 * mp.log(psi - 2 * u)
    )


def poisson(rate):
    return lambda u: rate * mp.expm1(u)


def negative_binomial(n, p, shift=0):
    return lambda u: shift * u - n * mp.log(1 - (1 - mp.mpf(p)) * mp.exp(u))


def binomial(n, p):
    return lambda u: n * mp.log(1 + p * mp.expm1(u))


def izawa(shape, scales, corr):
    def K(s):
        x, y = s[0] * scales[0], s[1] * scales[1]
        return -shape * mp.log((1 - x) * (1 - y) - corr * x * y)

    return K
