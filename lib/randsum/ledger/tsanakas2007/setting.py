"""The paper, and the models that its checks use."""

import math

import numpy as np
from scipy import stats

from randsum.arguments import Array
from randsum.laws import LawLike, NormalMixture
from randsum.ledger.entries import Paper
from randsum.mixture import AsymmetricNormalMixture

paper = Paper(
    "tsanakas2007", "Asymmetric normal mixtures", "We read the accepted version of the report."
)

STUDENT = stats.invgamma(2.5, scale=1.5)  # the mixing law of a t law with 5 degrees of freedom
THREE_ATOMS = stats.rv_discrete(values=([0.5, 1, 2], [0.4, 0.4, 0.2]))
COV = np.array([[2.0, 0.6, 0.2], [0.6, 1.0, 0.3], [0.2, 0.3, 1.5]])
U = np.array([0.7, 0.4, -0.3])


def pair(mixing: LawLike, sigma: float, u: tuple[float, float]) -> AsymmetricNormalMixture:
    return AsymmetricNormalMixture(mixing, [[1, sigma], [sigma, 1]], u)


def printed_gamma(degrees: float) -> float:
    """Section 2.2: the standard deviation of the t law's mixing variable, as printed."""
    return 1 / math.sqrt(2 * degrees - 2)


def equation_3(mixing: LawLike, gamma: float, cov: Array, u: Array) -> NormalMixture:
    """The definition of X with any γ, right or wrong."""
    return NormalMixture(mixing, loc=-u / gamma, drift=u / gamma, dispersion=cov - np.outer(u, u))


def equation_17(cov: Array, u: Array) -> Array:
    """The matrix L."""
    root = np.linalg.cholesky(cov)
    shrink = 1 + math.sqrt(1 - u @ np.linalg.solve(cov, u))
    return np.asarray(root - np.outer(u, u) @ np.linalg.inv(root).T / shrink)
