"""Poisson regression with normal priors on the coefficients."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from randsum.arguments import Array

FLAT = 1e5  # the standard deviation of a prior that says nothing


class Regression(NamedTuple):
    """The posterior mode, and Laplace's approximations to the covariance and the evidence.

    The evidence is the chance of the counts under the prior, less a factor that all designs share.
    """

    coefficients: Array
    covariance: Array
    log_evidence: float


def poisson_regression(design: Array, counts: Array, exposure: Array, prior: Array) -> Regression:
    """Fit counts with the means exposure × exp(design @ b).

    Before the counts are seen, the entries of b are normal with the standard deviations `prior`.
    """
    b = np.zeros(len(prior))
    for _ in range(200):
        logs = design @ b
        means = exposure * np.exp(logs)
        score = design.T @ (counts - means) - b / prior**2
        root = linalg.cho_factor((design.T * means) @ design + np.diag(prior**-2.0))
        step = linalg.cho_solve(root, score)
        if step @ score < 1e-10:
            fit = counts @ logs - means.sum() - ((b / prior) ** 2).sum() / 2
            evidence = fit - np.log(prior * np.diag(root[0])).sum()
            return Regression(b + step, linalg.cho_solve(root, np.eye(len(b))), float(evidence))
        # Newton's step overshoots where a mean is far too low, so no mean may rise by more than e².
        b = b + step / max(1, (design @ step)[exposure > 0].max() / 2)
    raise ArithmeticError("the Poisson regression of the counts did not converge")
