"""Fitted claim sizes against closed forms, SciPy's own fits and simulation."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import randsum as rs

TRUTHS = {
    "lognorm": {"s": 1.2},
    "gamma": {"a": 1.7},
    "weibull_min": {"c": 0.7},
    "lomax": {"c": 2.5},
    "fisk": {"c": 1.8},
    "burr12": {"c": 2.0, "d": 0.9},
    "invgauss": {"mu": 1.5},
    "genpareto": {"c": -0.2},
}
CLAIMS = stats.lognorm(1.2, scale=10).rvs(300, random_state=1)
EXPONENTIAL = stats.expon(scale=10).rvs(100, random_state=1)


@pytest.mark.parametrize("family", TRUTHS)
def test_a_censored_fit_is_scipys(family):
    law = getattr(stats, family)
    claims = law(**TRUTHS[family], scale=3).rvs(500, random_state=2)
    limit = np.quantile(claims, 0.9)
    amounts, censored = claims.clip(max=limit), claims > limit
    fit = rs.fit_claim_size(amounts, family=family, censored=censored)
    *shapes, _, scale = law.fit(stats.CensoredData.right_censored(amounts, censored), floc=0)
    assert list(fit.params.values()) == pytest.approx([*shapes, scale], rel=1e-3)


@pytest.mark.parametrize("family", TRUTHS)
def test_the_truth_is_found_behind_deductibles_and_limits(family):
    truth, rng = TRUTHS[family] | {"scale": 1e6}, np.random.default_rng(3)
    law = getattr(stats, family)(**truth)
    claims, above = law.rvs(3000, random_state=rng), rng.choice(law.ppf([0, 0.2, 0.5]), 3000)
    claims, above, limit = claims[claims > above], above[claims > above], law.ppf(0.95)
    fit = rs.fit_claim_size(
        claims.clip(max=limit), family=family, censored=claims > limit, above=above
    )
    for name, value in truth.items():
        assert abs(fit.params[name] - value) < 3.5 * fit.stderr[name] < abs(value)


def test_closed_forms():
    fit = rs.fit_claim_size(
        [3, 4, 7, 10], family="expon", censored=[0, 0, 0, 1], above=[1, 1, 2, 2]
    )
    assert fit.params["scale"] == pytest.approx(6, rel=1e-4)
    assert fit.stderr["scale"] == pytest.approx(6 / np.sqrt(3), rel=1e-3)
    assert fit.loglik == pytest.approx(-3 * np.log(6) - 3)
    fit, logs = rs.fit_claim_size(CLAIMS, family="lognorm"), np.log(CLAIMS)
    s, scale = logs.std(), np.exp(logs.mean())
    assert fit.params == pytest.approx({"s": s, "scale": scale}, rel=1e-4)
    assert fit.stderr == pytest.approx({"s": s / 600**0.5, "scale": scale * s / 300**0.5}, rel=1e-3)


def test_the_table_is_by_aic_whatever_the_units():
    fit, other = rs.fit_claim_size(CLAIMS), rs.fit_claim_size(CLAIMS * 1e9)
    assert fit.family == "lognorm"
    assert set(fit.table.index) == set(TRUTHS)
    assert fit.table.AIC.round(2).is_monotonic_increasing
    assert list(other.table.index) == list(fit.table.index)
    assert (other.table.AIC - fit.table.AIC).to_numpy() == pytest.approx(600 * np.log(1e9))
    assert pickle.loads(pickle.dumps(fit)).summary() == fit.summary()


def test_a_boundary_is_reported():
    with pytest.warns(rs.AccuracyWarning, match="runs to a boundary"):
        fit = rs.fit_claim_size(stats.gamma(3).rvs(200, random_state=1), family="lomax")
    assert fit.stderr == {"c": np.inf, "scale": np.inf}
    assert fit.table.boundary.all()
    with pytest.raises(ValueError, match="error is unknown"):
        fit.total(3)


def test_a_missing_mean_and_an_unmarked_limit_are_reported():
    with pytest.warns(rs.AccuracyWarning, match="no mean"):
        fit = rs.fit_claim_size(stats.lomax(0.7).rvs(500, random_state=1), family="lomax")
    assert fit.table["mean"].item() == np.inf
    with pytest.warns(rs.AccuracyWarning, match="mark them censored"):
        rs.fit_claim_size(CLAIMS.clip(max=50), family="gamma")


def test_a_fit_at_a_boundary_is_not_chosen_over_a_sound_one():
    # Burr's family comes closest to these claims, but only as it turns into Weibull's.
    claims = stats.weibull_min(2).rvs(40, random_state=2)
    fit = rs.fit_claim_size(claims, family=["burr12", "lognorm"])
    assert fit.table.AIC.idxmin() == "burr12"
    assert fit.table.boundary["burr12"]
    assert fit.family == "lognorm"
    assert np.isfinite(list(fit.stderr.values())).all()
    with pytest.warns(rs.AccuracyWarning, match="far closer to the data"):
        rs.fit_claim_size(stats.pareto(2.5).rvs(40, random_state=1), family=["burr12", "fisk"])


def test_a_pareto_fit_above_a_threshold_is_that_of_the_excesses():
    claims = 20 + stats.genpareto(0.7, scale=6).rvs(300, random_state=4)
    fit = rs.fit_claim_size(claims, family="genpareto", above=20)
    shape, _, scale = stats.genpareto.fit(claims - 20, floc=0)
    assert fit.params == pytest.approx({"c": shape, "scale": scale, "loc": 20}, rel=1e-3)
    assert fit.model.sf(50) == pytest.approx(stats.genpareto.sf(30, shape, scale=scale), rel=1e-3)
    assert fit.total(1, uncertainty=False).ppf(0.9) == pytest.approx(fit.model.ppf(0.9))
    with pytest.raises(ValueError, match="says nothing of smaller claims"):
        fit.total(1, above=10)


def test_scipys_censored_data_of_every_kind():
    bands = np.exp(np.floor(np.log(CLAIMS[200:]))[:, None] + [0, 1])
    exact = CLAIMS[:200]
    data = stats.CensoredData(
        exact[(exact > 3) & (exact < 60)],
        left=np.full((exact <= 3).sum(), 3),
        right=np.full((exact >= 60).sum(), 60),
        interval=bands,
    )
    s, _, scale = stats.lognorm.fit(data, floc=0)
    fit = rs.fit_claim_size(data, family="lognorm")
    assert fit.params == pytest.approx({"s": s, "scale": scale}, rel=1e-3)
    with pytest.raises(ValueError, match="leave out censored"):
        rs.fit_claim_size(data, censored=np.full(300, False))


@pytest.mark.parametrize(
    ("family", "truth"), [("gengamma", {"a": 3, "c": -1.5}), ("geninvgauss", {"p": -2, "b": 1})]
)
def test_a_shape_may_be_negative_where_scipy_allows_it(family, truth):
    law = getattr(stats, family)(**truth)
    claims = law.rvs(1000, random_state=3)
    fit = rs.fit_claim_size(claims, family=family)
    assert fit.loglik > law.logpdf(claims).sum()
    for name, value in truth.items():
        assert abs(fit.params[name] - value) < 3.5 * fit.stderr[name] < 2 * abs(value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"above": 5}, "at least their deductible, above"),
        ({"above": -1}, "above must be at least 0"),
        ({"above": [1, 2]}, "above must have one entry for each of the 300"),
        ({"censored": CLAIMS > 0}, "censored marks every claim"),
        ({"censored": CLAIMS}, "censored must be True or False"),
        ({"amounts": [1, 0, 2, 3]}, "amounts must be positive.*index 1"),
        ({"amounts": [2, 2, 2]}, "3 different values"),
        ({"family": "norm"}, "family must be"),
        ({"family": "lognormal"}, "'lognorm'"),
        ({"amounts": pd.Series(CLAIMS), "censored": pd.Series(CLAIMS > 50)[::-1]}, "another order"),
    ],
)
def test_bad_terms(arguments, message):
    with pytest.raises(ValueError, match=message):
        rs.fit_claim_size(**{"amounts": CLAIMS} | arguments)


def test_the_plots_allow_for_censoring():
    limits = np.resize([20, 60, 1000], 300)
    amounts, censored = np.minimum(CLAIMS, limits), limits < CLAIMS
    fit = rs.fit_claim_size(amounts, family="lognorm", censored=censored)
    expected = stats.ecdf(stats.CensoredData.right_censored(amounts, censored)).sf
    x, tail = fit.plot().lines[0].get_data()
    assert tail[1:] == pytest.approx(expected.evaluate(x[1:]))
    x, fitted = fit.plot(kind="quantiles").lines[1].get_data()
    assert np.median(abs(np.log(fitted / x))) < 0.1
    plt.close("all")


def test_a_claim_is_at_risk_only_beyond_its_deductible():
    fit = rs.fit_claim_size([1, 2, 3, 5], family="expon", above=[1, 1, 1, 2])
    assert fit._data.kaplan_meier()[1] == pytest.approx([2 / 3, 1 / 3, 1 / 6, 0])


@pytest.mark.parametrize("count", [3, 100, 3000])
def test_the_total_is_the_integral_over_the_parameter(count):
    """Given the scale, `count` exponential claims add up to a gamma law."""
    year = rs.fit_claim_size(EXPONENTIAL, family="expon").total(count)

    def sf(x):
        def given(z):
            return special.gammaincc(count, x / EXPONENTIAL.mean() / np.exp(z / 10))

        return integrate.quad(lambda z: given(z) * stats.norm.pdf(z), -8, 8, limit=200)[0]

    levels = [0.05, 0.5, 0.995]
    expected = [optimize.brentq(lambda x, p=p: 1 - sf(x) - p, count, 99 * count) for p in levels]
    assert year.ppf(levels) == pytest.approx(expected, rel=1e-4)
    assert year.mean() == pytest.approx(count * EXPONENTIAL.mean() * np.exp(0.005), rel=1e-4)


def test_a_total_with_terms_is_the_simulated_one():
    seen, rng, years = CLAIMS[CLAIMS > 4], np.random.default_rng(5), 200_000
    fit = rs.fit_claim_size(seen, family="lognorm", above=4)
    best = fit._maxima[0]
    s, scale = np.exp(best.point + rng.standard_normal((years, 2)) @ best.errors.T).T
    owner = np.repeat(np.arange(years), rng.poisson(2, years))
    law = stats.lognorm(s[owner], scale=scale[owner])
    claims = law.isf(rng.random(len(owner)) * law.sf(4))
    totals = np.bincount(owner, (claims - 6).clip(0, 20), years)
    year = fit.total(stats.poisson(2), deductible=6, limit=20)
    levels = [0.1, 0.6, 0.99]  # in the atom at 0, in that at the limit, and beyond
    assert year.ppf(levels) == pytest.approx(np.quantile(totals, levels), rel=0.01)
    assert year.ppf(0.6) == 20
    assert year.pmf(0) == pytest.approx((totals == 0).mean(), abs=0.004)
    assert year.layer(10, 30) == pytest.approx((totals - 10).clip(0, 30).mean(), rel=0.01)


def test_a_total_counts_the_claims_that_were_seen():
    fit = rs.fit_claim_size(EXPONENTIAL + 5, family="expon", above=5)
    year, scale = fit.total(4, uncertainty=False), fit.params["scale"]
    assert year.ppf(0.9) == pytest.approx(stats.gamma(4, 20, scale).ppf(0.9))
    assert (year.mean(), year.var()) == pytest.approx((20 + 4 * scale, 4 * scale**2))
    with pytest.raises(ValueError, match="so give above"):
        rs.fit_claim_size(CLAIMS, family="gamma", above=CLAIMS / 9).total(4)
    with pytest.raises(ValueError, match="limit must be at least"):
        fit.total(4, limit=-1)
