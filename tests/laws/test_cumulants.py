"""Cumulants against derivatives of the generating function, and the identities they obey."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import generating_functions as gf
import randsum as rs
from generating_functions import assert_close, derivatives
from random_models import generators, models, seeded

OMEGA = [[4, 1], [1, 1]]


def skew_normal(loc, slant):
    law = rs.SkewNormal(loc=loc, dispersion=OMEGA, slant=slant)
    return law, gf.skew_normal(loc, OMEGA, slant)


CLAIMS = {
    "skew-normal": skew_normal([5, 2], [3, -1]),
    "located at 1e8": skew_normal([1e8, -1e8], [3, -1]),
    "slant 1e6": skew_normal([0, 0], [1e6, -2]),
    "Laplace": (
        rs.GeneralizedLaplace(drift=[1, -2], dispersion=OMEGA, shape=0.3),
        gf.on_clock(gf.gamma(0.3), [0, 0], [1, -2], OMEGA),
    ),
    "Izawa": (rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5), gf.izawa(2, [1, 5], 0.5)),
}
NEAR_ONE = 1 - 5e-12
COUNTS = {
    "one": (1, lambda u: u),
    "fixed": (7, lambda u: 7 * u),
    "rare": (stats.poisson(1e-3), gf.poisson(1e-3)),
    "a million": (stats.poisson(1e6), gf.poisson(1e6)),
    "nearly Poisson": (stats.nbinom(1e12, NEAR_ONE), gf.negative_binomial(1e12, NEAR_ONE)),
    "shifted": (stats.nbinom(3, 0.25, loc=3), gf.negative_binomial(3, 0.25, shift=3)),
    "nearly fixed": (stats.binom(10, NEAR_ONE), gf.binomial(10, NEAR_ONE)),
    "a random sum": (
        rs.RandomSum(stats.poisson(4), stats.binom(3, 0.2)),
        lambda u: gf.poisson(4)(gf.binomial(3, 0.2)(u)),
    ),
}


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("claim", CLAIMS)
def test_any_count_with_any_claim(count, claim):
    (frequency, outer), (severity, inner) = COUNTS[count], CLAIMS[claim]
    model = rs.RandomSum(frequency, severity)
    for k, expected in enumerate(derivatives(lambda s: outer(inner(s)), 2, 6), 1):
        assert_close(model.cumulant(k), expected)


@pytest.mark.parametrize("p", [-80, -0.5, 1, 80])
@pytest.mark.parametrize("omega", [1e-4, 2, 2000])
def test_hyperbolic_laws_where_bessel_functions_overflow_or_vanish(p, omega):
    shared = {"loc": [1, 0], "drift": [0.5, -1], "dispersion": OMEGA}
    law = rs.GeneralizedHyperbolic(**shared, p=p, chi=2 * omega, psi=omega / 2)
    K = gf.on_clock(gf.gig(p, 2 * omega, omega / 2), **shared)
    for k, expected in enumerate(derivatives(K, 2, 4), 1):
        assert_close(law.cumulant(k), expected)


def test_raw_moments_and_three_levels_of_nesting():
    claim, K = CLAIMS["skew-normal"]
    model = rs.RandomSum(
        stats.poisson(2), rs.RandomSum(stats.binom(3, 0.4), rs.RandomSum(2, claim))
    )
    moments = derivatives(lambda s: gf.mp.exp(gf.poisson(2)(gf.binomial(3, 0.4)(2 * K(s)))), 2, 4)
    for k, expected in enumerate(moments, 1):
        assert_close(model.moment(k), expected)
    assert model.joint_moment([1, 3]) == pytest.approx(moments[3][0, 1, 1, 1], rel=1e-12)


@seeded
@given(models(3), st.integers(2, 5))
def test_cumulants_are_exactly_symmetric(model, k):
    tensor = model.cumulant(k)
    assert all((tensor == tensor.transpose(p)).all() for p in itertools.permutations(range(k)))


@seeded
@given(models(3), generators, st.integers(1, 5))
def test_a_linear_map_acts_on_every_axis(model, rng, rows):
    A = rng.normal(size=(rows, 3))
    expected = np.einsum("ijkl,ai,bj,ck,dl->abcd", model.cumulant(4), A, A, A, A, optimize=True)
    assert_close(model.linear(A).cumulant(4), expected)
    assert_close(model.total(A[0]).cumulant(3), model.cumulant(3) @ A[0] @ A[0] @ A[0])
    assert_close(model.marginal(1).cumulant(3), model.cumulant(3)[1, 1, 1])


@seeded
@given(models(2), models(2), st.integers(1, 4))
def test_independent_sums_and_independent_claims(a, b, k):
    count = stats.nbinom(2, 0.4)
    assert_close(
        (a + b).cumulant(k), rs.Independent(a, b).linear(np.tile(np.eye(2), 2)).cumulant(k)
    )
    # Two independent counts of the same claims make one count.
    twice = rs.RandomSum(count, a) + rs.RandomSum(count, a)
    assert_close(twice.cumulant(k), rs.RandomSum(stats.nbinom(4, 0.4), a).cumulant(k))
