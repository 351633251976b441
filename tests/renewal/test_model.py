import pickle

import numpy as np
import pytest
from scipy import stats

import randsum as rs

TWO_TYPES = rs.Independent(stats.gamma(2), stats.expon(scale=3))


def claims(severity=TWO_TYPES, lags=stats.expon(), force=0.05, arrivals=stats.gamma(2)):  # noqa: B008
    return rs.RenewalClaims(arrivals, severity, lags=lags, force_of_interest=force)


def test_shapes_and_names():
    assert isinstance(claims(stats.gamma(2)).at(1).mean(), float)
    assert claims(stats.gamma(2)).at(1).sample(5, rng=0).shape == (5,)
    both = claims().at(1, ["reported", "ibnr"])
    assert both.cumulant(3).shape == (4, 4, 4)
    assert both.sample(0).shape == (0, 4)
    assert both.marginal("ibnr 1").mean() == pytest.approx(claims().at(1, "ibnr").mean()[1])


def test_reported_and_ibnr_add_up_to_ultimate():
    model = claims(arrivals=stats.lognorm(1))
    added = model.at(3, ["reported", "ibnr"]).linear([[1, 0, 1, 0], [0, 1, 0, 1]])
    np.testing.assert_allclose(added.cumulant(3), model.at(3, "ultimate").cumulant(3), rtol=1e-8)


def test_one_lag_law_is_drawn_anew_for_each_type():
    shared = claims(lags=stats.expon(), force=0, arrivals=stats.expon()).at(np.inf, "ibnr_count")
    np.testing.assert_allclose(shared.cov(), [[1, 0.5], [0.5, 1]])


@pytest.mark.parametrize("arrivals", [stats.expon(), stats.lognorm(1)])
def test_what_is_surely_zero(arrivals):
    assert not claims(arrivals=arrivals).at(0).cov().any()
    assert not claims(arrivals=arrivals).at(0).sample(3).any()
    assert not claims(arrivals=arrivals).at(np.inf, "ibnr").cov().any()
    assert not claims(arrivals=arrivals, lags=None).at(2, "ibnr").cov().any()


def test_unreported_claims_die_out_with_the_events():
    assert not claims(arrivals=stats.lomax(0.7)).at(np.inf, "ibnr_count").mean().any()


def test_a_joint_moment_needs_only_the_moments_in_it():
    totals = claims(rs.Independent(stats.lomax(1.5), stats.gamma(2)), arrivals=stats.expon()).at(2)
    assert totals.marginal(1).var() == pytest.approx(6 * -np.expm1(-0.2) / 0.1)
    assert totals.joint_moment([1, 2]) > 0
    with pytest.raises(rs.MomentError, match=r"lomax.*order 2"):
        totals.cov()


@pytest.mark.parametrize(
    ("model", "t", "part", "cause"),
    [
        (claims(force=0), np.inf, "incurred", "grow without limit"),
        (claims(force=-0.01), np.inf, "ibnr", "grow without limit"),
        (claims(), np.inf, "reported_count", "grows without limit"),
        (claims(lags=stats.lomax(1)), np.inf, "ibnr_count", "no finite mean"),
        (claims(force=-0.5), 1, "ibnr", "inflation outruns the lag"),
        (claims(force=-0.01, lags=stats.lognorm(1)), 1, "ultimate", "inflation outruns the lag"),
        (claims(force=-0.01, lags=stats.weibull_min(0.9)), 1, "ibnr", "inflation outruns the lag"),
        (claims(force=-0.5, lags=stats.gamma(0.5)), 1, "ibnr", "inflation outruns the lag"),
        (claims(force=-1), 1000, "incurred", "too large"),
        (claims(force=-1, arrivals=stats.lognorm(1)), 1000, "incurred", "too large"),
        (claims(arrivals=rs.MixedPoisson(stats.lomax(1.5))), 1, "incurred", "order 2"),
    ],
)
def test_what_diverges_says_so(model, t, part, cause):
    with pytest.raises(rs.MomentError, match=cause):
        model.at(t, part).cov()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: claims(arrivals=2.0), "MixedPoisson"),
        (lambda: claims(arrivals=stats.norm(5)), "arrivals must never be negative"),
        (lambda: claims(arrivals=stats.poisson(3)), "continuous"),
        (lambda: claims(lags=[1, 2, 3]), "each of the 2 claim types"),
        (lambda: claims(lags=-1), "lags must never be negative"),
        (
            lambda: claims(lags=claims().at(1, lambda *each: each[2]).total()),
            "lags needs a distribution function",
        ),
        (lambda: claims(force=np.nan), "force_of_interest"),
        (lambda: rs.MixedPoisson(stats.norm()), "rate_law must never be negative"),
        (lambda: claims().at(-1), "t must be at least 0"),
        (lambda: claims().at(np.nan), "t must be a number"),
        (lambda: claims().at(1, "paid"), "part must be one of"),
        (lambda: claims().at(1, []), "part must be one of"),
        (lambda: claims(lags=1).at(1, "ibnr", method="exact").mean(), "method='general'"),
        (lambda: claims().at(1e12).sample(1), "events"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_pickle_and_repr():
    totals = claims(1, arrivals=rs.MixedPoisson(2)).at(1, ["reported", "ibnr"])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(totals)).cov(), totals.cov())
    assert repr(totals) == (
        "RenewalClaims(MixedPoisson(2.0), 1.0, lags=[expon()], force_of_interest=0.05)"
        ".at(1.0, ['reported', 'ibnr'])"
    )
