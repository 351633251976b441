"""Estimates, standard errors and the test of fit, against the models that made the data."""

import warnings

import numpy as np
import pytest
from scipy import stats

import randsum as rs
from period_totals import (
    AT_ZERO,
    FIVE,
    LAPLACE,
    NIG,
    POSITIVE,
    SCALAR,
    R,
    covariance_error,
    scores,
    simulate,
)


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("method", ["characteristic", "moments"])
@pytest.mark.parametrize(
    ("severity", "claim"),
    [
        ("skew_normal", AT_ZERO),
        ("skew_normal", SCALAR),
        ("laplace", LAPLACE),
        ("laplace", LAPLACE.total()),
        ("nig", NIG),
    ],
)
def test_every_route_recovers_the_model(severity, claim, method, counted):
    totals, counts = simulate(claim, 1.5, 100_000)
    counts = counts if counted else None
    fit = rs.fit_random_sum(totals, severity=severity, counts=counts, method=method)
    assert abs(scores(fit, claim, 1.5)).max() < 4
    assert fit.stderr["rate"] < 0.15  # or the scores would prove little
    if counted or method == "characteristic":
        assert fit.weak == []
        assert covariance_error(fit, claim) < 0.03


@pytest.mark.parametrize("method", ["characteristic", "moments"])
def test_five_components(method):
    totals, counts = simulate(FIVE, 1, 20_000)
    fit = rs.fit_random_sum(totals, counts=counts if method == "moments" else None, method=method)
    assert abs(scores(fit, FIVE, 1)).max() < 4
    assert covariance_error(fit, FIVE) < 0.05


def test_accuracy_on_positive_claims():
    def median_error(periods, **options):
        tables = (simulate(POSITIVE, 2, periods, seed)[0] for seed in range(7))
        return np.median(
            [covariance_error(rs.fit_random_sum(S, **options), POSITIVE) for S in tables]
        )

    few, many = median_error(2_000), median_error(50_000)
    assert few < 0.1
    assert many < min(0.03, few / 2.5)
    with pytest.warns(rs.AccuracyWarning, match="contradict .* at location 0"):
        assert median_error(2_000, method="eight_step") > 50 * few


@pytest.mark.parametrize("claim", [AT_ZERO, rs.SkewNormal(loc=0, dispersion=4, slant=-1)])
def test_the_eight_steps_hold_at_location_0(claim):
    fit = rs.fit_random_sum(simulate(claim, 1, 200_000)[0], method="eight_step")
    assert abs(scores(fit, claim, 1)).max() < 4
    assert fit.params["slant"] == pytest.approx(claim.slant, rel=0.25)
    assert "location 0" in fit.notes[0]  # the assumption is stated even where the test passes


def test_the_eight_steps_say_when_they_hold_the_slant_at_a_limit():
    with pytest.warns(rs.AccuracyWarning):
        fit = rs.fit_random_sum(
            simulate(SCALAR.linear([-1]) + 20, 0.3, 5000)[0], method="eight_step"
        )
    assert "location 0" in fit.summary()
    edge = rs.SkewNormal(loc=0, dispersion=1, slant=100)
    samples = [simulate(edge, 1, 2000, seed)[0] for seed in range(6)]
    with pytest.warns(rs.AccuracyWarning, match="only for claims at location 0"):
        fits = [rs.fit_random_sum(totals, method="eight_step") for totals in samples]
    held = [fit for fit in fits if "outside 0 to 1" in " ".join(fit.notes)]
    assert held
    assert all("slant" in fit.weak for fit in held)


@pytest.mark.parametrize("counted", [False, True])
def test_intervals_cover_and_the_test_keeps_its_level(counted):
    tables = [simulate(SCALAR, 2, 4000, seed) for seed in range(80)]
    with warnings.catch_warnings(action="ignore", category=rs.AccuracyWarning):
        fits = [rs.fit_random_sum(S, counts=N if counted else None) for S, N in tables]
    assert 0.9 <= np.mean([abs(scores(fit, SCALAR, 2)) < 1.96 for fit in fits]) <= 0.98
    assert stats.kstest([fit.goodness_of_fit.pvalue for fit in fits], "uniform").pvalue > 0.01


def test_the_search_escapes_a_false_direction_of_skew():
    # A single descent ends in a false minimum for about one such sample in 25.
    fits = (rs.fit_random_sum(simulate(POSITIVE, 2, 2000, seed)[0]) for seed in range(50))
    assert max(abs(fit.params["loc"] - POSITIVE.loc).max() for fit in fits) < 0.45


@pytest.mark.parametrize(
    ("rate", "periods", "loc"), [(0.01, 100_000, 3), (2, 5000, 500), (20, 5000, 100)]
)
def test_rare_claims_and_claims_of_nearly_one_size(rate, periods, loc):
    claim = rs.SkewNormal(loc=[loc, loc / 2], dispersion=R, slant=[3, -1])
    fit = rs.fit_random_sum(simulate(claim, rate, periods)[0])
    assert abs(fit.params["rate"] - rate) < 4 * fit.stderr["rate"] < 0.2 * rate
    assert covariance_error(fit, claim) < 0.15


def test_many_claims_a_period_hide_the_claim_until_the_counts_are_known():
    totals, counts = simulate(POSITIVE, 20, 50_000)
    alone, counted = rs.fit_random_sum(totals), rs.fit_random_sum(totals, counts=counts)
    assert {"loc", "dispersion", "slant"} <= set(alone.weak)
    advice = " ".join(alone.notes)
    assert "counts" in advice
    assert "shorter periods" in advice
    assert not {"rate", "loc", "dispersion"} & set(counted.weak)
    assert covariance_error(counted, POSITIVE) < 0.02
    assert counted.params["rate"] == pytest.approx(counts.mean())
    assert counted.stderr["rate"] == pytest.approx(np.sqrt(20 / 50_000), rel=0.02)


@pytest.mark.parametrize(
    ("slant", "weak", "words"),
    [(0, ["loc", "dispersion", "slant"], "symmetric"), (1000, ["slant"], "may be infinite")],
)
def test_a_slant_at_either_end_is_weak(slant, weak, words):
    claim = rs.SkewNormal(loc=[3, 2], dispersion=R, slant=[slant, 0])
    fit = rs.fit_random_sum(simulate(claim, 1, 20_000)[0])
    assert fit.weak == weak
    assert words in " ".join(fit.notes)
    assert covariance_error(fit, claim) < 0.05


@pytest.mark.parametrize("severity", ["skew_normal", "laplace", "nig"])
def test_normal_totals_determine_nothing(severity):
    fit = rs.fit_random_sum(np.random.default_rng(0).normal(50, 1, (2000, 2)), severity=severity)
    assert fit.weak == list(fit.params)
    assert all(np.isfinite(error).all() for error in fit.stderr.values())


def other_models():
    totals, counts = simulate(POSITIVE, 2, 3000)
    spread = np.random.default_rng(1).negative_binomial(2, 0.5, 3000)
    clustered = simulate(POSITIVE, None, None, counts=spread)[0]
    return [
        (clustered, None, "contradict"),
        (clustered, spread, "counts are not Poisson"),
        (simulate(LAPLACE, 2, 3000)[0], None, "contradict"),
        (totals[counts > 0], None, "empty periods, and the totals have 0"),
        (totals + (counts > 0)[:, None], counts, "mean claim changes with the count"),
        (np.vstack([totals, [1e7, 1]]), None, "Row 3000 of totals is too extreme"),
    ]


@pytest.mark.parametrize(("totals", "counts", "words"), other_models())
def test_totals_from_another_model_are_rejected(totals, counts, words):
    with pytest.warns(rs.AccuracyWarning, match=words):
        fit = rs.fit_random_sum(totals, counts=counts)
    assert words in " ".join(fit.summary().split())
