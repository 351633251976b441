"""Exposure, yield curves, inflation, the date of valuation, and a user's own function."""

import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import randsum as rs

LAG = stats.expon(scale=0.5)
CURVE = rs.YieldCurve([1, 3, 10], [0.02, 0.035, 0.04])
POISSON, ERLANG = stats.expon(scale=1 / 12), stats.gamma(2, scale=1 / 24)
DISGUISED = stats.weibull_min(1, scale=1 / 12)  # Poisson, but through the renewal equation
PAIR = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)
PARTS = ["incurred", "reported", "ibnr", "ibnr_count"]


def season(s):
    return 1 + 0.6 * np.cos(2 * np.pi * s)


def quad(f, low, high, points=()):
    inside = [point for point in points if low < point < high]
    return integrate.quad(f, low, high, points=inside, epsabs=0, epsrel=1e-11, limit=400)[0]


def test_a_curve_meets_its_rates_and_has_a_constant_force_between():
    assert CURVE.discount([1, 3, 10]) == pytest.approx([1 / 1.02, 1.035**-3, 1.04**-10], rel=1e-14)
    assert CURVE.discount(2) ** 2 == pytest.approx(CURVE.discount(1) * CURVE.discount(3))
    assert CURVE.discount(17) == pytest.approx(CURVE.discount(10) ** 2 / CURVE.discount(3))
    assert (CURVE.discount(0), CURVE.discount(np.inf)) == (1, 0)


@pytest.mark.parametrize("waits", [POISSON, ERLANG])
@pytest.mark.parametrize("t", [2.5, np.inf])
def test_a_flat_curve_and_a_level_exposure_change_nothing(waits, t):
    flat = rs.YieldCurve([1, 2, 3], [np.expm1(0.3)] * 3)
    parts = PARTS[: 4 if t < np.inf else 3]
    plain = rs.RenewalClaims(waits, PAIR, lags=LAG, force_of_interest=0.25).at(t, parts)
    world = {"force_of_interest": flat, "inflation": 0.05, "exposure": lambda s: 1}
    dated = rs.RenewalClaims(waits, PAIR, lags=LAG, **world).at(t, parts)
    assert dated.cov() == pytest.approx(plain.cov(), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("waits", [POISSON, DISGUISED])
@pytest.mark.parametrize("order", [1, 3])
def test_campbells_formula_with_everything_at_once(waits, order):
    t = 2.75

    def of_event(s):
        def of_payment(p):
            value = CURVE.discount(p) / CURVE.discount(t) * np.exp(0.06 * p)
            return value**order * 2 * np.exp(-2 * (p - s))

        return 12 * season(s) * quad(of_payment, t, 30, [3, 10])

    world = {"force_of_interest": CURVE, "inflation": 0.06, "exposure": season}
    model = rs.RenewalClaims(waits, stats.gamma(2), lags=LAG, **world).at(t, "ibnr", valued_at=t)
    expected = stats.gamma(2).moment(order) * quad(of_event, 0, t)
    assert model.cumulant(order) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("exposure", "operational"),
    [
        (lambda s: 1 + np.cos(2 * np.pi * s), 3.0),
        (lambda s: np.exp(0.3 * s), np.expm1(0.9) / 0.3),
        (lambda s: (s > 0.7) & (s < 2.1), 1.4),
        (lambda s: 1 + 200 * (abs(s - 1.234) < 0.002), 3.8),
        (lambda s: 1 + 50 * np.exp(-(((s - 1.234) / 0.004) ** 2)), 3 + 0.2 * np.sqrt(np.pi)),
        (lambda s: np.floor(12 * s), 52.5),
    ],
)
@pytest.mark.parametrize("waits", [POISSON, ERLANG])
def test_an_exposure_only_changes_the_time(waits, exposure, operational):
    dated = rs.RenewalClaims(waits, stats.gamma(2), exposure=exposure).at(3)
    plain = rs.RenewalClaims(waits, stats.gamma(2)).at(operational)
    assert dated.cumulant(3) == pytest.approx(plain.cumulant(3), rel=1e-8)
    draws = dated.sample(2000, rng=1)
    assert abs(draws.mean() - plain.mean()) < 4 * plain.std() / np.sqrt(2000)


@pytest.mark.parametrize("rate", [10, 1e5])
@pytest.mark.parametrize("world", [{}, {"exposure": lambda s: 1}])
def test_a_fixed_lag_leaves_its_trace_in_a_busy_book(rate, world):
    waits = stats.gamma(2, scale=0.5 / rate)
    reported = rs.RenewalClaims(waits, 1, lags=0.5, **world).at(2, "reported_count")
    earlier = rs.RenewalClaims(waits, 1).at(1.5)
    assert reported.mean() == pytest.approx(earlier.mean(), rel=1e-8)
    assert reported.var() == pytest.approx(earlier.var(), rel=1e-8)


def test_valuing_late_does_not_underflow():
    book = rs.RenewalClaims(POISSON, 1, lags=LAG, force_of_interest=0.05)
    assert book.at(2, "ibnr", valued_at=2).mean() == pytest.approx(6 * -np.expm1(-4) * 2 / 2.05)
    assert book.at(3e4, "ibnr", valued_at=3e4).mean() == pytest.approx(6 * 2 / 2.05, rel=1e-8)


def test_limits_that_exist():
    growing = rs.RenewalClaims(
        POISSON, 1, force_of_interest=0.05, exposure=lambda s: np.exp(0.02 * s)
    )
    assert growing.at(np.inf).mean() == pytest.approx(12 / 0.03, rel=1e-9)
    closing = rs.RenewalClaims(ERLANG, 1, lags=LAG, exposure=lambda s: s < 5)
    at_end = closing.at(np.inf, ["reported_count", "ibnr_count"])
    assert at_end.mean() == pytest.approx([60 - 0.25, 0], rel=1e-8)
    level = rs.RenewalClaims(
        POISSON,
        1,
        lags=LAG,
        force_of_interest=rs.YieldCurve([1, 2], [0.1, 1.1**0.5 * 1.03**0.5 - 1]),
        inflation=np.log(1.03),
    ).at(np.inf, "ibnr")
    assert level.mean() == pytest.approx(6 * 1.03 / 1.1)
    assert rs.loss_distribution(level).ppf(0.5) == pytest.approx(6 * 1.03 / 1.1)
    assert set(np.round(level.sample(50, rng=1) * 1.1 / 1.03 % 1, 9)) <= {0, 1}


@pytest.mark.parametrize(
    ("world", "part"),
    [
        ({"exposure": season}, "ibnr_count"),
        ({"exposure": season}, "incurred"),
        ({"exposure": lambda s: np.exp(0.06 * s), "force_of_interest": 0.05}, "incurred"),
        ({"force_of_interest": CURVE, "inflation": 0.06}, "incurred"),
    ],
)
def test_where_no_limit_exists(world, part):
    model = rs.RenewalClaims(POISSON, 1, lags=LAG, **world).at(np.inf, part)
    for ask in (model.mean, lambda: model.sample(1), lambda: rs.loss_distribution(model)):
        with pytest.raises(rs.MomentError, match="t = inf"):
            ask()


def test_inflation_that_outruns_the_lag():
    book = rs.RenewalClaims(
        POISSON, 1, lags=stats.lomax(3), inflation=0.06, force_of_interest=CURVE
    )
    with pytest.raises(rs.MomentError, match="outruns"):
        book.at(2, "ibnr").mean()
    assert 0 < book.at(2, "reported").mean() < 24 * np.exp(0.12)


@pytest.mark.parametrize("waits", [POISSON, ERLANG])
def test_a_function_can_say_what_a_name_says(waits):
    world = {"force_of_interest": CURVE, "inflation": 0.06, "exposure": season}
    book = rs.RenewalClaims(waits, stats.gamma(2), lags=LAG, **world)
    mine = book.at(0.9, [lambda time, lag, claim: claim * (time + lag > 0.9), "reported"])
    assert mine.cov() == pytest.approx(book.at(0.9, ["ibnr", "reported"]).cov(), rel=1e-7, abs=1e-6)


def test_large_claims_that_are_reported_slowly():
    def unreported(time, lag, claim):
        return claim * (time + lag * claim > 2)

    # Given its size x, a claim's lag is exponential with mean x / 2.
    expected = quad(lambda x: 12 * x * x / 2 * -np.expm1(-4 / x) * x * np.exp(-x), 0, 60, [1, 5])
    model = rs.RenewalClaims(POISSON, stats.gamma(2), lags=LAG).at(2, unreported)
    assert model.mean() == pytest.approx(expected, rel=1e-7)
    draws = model.sample(20_000, rng=2)
    assert abs(draws.mean() - expected) < 4 * draws.std() / np.sqrt(len(draws))


def test_a_function_of_several_claim_types():
    def capped(time, lag, claim):
        return np.minimum(claim * (1 + time), 4)

    fires = rs.Empirical([[1, 0], [2, 1], [3, 6]])
    expected = quad(
        lambda s: 4 * (min(2 + 2 * s, 4) * (1 + s) + min(3 + 3 * s, 4) * 4), 0, 2, [1 / 3, 1]
    )
    assert rs.RenewalClaims(POISSON, fires).at(2, capped).cov()[0, 1] == pytest.approx(expected)
    pair = rs.RenewalClaims(POISSON, PAIR).at(2, lambda time, lag, claim: np.sqrt(claim))
    assert pair.mean() == pytest.approx(24 * special.gamma(2.5) * np.sqrt([1, 5]), rel=1e-7)
    with pytest.raises(ValueError, match="independent or Empirical"):
        pair.cov()


def test_a_function_with_no_finite_moment():
    model = rs.RenewalClaims(POISSON, stats.lomax(1.5)).at(1, lambda time, lag, claim: claim)
    assert model.mean() == pytest.approx(24, rel=1e-7)
    with pytest.raises(rs.MomentError, match="finite"):
        model.var()


def book(**world):
    return rs.RenewalClaims(POISSON, stats.gamma(2), lags=LAG, **world)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: book(exposure=lambda s: 1 - s).at(2), "exposure must be .* never negative"),
        (lambda: book(exposure=lambda s: np.sqrt(1 - s)).at(2), "exposure gave NaN at time"),
        (lambda: book(exposure=lambda s: 1 if s < 1 else 0), "exposure must take arrays"),
        (lambda: book(exposure=lambda s: [1, 2, 3]), "exposure must give one number"),
        (lambda: book(exposure=2), "exposure must be a function"),
        (lambda: book().at(2, lambda time, lag, claim: np.log(claim - 1)), "part gave NaN at time"),
        (lambda: book().at(2, lambda claim: claim), r"arrays \(time, lag, claim\)"),
        (lambda: book().at(np.inf, lambda time, lag, claim: claim), "t must be finite"),
        (lambda: book().at(2, valued_at=-1), "valued_at"),
        (lambda: book(inflation="6%"), "inflation"),
        (lambda: book(force_of_interest=[0.02]), "a number or a YieldCurve"),
        (lambda: rs.YieldCurve([1, 1], [0.02, 0.03]), "terms must .* increase"),
        (lambda: rs.YieldCurve([0, 1], [0.02, 0.03]), "terms must be above 0"),
        (lambda: rs.YieldCurve([1, 2], [0.02]), "rates must have 2"),
        (lambda: rs.YieldCurve([1], [-1]), "rates must be above -1"),
    ],
)
@pytest.mark.parametrize("ask", [lambda m: m.mean(), lambda m: m.sample(50, rng=1)])
def test_bad_input_is_named(make, cause, ask):
    with pytest.raises((TypeError, ValueError), match=cause):
        ask(make())


def test_a_model_prints_and_pickles_as_its_call():
    model = book(force_of_interest=CURVE, inflation=0.06, exposure=season).at(
        2, "ibnr", valued_at=2
    )
    assert "YieldCurve([1.0, 3.0, 10.0], [0.02, 0.035, 0.04]), inflation=0.06" in repr(model)
    assert pickle.loads(pickle.dumps(model)).mean() == model.mean()


@pytest.mark.parametrize("t", [10, np.inf])
def test_a_spell_of_an_hour_is_not_missed(t):
    storm = rs.RenewalClaims(stats.expon(), 1, exposure=lambda s: 1e4 * (abs(s - 3.3337) < 6e-5))
    assert storm.at(t).mean() == pytest.approx(1.2, rel=1e-8)


def test_a_window_of_claims_that_the_quadrature_misses_is_not_passed_over():
    book = rs.RenewalClaims(stats.expon(), stats.lognorm(1), lags=stats.expon())
    with pytest.raises(ValueError, match="too narrow a window"):
        book.at(2, lambda time, lag, claim: abs(claim - 1.55) < 0.05).mean()
    with pytest.warns(rs.AccuracyWarning, match="relative error of 2e-02"):
        book.at(2, lambda time, lag, claim: abs(claim - 1.55) > 0.05).mean()


def test_waits_with_a_least_length_bound_the_total():
    spaced = stats.uniform(0.5, 1)
    assert rs.RenewalClaims(spaced, 1).at(20.2).support() == (13, 40)
    assert rs.RenewalClaims(stats.gamma(2), 1).at(500).support() == (0, np.inf)
    discounted = rs.RenewalClaims(spaced, stats.uniform(0, 2), force_of_interest=0.05).at(3.2)
    greatest = 2 * np.exp(-0.05 * 0.5 * np.arange(1, 7)).sum()
    assert greatest <= discounted.support()[1] <= 12
