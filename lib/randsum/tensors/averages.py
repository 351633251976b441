"""The moments of a table of data."""

import numpy as np

from randsum.arguments import Array

_NUMBERS_PER_BLOCK = 2**16


def mean_outer_power(rows: Array, order: int, probabilities: Array | None = None) -> Array:
    """E[x ⊗ ... ⊗ x] over the rows, as a product of two matrices that each hold half the factors.

    >>> mean_outer_power(np.array([[1.0, 0], [1, 2]]), 2)
    array([[1., 1.],
           [1., 2.]])
    """
    (count, dim), half = rows.shape, order // 2
    chances = np.broadcast_to(1 / count, count) if probabilities is None else probabilities
    total = np.zeros((dim**half, dim ** (order - half)))
    block = max(64, _NUMBERS_PER_BLOCK // total.shape[1])  # so that memory does not grow with rows
    for start in range(0, count, block):
        part = rows[start : start + block]
        powers = [np.ones((len(part), 1))]
        for _ in range(order - half):
            powers.append((powers[-1][:, :, None] * part[:, None]).reshape(len(part), -1))
        total += (powers[half].T * chances[start : start + block]) @ powers[-1]
    return total.reshape((dim,) * order)
