"""Sections 4.2 and 5: the largest noncentrality, and Kronecker products."""

import math

import numpy as np
from scipy import optimize

from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.tsanakas2007.setting import COV, U, paper
from randsum.mixture import max_noncentrality
from randsum.tensors.kronecker import Kronecker

HOLDS = Verdict.HOLDS
SECOND, W = np.array([[1, 0.4], [0.4, 1]]), np.array([0.8, 0.1])


@paper.entry("lemma-10", HOLDS, "The longest u that Σ allows lies along its first principal axis.")
def lemma_10() -> Evidence:
    on_ellipsoid = {"type": "eq", "fun": lambda u: u @ np.linalg.solve(COV, u) - 0.99}
    search = optimize.minimize(lambda u: -u @ u, U, constraints=on_ellipsoid, tol=1e-14)
    case = "three risks, against a numerical search"
    return Evidence([Comparison(case, max_noncentrality(COV), search.x, rtol=1e-6)])


@paper.entry("eq-44", HOLDS, "A Kronecker product acts, inverts and factorises factor by factor.")
def equation_44() -> Evidence:
    dense, z = np.kron(COV, SECOND), np.arange(6.0)
    by_blocks = (COV @ (z.reshape(3, 2) @ SECOND.T)).ravel()
    product = Kronecker(COV, SECOND)
    return Evidence(
        [
            Comparison("3 × 2 risks, times a vector", by_blocks, dense @ z),
            Comparison("the inverse", product.inv().to_dense(), np.linalg.inv(dense)),
            Comparison("the root", product.cholesky().to_dense(), np.linalg.cholesky(dense)),
        ]
    )


@paper.entry("lemma-11", HOLDS, "For u = v ⊗ w, the matrix L is a difference of two such products.")
def lemma_11() -> Evidence:
    M, N = np.linalg.cholesky(COV), np.linalg.cholesky(SECOND)
    length = (U @ np.linalg.solve(COV, U)) * (W @ np.linalg.solve(SECOND, W))
    parts = np.outer(U, U) @ np.linalg.inv(M).T, np.outer(W, W) @ np.linalg.inv(N).T
    L = np.kron(M, N) - np.kron(*parts) / (1 + math.sqrt(1 - length))
    verified = np.kron(COV, SECOND) - np.outer(np.kron(U, W), np.kron(U, W))
    return Evidence([Comparison("LL′ for 3 × 2 risks", L @ L.T, verified)])
