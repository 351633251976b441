"""Equations 2.11 to 2.18: from the transform to the distribution."""

from typing import Any

import numpy as np
from scipy import stats

from randsum.arguments import Array
from randsum.laws import RandomSum
from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.goovaerts1977.printed import (
    COUNT,
    EXAMPLES,
    REMAINDER,
    Example,
    mp,
    paper,
    parts,
)
from randsum.loss import loss_distribution

_DEVIATES = np.array([0.0, -2, -1, 1, 2, 4, 8])
_CYLINDER_CASES = [(2.5, 1.5), (0.5, 0.3), (4.2, 3.0)]


def _exact(example: Example, density: bool = False) -> Array:
    model = RandomSum(stats.poisson(COUNT), stats.betaprime(example.q2 + 1, example.sigma + 2))
    total, x = loss_distribution(model), model.mean() + model.std() * _DEVIATES
    return np.asarray(total.pdf(x) * model.std() if density else total.cdf(x))


def _damped(p: float, x: Any) -> Any:
    return mp.exp(-(x**2) / 4) * mp.pcfd(p, -x)


@paper.entry(
    "eq-2.11",
    Verdict.HOLDS,
    "The parabolic cylinder function is a Fourier transform of x^p exp(−x²/2).",
)
def _integral_form() -> Evidence:
    def printed(p: float, z: float) -> Any:
        integral = mp.quad(
            lambda x: mp.mpc(x) ** p * mp.exp(-(x**2) / 2 + 1j * x * z), [-12, -4, 0, 4, 12]
        )
        return mp.expjpi(-p / 2) * mp.exp(z**2 / 4) * integral / mp.sqrt(2 * mp.pi)

    return Evidence(
        [
            Comparison(f"p = {p}, z = {z}", parts([printed(p, z)]), parts([mp.pcfd(p, z)]))
            for p, z in _CYLINDER_CASES
        ]
    )


@paper.entry(
    "eq-2.12",
    Verdict.CORRECTED,
    "The first Φ takes −p/2, and z stands outside the root. Likely misprints.",
)
def _kummer_form() -> Evidence:
    def compare(as_printed: bool) -> list[Comparison]:
        comparisons = []
        for p, z in _CYLINDER_CASES:
            first = (
                mp.sqrt(mp.pi)
                / mp.gamma((1 - p) / 2)
                * mp.hyp1f1(p / 2 if as_printed else -p / 2, 0.5, z**2 / 2)
            )
            root = mp.sqrt(2 * mp.pi) * (mp.sqrt(z) if as_printed else z)
            second = root / mp.gamma(-p / 2) * mp.hyp1f1((1 - p) / 2, 1.5, z**2 / 2)
            value = 2 ** (p / 2) * mp.exp(-(z**2) / 4) * (first - second)
            comparisons.append(Comparison(f"p = {p}, z = {z}", float(value), float(mp.pcfd(p, z))))
        return comparisons

    return Evidence(compare(True), repaired=compare(False))


@paper.entry(
    "eq-2.14",
    Verdict.HOLDS,
    "The inverse transform of (−is)^p exp(−s²/2) is exp(−x²/4) D_p(−x) / √(2π).",
)
def _inverse_transform() -> Evidence:
    def integral(p: float, x: float) -> float:
        return float(
            mp.quad(lambda s: ((-1j * s) ** p * mp.exp(-1j * s * x - s**2 / 2)).real, [0, 4, 12])
            / mp.pi
        )

    return Evidence(
        [
            Comparison(
                f"p = {p}, x = {x}", float(_damped(p, x) / mp.sqrt(2 * mp.pi)), integral(p, x)
            )
            for p, x in [*_CYLINDER_CASES, (2.5, -2)]
        ]
    )


@paper.entry(
    "eq-2.15",
    Verdict.HOLDS,
    "The density of the standardised total, with an error of order t^(−3/2).",
)
def _density() -> Evidence:
    return Evidence(
        [
            Comparison(
                f"{name}, t = 10,000",
                e.invert(COUNT, _DEVIATES, 0),
                _exact(e, True),
                0,
                REMAINDER,
            )
            for name, e in EXAMPLES.items()
        ]
    )


@paper.entry("eq-2.16", Verdict.HOLDS, "The derivative of D_p(z) is z D_p(z) / 2 − D_(p+1)(z).")
def _recursion() -> Evidence:
    return Evidence(
        [
            Comparison(
                f"p = {p}, z = {z}",
                float(z * mp.pcfd(p, z) / 2 - mp.pcfd(p + 1, z)),
                float(mp.diff(lambda x, p=p: mp.pcfd(p, x), z)),
            )
            for p, z in _CYLINDER_CASES
        ]
    )


@paper.entry(
    "eq-2.17",
    Verdict.CORRECTED,
    "Integrating exp(−x²/4) D_p(−x) lowers the index by one; it does not raise it.",
)
def _integration() -> Evidence:
    p, x = _CYLINDER_CASES[0]
    integral = float(mp.quad(lambda y: _damped(p - 1, y), [-9, -3, x], method="gauss-legendre"))
    stated, repaired = (
        [Comparison(f"p = {p}, x = {x}", float(_damped(index, x)), integral)]
        for index in (p, p - 2)
    )
    return Evidence(stated, repaired=repaired)


@paper.entry(
    "eq-2.18",
    Verdict.CORRECTED,
    "Every index is two too high. Lowered by two, it is the distribution function, "
    "with an error of order t^(−3/2).",
)
def _distribution() -> Evidence:
    exact = {name: _exact(example) for name, example in EXAMPLES.items()}
    stated, repaired = (
        [
            Comparison(
                f"{name}, t = 10,000, at the mean",
                e.invert(COUNT, _DEVIATES, shift),
                exact[name],
                0,
                REMAINDER,
            )
            for name, e in EXAMPLES.items()
        ]
        for shift in (1, -1)
    )
    return Evidence(stated, repaired=repaired)
