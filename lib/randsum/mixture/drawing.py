"""Draws from the factors of a covariance, as in Lemma 11 of Tsanakas and Smith (2007).

With DD′ = Σ, Lemma 4 gives L = D − uv′ with LL′ = Σ − uu′. So LZ is DZ less a multiple of u, and u
need not be a Kronecker product itself.
"""

import math

import numpy as np
from scipy.linalg import blas

from randsum.arguments import Array
from randsum.tensors.kronecker import Kronecker

_NUMBERS_IN_CACHE = 2**15


def draw(
    root: Kronecker, u: Array, v: Array, shift: Array, spread: Array, rng: np.random.Generator
) -> Array:
    """Row i is shift_i u + spread_i (D − uv′) Z, for D = `root` and a standard normal Z."""
    # The normal draws take most of the time, and this generator makes them a fifth quicker.
    quick = np.random.Generator(np.random.SFC64(rng.integers(2**63, size=4)))
    *outer, last = root.merged_factors
    first, *middle = outer or [np.ones((1, 1))]
    draws = np.empty((len(shift), len(u)))
    step = max(1, _NUMBERS_IN_CACHE // len(u) if outer else len(draws))

    for rows in (slice(start, start + step) for start in range(0, len(draws), step)):
        block = draws[rows]
        # With the first factor's axis in front and the last one's behind, each of the two is a
        # single triangular product, which BLAS does in place.
        z = quick.standard_normal((len(first), len(block), len(u) // len(first)))
        # einsum adds in one order, however many threads BLAS has.
        along_u = shift[rows] - spread[rows] * np.einsum("irj,ij->r", z, v.reshape(len(first), -1))
        blas.dtrmm(1, last.T, z.reshape(-1, len(last)).T, trans_a=True, overwrite_b=True)
        blas.dtrmm(1, first.T, z.reshape(len(first), -1).T, side=1, overwrite_b=True)
        for place, factor in enumerate(middle):
            behind = math.prod(map(len, middle[place + 1 :])) * len(last)
            z = (factor @ z.reshape(-1, len(factor), behind)).reshape(z.shape)

        by_row = z.transpose(1, 0, 2)
        np.multiply(by_row, spread[rows, None, None], out=block.reshape(by_row.shape))
        blas.dger(1, u, along_u, a=block.T, overwrite_a=True)  # block += outer(along_u, u)
    return draws
