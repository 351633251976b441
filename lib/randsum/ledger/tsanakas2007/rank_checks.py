"""Sections 3.2 and 4.1: rank correlations, and the series for them."""

import math
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from randsum.arguments import Array
from randsum.ledger.entries import Cause
from randsum.ledger.evidence import CORRECTED, HOLDS, Case, Formula
from randsum.ledger.tsanakas2007 import references
from randsum.ledger.tsanakas2007.setting import STUDENT, THREE_ATOMS, pair, paper
from randsum.mixture import AsymmetricNormalMixture
from randsum.mixture.mixing import ever_finer
from randsum.numerics.bivariate_normal import bivariate_normal_cdf


class PrintedRanks:
    """The symbols of Lemma 9 for a model of two risks, on the atoms of its mixing law."""

    def __init__(self, model: AsymmetricNormalMixture) -> None:
        *_, (h, p, *_) = islice(ever_finer(model.mixing), 2)
        self.x, self.y, self.z = np.ix_(h, h, h)
        self.p = np.einsum("i,j,k->ijk", p, p, p)
        self.u, self.gamma = model.noncentrality, model.gamma
        self.excess = model.cov()[0, 1] - self.u.prod()
        self.b = self.x / np.sqrt((1 - self.u**2).prod() * (self.x + self.y) * (self.x + self.z))

    def a(self, i: int, other: Array) -> Array:
        u = self.u[i - 1]
        return np.asarray(
            u / self.gamma * (self.x - other) / np.sqrt((1 - u**2) * (self.x + other))
        )

    def lemma_7(self, *, repaired: bool) -> float:
        joint = bivariate_normal_cdf(self.a(1, self.y), self.a(2, self.z), self.excess * self.b)
        return float(12 * (self.p * joint).sum() - (3 if repaired else 4))

    def lemma_8(self) -> float:
        r = self.excess / np.sqrt((1 - self.u**2).prod())
        joint = bivariate_normal_cdf(self.a(1, self.y), self.a(2, self.y), r)
        return float(4 * (self.p * joint).sum() - 1)

    def lemma_9(self, terms: int, *, repaired: bool) -> float:
        first, second = self.a(1, self.y), self.a(2, self.z)
        in_normal = second if repaired else self.a(1, self.z)
        total = (self.p * special.ndtr(first) * special.ndtr(in_normal)).sum()
        weights = self.p * stats.norm.pdf(first) * stats.norm.pdf(in_normal)
        for m in range(1, terms + 1):
            hermite = special.eval_hermitenorm(m - 1, first) * special.eval_hermitenorm(
                m - 1, second
            )
            beta = (weights * hermite * self.b**m).sum() / (math.factorial(m) if repaired else 1)
            total += beta * self.excess**m
        return float(12 * total - 3)


@cache
def _cases() -> list[Case]:
    student, skewed = pair(STUDENT, 0.5, (0, 0)), pair(THREE_ATOMS, 0.5, (0.6, 0.2))
    return [
        Case(
            "a bivariate t₅ law, σ₁₂ = 0.5",
            (PrintedRanks(student),),
            lambda _: references.student_spearman(0.5),
        ),
        Case(
            "three atoms, u = (0.6, 0.2)",
            (PrintedRanks(skewed),),
            lambda _: references.spearman_by_cubature(skewed),
        ),
    ]


@paper.entry(
    "lemma-7",
    CORRECTED,
    "Equations 21 and 33 end in $-3$, as equation 19 does.",
    cause=Cause.MISPRINT,
)
def lemma_7() -> list[Formula]:
    printed, repaired = (partial(PrintedRanks.lemma_7, repaired=which) for which in (False, True))
    return [Formula(printed, _cases(), repaired)]


@paper.entry("lemma-8", HOLDS, "Kendall's tau is an average over two copies of $H$.")
def lemma_8() -> list[Formula]:
    skewed, student = pair(THREE_ATOMS, 0.5, (0.6, 0.2)), pair(STUDENT, 0.5, (0, 0))
    tried = [
        Case(
            "three atoms, u = (0.6, 0.2)",
            (PrintedRanks(skewed),),
            lambda _: references.kendall_by_cubature(skewed),
        ),
        Case("a t law", (PrintedRanks(student),), lambda _: 2 / math.pi * math.asin(0.5)),
    ]
    return [Formula(PrintedRanks.lemma_8, tried)]


@paper.entry(
    "lemma-9",
    CORRECTED,
    r"$\beta_m$ has the factor $1/m!$, and the second $\Phi$ and $\phi$ take $a_2$.",
    cause=Cause.MISPRINT,
)
def lemma_9() -> list[Formula]:
    # The printed series is cut at the paper's seven terms. Seven terms of the right
    # one leave out less than 1e-4, which would not explain the difference.
    printed = partial(PrintedRanks.lemma_9, terms=7, repaired=False)
    return [Formula(printed, _cases(), partial(PrintedRanks.lemma_9, terms=30, repaired=True))]


@paper.entry(
    "eq-34",
    CORRECTED,
    "The series for the bivariate normal distribution function starts at $m = 0$.",
    cause=Cause.MISPRINT,
)
def equation_34() -> list[Formula]:
    def series(start: int, h: float, k: float, b: float) -> float:
        m = np.arange(start, 60)
        hermite = special.eval_hermitenorm(m, h) * special.eval_hermitenorm(m, k)
        total = (hermite * b ** (m + 1) / special.factorial(m + 1)).sum()
        return float(special.ndtr([h, k]).prod() + stats.norm.pdf([h, k]).prod() * total)

    def integral(h: float, k: float, b: float) -> Any:
        sd = math.sqrt(1 - b**2)
        return integrate.quad(lambda x: stats.norm.pdf(x) * stats.norm.cdf(k, b * x, sd), -10, h)[0]

    case = Case("Φ₂(0.5, −0.3; 0.5)", (0.5, -0.3, 0.5), integral)
    return [Formula(partial(series, 1), [case], partial(series, 0))]


@paper.entry(
    "eq-35",
    HOLDS,
    r"With the corrected $\beta_m$, seven terms of the reverted series come close to "
    r"$\sigma_{12}$, though less so as it nears 1.",
)
def equation_35() -> list[Formula]:
    def printed(sigma: float) -> Any:
        rho = references.student_spearman(sigma)
        return AsymmetricNormalMixture.from_spearman(STUDENT, rho, 0, terms=7).cov()[0, 1]

    # A reversion that is right to order 7 leaves a small multiple of σ⁸.
    tried = [Case(f"a t₅ law, σ₁₂ = {x}", (x,), float, atol=1e-3 * x**8) for x in (0.95, 0.5, 0.2)]
    return [Formula(cache(printed), tried)]
