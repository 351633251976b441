"""Sections 1, 2 and 3.1: linear maps, sums, and the third cumulant of any random sum."""

import itertools

import numpy as np
from scipy import linalg, stats

from randsum.arguments import Array
from randsum.laws import BivariateGamma, Independent, Law, RandomSum, SkewNormal, as_law
from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.loperfido2015.notation import WIDE, cube, kron, paper, sym, third

GAMMA = BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
SKEWED = SkewNormal(loc=[1, -2, 0.5], dispersion=WIDE, slant=[3, -1, 2])
SUMS = [
    ("negative binomial count, bivariate gamma claims", RandomSum(stats.nbinom(3, 0.4), GAMMA)),
    ("binomial count, skew-normal claims", RandomSum(stats.binom(7, 0.8), SKEWED)),
]

# Two dependent vectors Y and Z with six equally likely outcomes, one a row; and maps for them.
Y = np.array([[0.0, 1], [1, 1], [4, 0], [2, 7], [0, 0], [1, 3]])
Z = np.column_stack([Y[:, 0] * Y[:, 1], Y[:, 0] ** 2, [3, 1, 4, 1, 5, 9]])
A, B = np.array([[1, 2], [-1, 0.5]]), np.array([[1, 0, 2], [0.5, -1, 1]])


def _cross(first: Array, second: Array, last: Array) -> Array:
    """E[a ⊗ b ⊗ c′] for the centred vectors, straight from equally likely outcomes."""
    a, b, c = (rows - rows.mean(axis=0) for rows in (first, second, last))
    return np.asarray(np.einsum("ni,nj,nk->ijk", a, b, c).reshape(-1, c.shape[1]) / len(a))


def _third_of(rows: Array) -> Array:
    return _cross(rows, rows, rows)


def _cumulants_123(law: Law) -> tuple[Array, Array, Array]:
    return np.atleast_1d(law.mean()), np.atleast_2d(law.cov()), third(law)


@paper.entry(
    "eq-1",
    Verdict.HOLDS,
    "The cumulants of the total add over accident types, if the types have independent counts.",
)
def accident_types() -> Evidence:
    coin, size = stats.bernoulli(0.5), stats.randint(1, 3)
    first = RandomSum(coin, Independent(RandomSum(coin, size), size))
    second = RandomSum(coin + as_law(1), Independent(coin, 3))
    # The same model by its definition, from seven tosses of a coin.
    totals = [
        [n * k * (1 + x) + u + m * v, n * (1 + y) + 3 + 3 * m]
        for n, k, x, y, m, u, v in itertools.product((0, 1), repeat=7)
    ]
    listed = _third_of(np.array(totals, dtype=float))
    return Evidence([Comparison("two accident types, all outcomes", third(first + second), listed)])


@paper.entry("eq-2", Verdict.HOLDS, "The third cumulant of AX is (A ⊗ A) κ₃(X) A′.")
def linear_map() -> Evidence:
    printed = kron(B, B) @ third(SKEWED) @ B.T
    return Evidence(
        [
            Comparison(
                "a skew-normal law, from 3 to 2 components", printed, third(SKEWED.linear(B))
            ),
            Comparison("six outcomes", kron(A, A) @ _third_of(Y) @ A.T, _third_of(Y @ A.T)),
        ]
    )


@paper.entry("proposition-1", Verdict.HOLDS, "Cross cumulants follow linear maps in the same way.")
def cross_cumulants() -> Evidence:
    AY, BZ = Y @ A.T, Z @ B.T
    return Evidence(
        [
            Comparison("κ₂₁, six outcomes", kron(A, A) @ _cross(Y, Y, Z) @ B.T, _cross(AY, AY, BZ)),
            Comparison("κ₁₂, six outcomes", kron(A, B) @ _cross(Y, Z, Z) @ B.T, _cross(AY, BZ, BZ)),
        ]
    )


def _proposition_2(
    case: str, Y: Array, Z: Array, A: Array, B: Array, *, symmetrise: bool = False
) -> Comparison:
    printed = (
        kron(A, A) @ _third_of(Y) @ A.T
        + kron(B, B) @ _third_of(Z) @ B.T
        + 2 * (kron(A, A) @ _cross(Y, Y, Z) @ B.T + kron(B, B) @ _cross(Z, Z, Y) @ A.T)
        + kron(B, A) @ _cross(Z, Y, Y) @ A.T
        + kron(A, B) @ _cross(Y, Z, Z) @ B.T
    )
    if symmetrise:
        tensor = printed.reshape((len(A),) * 3)
        orders = itertools.permutations(range(3))
        printed = np.mean([tensor.transpose(order) for order in orders], axis=0).reshape(-1, len(A))
    return Comparison(case, printed, _third_of(Y @ A.T + Z @ B.T))


@paper.entry(
    "proposition-2",
    Verdict.RESTRICTED,
    "The formula for AY + BZ holds for one component, for independent Y and Z, or once it is "
    "symmetrised. Each factor 2 stands for two terms with their indices in different orders.",
)
def sum_of_two_maps() -> Evidence:
    steps, axes = np.array([[-1.0], [0], [1]]), np.eye(2)
    square = steps, steps**2, axes[:, :1], axes[:, 1:]
    every_pair = np.repeat(Y, len(Z), axis=0), np.tile(Z, (len(Y), 1))
    return Evidence(
        stated=[_proposition_2("X = (Y, Y²) with Y uniform on −1, 0, 1", *square)],
        narrowed=[
            _proposition_2("one component", Y, Z, A[:1], B[:1]),
            _proposition_2("independent parts", *every_pair, A, B),
        ],
        repaired=[_proposition_2("symmetrised", Y, Z, A, B, symmetrise=True)],
    )


@paper.entry(
    "corollary-1",
    Verdict.HOLDS,
    "Independent vectors side by side have a block third cumulant. One identity beside it is "
    "misprinted, with its factors swapped.",
)
def side_by_side() -> Evidence:
    top, bottom = np.eye(5)[:, :2], np.eye(5)[:, 2:]
    printed = linalg.block_diag(
        kron(np.eye(2), top) @ third(GAMMA), kron(np.eye(3), bottom) @ third(SKEWED)
    )
    return Evidence([Comparison("2 + 3 components", printed, third(Independent(GAMMA, SKEWED)))])


@paper.entry(
    "theorem-1",
    Verdict.HOLDS,
    "The third cumulant of a random sum follows from three cumulants each of count and claim.",
)
def any_random_sum() -> Evidence:
    comparisons = []
    for case, model in SUMS:
        n1, n2, n3 = (model.frequency.cumulant(k) for k in (1, 2, 3))
        x1, x2, x3 = _cumulants_123(model.severity)
        printed = n1 * x3 + n2 * sym(x2, x1) + n3 * cube(x1)
        comparisons.append(Comparison(case, printed, third(model)))
    return Evidence(comparisons)


def _corollary_2(case: str, model: RandomSum) -> Comparison:
    n1, n2, n3 = (model.frequency.cumulant(k) for k in (1, 2, 3))
    x1, x2, x3 = _cumulants_123(model.severity)
    return Comparison(case, n1 * x3 + 3 * n2 * kron(x1, x2) + n3 * cube(x1), third(model))


@paper.entry(
    "corollary-2",
    Verdict.RESTRICTED,
    "The classical formula, with its factor 3, is for one component. For vectors the three "
    "terms differ, as in Theorem 1.",
)
def classical_formula() -> Evidence:
    totals = [(case, RandomSum(model.frequency, model.severity.total())) for case, model in SUMS]
    return Evidence(
        stated=[_corollary_2(*case) for case in SUMS],
        narrowed=[_corollary_2(*case) for case in totals],
    )
