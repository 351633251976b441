"""A copula with other margins, as a company and as one claim."""

import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

import randsum as rs


def copula(dim, corr, mixing=1, noncentrality=0):
    return rs.AsymmetricNormalMixture(mixing, corr + (1 - corr) * np.eye(dim), noncentrality)


def test_lognormal_margins_of_a_normal_copula():
    sigmas, corr = np.array([1.0, 0.5, 0.8, 0.3]), 0.4
    model = copula(4, corr).with_margins([stats.lognorm(s) for s in sigmas])
    logs = np.outer(sigmas, sigmas) * (corr + (1 - corr) * np.eye(4))
    assert model.cov() == pytest.approx(
        np.outer(model.mean(), model.mean()) * np.expm1(logs), rel=1e-6
    )
    powers = np.array([0, 2, 0, 1])
    assert model.joint_moment(powers) == pytest.approx(np.exp(powers @ logs @ powers / 2), rel=1e-6)


@pytest.mark.parametrize("weights", [(1, 1), (2, -1)])
def test_two_lognormal_risks_against_an_integral(weights):
    model, (a, b) = copula(2, 0.4).with_margins([stats.lognorm(1), stats.lognorm(0.5)]), weights
    total = rs.loss_distribution(model.total(weights), rtol=1e-3)

    def tail(x):
        def given(z):  # the second risk's score
            rest = max(x - b * np.exp(0.5 * z), 1e-300) / a
            return stats.norm.pdf(z) * stats.norm.sf(np.log(rest), 0.4 * z, np.sqrt(0.84))

        return integrate.quad(given, -9, 9, epsabs=1e-12, limit=200)[0]

    for x in (1, 3, 20):
        assert abs(total.sf(x) - tail(x)) < total.error(x) < 1e-5


@pytest.mark.parametrize("dim", [2, 3, 6])
def test_normal_margins_of_a_normal_copula(dim):
    spreads = 1 + np.arange(dim) / dim
    model = copula(dim, 0.3).with_margins([stats.norm(1, s) for s in spreads])
    cov = np.outer(spreads, spreads) * (0.3 + 0.7 * np.eye(dim))
    exact = stats.norm(dim, np.sqrt(cov.sum()))
    total = rs.loss_distribution(model.total(), rtol=1e-3)
    assert total.ppf([0.3, 0.99]) == pytest.approx(exact.ppf([0.3, 0.99]), rel=1e-5)
    shares = 1 + cov.sum(axis=1) / exact.std() * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    assert rs.allocate(model, 0.99, rtol=1e-3) == pytest.approx(shares, rel=1e-4)


@pytest.mark.parametrize("dim", [2, 4])
@pytest.mark.parametrize("query", ["stop_loss", "layer", "pdf", "expected_shortfall"])
def test_a_warning_covers_the_error_of_the_quadrature(dim, query):
    total = rs.loss_distribution(copula(dim, 0.3).with_margins(stats.norm()).total(), rtol=1e-8)
    spread, normal = np.sqrt(dim + 0.3 * dim * (dim - 1)), stats.norm

    def excess(z):
        return spread * (normal.pdf(z) - z * normal.sf(z))

    arguments, exact = {
        "stop_loss": ([2 * spread], excess(2)),
        "layer": ([spread, spread], excess(1) - excess(2)),
        "pdf": ([spread], normal.pdf(1) / spread),
        "expected_shortfall": ([0.99], spread * normal.pdf(normal.ppf(0.99)) / 0.01),
    }[query]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = getattr(total, query)(*arguments)
    stated = [float(re.search(r"off by ([^, ]+)", str(each.message))[1]) for each in caught]
    assert abs(found - exact) <= max(stated, default=100 * total.rtol * exact)


def test_the_range_of_a_total_is_that_of_its_margins():
    normal = copula(2, 0.5)
    assert normal.with_margins(stats.lognorm(1)).total().support() == (0, np.inf)
    assert normal.with_margins(stats.beta(5, 5)).total([1, -1]).support() == (-1, 1)


def assert_like_draws(model, total, shares, level, years):
    draws = model.sample(years, rng=3)
    worst = draws[draws.sum(axis=1) > total.ppf(level)]
    assert abs(len(worst) / years - (1 - level)) < 4 * np.sqrt(level * (1 - level) / years)
    assert (abs(worst.mean(axis=0) - shares) < 4 * stats.sem(worst)).all()


@pytest.mark.parametrize("as_claim", [False, True])
def test_a_skewed_copula_against_simulation(as_claim):
    model = copula(2, 0.5, stats.invgamma(3), 0.4).with_margins(
        [stats.lognorm(1), stats.expon(0, 3)]
    )
    model = rs.RandomSum(stats.poisson(4), model) if as_claim else model
    total = rs.loss_distribution(model.total(), rtol=1e-3)
    assert_like_draws(model, total, rs.allocate(model, 0.95, rtol=1e-3), 0.95, 300_000)


def test_many_risks_state_their_error():
    model = copula(5, 0.3, stats.invgamma(3), 0.3).with_margins(stats.lognorm(0.8))
    with pytest.warns(rs.AccuracyWarning, match="off by .* rtol=1e-06") as seen:
        rs.loss_distribution(model.total(), rtol=1e-6).ppf(0.95)
    assert len(seen) == 1
    total = rs.loss_distribution(model.total())
    assert_like_draws(model, total, rs.allocate(model, 0.95, rtol=1e-2), 0.95, 300_000)


def test_counts_keep_their_atoms():
    count = stats.poisson(2)
    total = rs.loss_distribution(copula(2, 0).with_margins(count).total(), rtol=0.1)
    x = np.arange(8)
    assert total.ppf(0.5) == 4
    assert (abs(total.cdf(x) - stats.poisson(4).cdf(x)) <= total.error(x + 0.5).max()).all()


def test_the_greatest_noncentrality():
    """No normal variable then moves both risks the same way."""
    model = copula(2, 0.5, stats.gamma(2), np.sqrt(0.75)).with_margins(stats.expon())
    total = rs.loss_distribution(model.total(), rtol=0.02)
    assert_like_draws(model, total, rs.allocate(model, 0.9, rtol=0.02), 0.9, 100_000)


def test_a_moment_that_lies_far_out_is_warned_of():
    model = copula(2, 0.5, stats.invgamma(2)).with_margins(stats.lomax(2.2))
    with pytest.warns(rs.AccuracyWarning, match="joint cumulant"):
        model.cov()
    with pytest.raises(rs.MomentError):
        model.cumulant(3)


def test_what_is_refused():
    with pytest.raises(TypeError, match="ppf but no cumulants"):
        copula(2, 0.5).with_margins(SimpleNamespace(ppf=np.sqrt)).cov()
    with pytest.raises(TypeError, match="at most 200 risks"):
        copula(201, 0.1).with_margins(stats.expon()).total().ppf(0.5)
