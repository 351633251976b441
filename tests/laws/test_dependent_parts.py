"""A sum takes its terms as independent, and so refuses parts of one model that are not."""

import numpy as np
import pytest
from scipy import stats

import randsum as rs

LAG = stats.expon(scale=0.5)
BOOK = rs.RenewalClaims(stats.gamma(2, scale=0.1), stats.expon(), lags=LAG)
POISSON = rs.RenewalClaims(stats.expon(scale=0.2), stats.expon(), lags=LAG)
MIXED = rs.RenewalClaims(rs.MixedPoisson(stats.gamma(2)), stats.expon(), lags=LAG)
PAIR = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
TWO_TYPES = rs.RenewalClaims(stats.expon(), PAIR, lags=LAG)
YEAR = rs.RandomSum(stats.poisson(3), rs.Empirical([1, 2, 6]))
COPULA = rs.AsymmetricNormalMixture(1, [[1, 0.5], [0.5, 1]], 0)
WRAPPERS = {
    "plain": lambda law: law,
    "scaled": lambda law: 1.1 * law / 2,
    "shifted": lambda law: 5 - law,
    "in a sum": lambda law: 2 * (law + stats.expon()) + 1,
    "distribution": lambda law: rs.as_law(rs.loss_distribution(law)),
    "approximation": lambda law: rs.as_law(rs.loss_distribution(law, method="normal")),
    "layer": lambda law: rs.Layer(law, limit=5),
    "side by side": lambda law: rs.Independent(law, stats.expon()).total(),
}


def sides(treaty):
    cover = rs.reinsure(YEAR, treaty)
    return rs.as_law(cover.ceded), rs.as_law(cover.net)


DEPENDENT = {
    "two times": (lambda: (POISSON.at(4), POISSON.at(3)), "since=s"),
    "two parts": (lambda: (BOOK.at(3, "reported"), BOOK.at(3, "ibnr")), "total"),
    "a shared rate": (lambda: (MIXED.at(3), MIXED.at(4, since=3)), "one book"),
    "reported later": (lambda: (POISSON.at(4, "reported"), POISSON.at(3, "ibnr")), "one book"),
    "two types": (
        lambda: (TWO_TYPES.at(3, "reported").marginal(0), TWO_TYPES.at(3, "ibnr").marginal(1)),
        "one book",
    ),
    "gross and ceded": (lambda: (YEAR, sides(rs.StopLoss(attachment=9))[0]), "result.net"),
    "plain layer": (lambda: sides(rs.ExcessOfLoss(attachment=2, limit=3)), "result.gross"),
    "yearly terms": (
        lambda: sides(rs.ExcessOfLoss(attachment=2, limit=3, reinstatements=1)),
        "result.gross",
    ),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("case", DEPENDENT)
def test_parts_of_a_book_or_a_reinsurance_are_refused(case, wrapper):
    make, advice = DEPENDENT[case]
    a, b = make()
    a = WRAPPERS[wrapper](a)
    for combine in (lambda: a + b, lambda: b - a, lambda: rs.Independent(a, b)):
        with pytest.raises(ValueError, match=advice):
            combine()


@pytest.mark.parametrize(
    "model",
    [
        PAIR,
        rs.Empirical([[1, 2], [3, 7]]),
        rs.RandomSum(stats.poisson(2), rs.Independent(stats.expon(), stats.expon())),
        rs.MixedCounts([2, 3], stats.gamma(2)),
        COPULA.with_margins([stats.expon(), YEAR]),
        rs.Tower(stats.expon(), [1]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_sum_of_marginals_shows_what_independence_would_give(model):
    assert (model.marginal(0) + model.marginal(1)).var() == pytest.approx(model.var().sum())


def test_a_law_less_its_own_layer_is_refused():
    for make in (lambda: YEAR, lambda: BOOK.at(3), PAIR.total):
        with pytest.raises(ValueError, match="Tower"):
            make() - rs.Layer(make(), attachment=5)


def test_what_is_independent_still_adds():
    claim, apart = rs.as_law(stats.expon()), rs.Independent(PAIR, PAIR)
    ceded, net = sides(rs.StopLoss(attachment=9))
    margins = COPULA.with_margins([claim, YEAR])
    margins.marginal(0), margins.marginal(1)  # this must leave no mark on the laws themselves
    for a, b in [
        (BOOK.at(3), BOOK.at(3)),
        (net, 2 * net),
        (claim, YEAR),
        (rs.Layer(claim, limit=1), rs.Layer(claim, attachment=2)),
        (PAIR.marginal(0), PAIR.marginal(0)),
        (apart.marginal(0), apart.marginal(3)),
        (rs.RandomSum(1, ceded), net),
        (BOOK.at(3), POISSON.at(4)),
    ]:
        assert (a + b).var() == pytest.approx(a.var() + b.var())


def test_poisson_events_that_no_two_parts_share_are_independent():
    whole, x = POISSON.at(4), np.array([15.0, 30])
    by_report = POISSON.at(4, "reported") + POISSON.at(4, "ibnr")
    by_date = POISSON.at(3) + POISSON.at(4, since=3)
    assert by_report.sf(x) == pytest.approx(whole.sf(x), rel=1e-8)
    assert by_date.sf(x) == pytest.approx(whole.sf(x), rel=1e-8)
