"""Sums of terms c t^k exp(at). Their products and convolutions are such sums again."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

Term = tuple[tuple[Any, int], Any]  # ((a, k), c), with mpmath numbers a and c


class ExponentialPolynomial:
    """Exponents are added without rounding, so that equal ones are always seen to be equal."""

    def __init__(self, mp: Any, terms: Iterable[Term] = ()) -> None:
        self.mp = mp
        self.terms: dict[tuple[Any, int], Any] = defaultdict(int)
        for key, coefficient in terms:
            if coefficient:
                self.terms[key] += coefficient

    @classmethod
    def constant(cls, mp: Any, value: Any) -> "ExponentialPolynomial":
        return cls(mp, [((mp.zero, 0), mp.mpf(value))])

    def __call__(self, t: float) -> Any:
        """The value at `t`. At infinity, the caller must know that all other terms die out."""
        if t == math.inf:
            return self.terms.get((self.mp.zero, 0), self.mp.zero)
        time = self.mp.mpf(t)
        return self.mp.fsum(c * time**k * self.mp.exp(a * time) for (a, k), c in self.terms.items())

    def __add__(self, other: "ExponentialPolynomial") -> "ExponentialPolynomial":
        return ExponentialPolynomial(self.mp, [*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: "ExponentialPolynomial") -> "ExponentialPolynomial":
        products = (
            ((self.mp.fadd(a, b, exact=True), k + j), c * d)
            for (a, k), c in self.terms.items()
            for (b, j), d in other.terms.items()
        )
        return ExponentialPolynomial(self.mp, products)

    def convolved(self, exponent: Any, weight: Any = 1) -> "ExponentialPolynomial":
        """The function t ↦ ∫ weight exp(exponent × y) f(t − y) dy, over y from 0 to t."""
        terms: list[Term] = []
        for (a, k), c in self.terms.items():
            if a == exponent:
                terms.append(((a, k + 1), weight * c / (k + 1)))
                continue
            # Integrate by parts until the power of t is gone.
            coefficient = weight * c / (a - exponent)
            for power in range(k, 0, -1):
                terms.append(((a, power), coefficient))
                coefficient *= -power / (a - exponent)
            terms += [((a, 0), coefficient), ((exponent, 0), -coefficient)]
        return ExponentialPolynomial(self.mp, terms)
