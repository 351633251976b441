"""What a user passes in, and what comes back."""

import pickle

import numpy as np
import pandas as pd
import pytest

import randsum as rs
from period_totals import AT_ZERO, LAPLACE, NIG, POSITIVE, SCALAR, simulate
from randsum.fitting import search

TOTALS, COUNTS = simulate(POSITIVE, 2, 2000)
FRAME = pd.DataFrame(TOTALS, columns=["fire", "{theft}"])


@pytest.mark.parametrize(
    ("severity", "claim", "names"),
    [
        ("skew_normal", POSITIVE, ["loc", "dispersion", "slant"]),
        ("laplace", LAPLACE, ["drift", "dispersion", "shape"]),
        ("nig", NIG, ["loc", "drift", "dispersion", "chi", "psi"]),
    ],
)
def test_the_result_describes_its_model(severity, claim, names):
    frame = pd.DataFrame(simulate(claim, 2, 2000)[0], columns=FRAME.columns)
    fit = pickle.loads(pickle.dumps(rs.fit_random_sum(frame, severity=severity)))
    assert list(fit.params) == list(fit.stderr) == ["rate", *names]
    assert type(fit.model.severity) is type(claim)
    assert fit.model.frequency.mean() == fit.params["rate"]
    for name in names:
        assert np.array_equal(getattr(fit.model.severity, name), fit.params[name])
        assert np.shape(fit.stderr[name]) == np.shape(getattr(claim, name))
    assert fit.model.names == ("fire", "{theft}")
    assert fit.model.marginal("fire").mean() == pytest.approx(frame["fire"].mean(), rel=0.02)
    assert "dispersion[fire, {theft}]" in fit.summary()
    assert fit.method == "characteristic"


@pytest.mark.parametrize("wrap", [np.asarray, list, pd.Series])
def test_one_axis_gives_a_scalar_model(wrap):
    totals = simulate(SCALAR, 2, 1000)[0]
    fit, column = rs.fit_random_sum(wrap(totals)), rs.fit_random_sum(totals[:, None])
    assert fit.model.is_scalar
    assert all(type(value) is float for value in [*fit.params.values(), *fit.stderr.values()])
    assert column.params["dispersion"].tolist() == [[fit.params["dispersion"]]]


@pytest.mark.parametrize(
    ("claim", "options", "counted"),
    [
        (POSITIVE, {}, False),
        (POSITIVE, {}, True),
        (AT_ZERO, {"method": "moments"}, False),
        (AT_ZERO, {"method": "eight_step"}, False),
        (LAPLACE, {"severity": "laplace"}, False),
        (NIG, {"severity": "nig"}, True),
    ],
)
def test_units_and_order_do_not_matter_and_a_fit_repeats(claim, options, counted):
    totals, counts = simulate(claim, 1, 5000)
    units = np.array([1e-30, 3e20])
    fit, again, moved = (
        rs.fit_random_sum(S, counts=N if counted else None, **options)
        for S, N in (
            (totals, counts),
            (totals, counts),
            ((totals * units)[::-1, ::-1], counts[::-1]),
        )
    )
    scales = {"loc": units, "drift": units, "dispersion": np.outer(units, units)}
    for name, value in fit.params.items():
        assert np.array_equal(again.params[name], value)
        scale = scales.get(name, 1)
        assert np.flip(moved.params[name]) / scale == pytest.approx(value, abs=1e-5)
        assert np.flip(moved.stderr[name]) / scale == pytest.approx(fit.stderr[name], rel=1e-4)
    assert moved.weak == fit.weak
    assert moved.goodness_of_fit.pvalue == pytest.approx(fit.goodness_of_fit.pvalue, rel=1e-4)


def test_few_rows_give_a_fit_that_says_so():
    fit = rs.fit_random_sum(TOTALS[:40])
    assert {"loc", "dispersion", "slant"} <= set(fit.weak)
    assert "more periods" in " ".join(fit.notes)


@pytest.mark.parametrize(
    ("totals", "options", "words"),
    [
        (np.where(TOTALS > 20, np.nan, TOTALS), {}, "totals must be finite, got NaN"),
        (FRAME.assign(fire=np.nan), {}, "column 'fire' has NaN"),
        (FRAME.assign(fee=1.0), {}, "'fee' is constant"),
        (FRAME.assign(copy=FRAME["fire"]), {}, r"\['fire', 'copy'\] is constant"),
        (np.zeros((100, 2)), {}, "is constant"),
        ([], {}, "must not be empty"),
        (TOTALS[:15], {}, "too few rows: 8 parameters need at least 24"),
        (np.vstack([TOTALS[:10], np.zeros((500, 2))]), {}, "periods with a claim"),
        (TOTALS * 1e200, {}, "change the units"),
        (np.random.default_rng(0).random((500, 11)), {}, "at most 10 columns"),
        (np.random.default_rng(0).random((500, 7)), {"method": "moments"}, "at most 6 columns"),
        (np.random.default_rng(0).random((2000, 2)), {}, "no Poisson sum .* kurtosis"),
        (np.linspace(1, 2, 30), {"method": "eight_step"}, "would make the rate negative"),
        (TOTALS, {"counts": COUNTS + 1}, "counts disagree with the empty periods"),
        (TOTALS, {"counts": COUNTS // 2}, "counts disagree with the empty periods"),
        (TOTALS, {"counts": COUNTS[1:]}, "one entry for each of the 2000 rows"),
        (TOTALS, {"counts": COUNTS / 2}, "whole numbers"),
        (TOTALS, {"counts": -COUNTS}, "whole numbers"),
        (TOTALS, {"counts": COUNTS * np.nan}, "counts must be finite"),
        (FRAME, {"counts": pd.Series(COUNTS)[1:]}, "one entry for each"),
        (FRAME.assign(fee=0.1 * COUNTS), {"counts": COUNTS}, "column 2 .* constant times counts"),
        (TOTALS, {"severity": "gamma"}, "severity must be one of 'skew_normal'"),
        (TOTALS, {"method": ["ml"]}, "method must be one of 'auto'"),
        (TOTALS, {"method": "eight_step", "severity": "nig"}, "only skew_normal"),
        (TOTALS, {"method": "eight_step", "counts": COUNTS}, "cannot use counts"),
    ],
)
def test_bad_input_is_named(totals, options, words):
    with pytest.raises(ValueError, match=words):
        rs.fit_random_sum(totals, **options)


def test_counts_are_matched_to_the_totals_by_label():
    backwards = rs.fit_random_sum(FRAME, counts=pd.Series(COUNTS)[::-1])
    assert backwards.model.mean() == pytest.approx(
        rs.fit_random_sum(FRAME, counts=COUNTS).model.mean()
    )


def test_text_is_refused():
    with pytest.raises(TypeError, match="column 'region'"):
        rs.fit_random_sum(FRAME.assign(region="north"))


def test_a_search_that_is_cut_short_is_not_a_fit(monkeypatch):
    monkeypatch.setattr(search, "_STEPS_PER_LEG", 2)
    monkeypatch.setattr(search, "_MOST_LEGS", 1)
    with pytest.raises(ValueError, match="did not converge"):
        rs.fit_random_sum(TOTALS)
