"""Edgeworth-type series in powers of z, whole or not, as in Goovaerts and others (1977)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from randsum.arguments import Array
from randsum.numerics.cylinder import log_size, normal_derivative

_MOST_FACTORS = 60  # of one kind; only a tail index below 2.05 would ask for more


class Term(NamedTuple):
    """coefficient × z^power, which falls like λ^(−order/2) as the expected count λ grows."""

    coefficient: float
    power: float
    order: float


def exponentiate(exponent: Sequence[Term], below: float = 3) -> list[Term]:
    """The terms of exp(Σ exponent) that are larger than a remainder of order `below`."""
    terms = [Term(1.0, 0.0, 0.0)]
    for coefficient, power, order in exponent:
        terms = [
            Term(
                t.coefficient * coefficient**n / math.factorial(n),
                t.power + n * power,
                t.order + n * order,
            )
            for t in terms
            for n in range(_MOST_FACTORS + 1)
            if t.order + n * order < below - 1e-9
        ]
    return [
        t for t in terms if t.coefficient and math.log(abs(t.coefficient)) + log_size(t.power) > -45
    ]


def invert(terms: Sequence[Term], x: Array, derivative: int) -> Array:
    """The density (`derivative` 0) of these terms at standardised x, or its integrals (-1, -2)."""
    total = np.zeros(x.shape)
    for coefficient, power, _ in terms:
        total += np.sign(coefficient) * normal_derivative(
            power + derivative, x, math.log(abs(coefficient))
        )
    return total
