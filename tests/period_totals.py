"""Simulated totals with their counts, for the tests of fitting."""

import numpy as np

import randsum as rs

R = np.array([[1, 0.5], [0.5, 1]])
POSITIVE = rs.SkewNormal(loc=[3, 2], dispersion=R, slant=[4, -1])
AT_ZERO = rs.SkewNormal(loc=0, dispersion=R, slant=[2, -1])
SCALAR = rs.SkewNormal(loc=3, dispersion=4, slant=-3)
FIVE = rs.SkewNormal(loc=[3, 2, 4, 3, 2], dispersion=(np.eye(5) + 1) / 2, slant=[2, -1, 0, 1, 0])
LAPLACE = rs.GeneralizedLaplace(drift=[1, 0.5], dispersion=R, shape=2)
NIG = rs.GeneralizedHyperbolic(loc=[2, 1], drift=[1, 0.5], dispersion=R, p=-0.5, chi=2, psi=2)


def simulate(claim, rate, periods, seed=0, *, counts=None):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rate, periods) if counts is None else counts
    claims = claim.sample(counts.sum(), rng=rng)
    totals = np.zeros((len(counts), *claims.shape[1:]))
    np.add.at(totals, np.repeat(np.arange(len(counts)), counts), claims)
    return totals, counts


def scores(fit, claim, rate):
    """Every estimate's error, in its own standard errors."""
    truth = {name: rate if name == "rate" else getattr(claim, name) for name in fit.params}
    return np.concatenate([np.ravel((fit.params[k] - truth[k]) / fit.stderr[k]) for k in truth])


def covariance_error(fit, claim):
    return np.linalg.norm(fit.model.severity.cov() - claim.cov()) / np.linalg.norm(claim.cov())
