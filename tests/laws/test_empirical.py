import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import randsum as rs

ROWS = np.random.default_rng(0).gamma(2, size=(50, 3))


def test_moments_are_averages_over_the_rows():
    law, centred = rs.Empirical(ROWS), ROWS - ROWS.mean(axis=0)
    assert_allclose(law.mean(), ROWS.mean(axis=0))
    assert_allclose(law.cov(), np.cov(ROWS.T, bias=True))
    assert_allclose(law.cumulant(3), np.einsum("ni,nj,nk->ijk", *[centred] * 3) / 50)
    assert_allclose(law.moment(4), np.einsum("ni,nj,nk,nl->ijkl", *[ROWS] * 4) / 50)
    assert law.joint_moment([2, 0, 1]) == pytest.approx((ROWS[:, 0] ** 2 * ROWS[:, 2]).mean())


def test_a_large_mean_costs_no_digits():
    assert rs.Empirical(1e9 + np.array([0, 1, 5])).cumulant(3) == pytest.approx(6, rel=1e-12)


def test_weights_act_as_repeated_rows():
    weighted = rs.Empirical([1, 2, 7, 99], weights=[2, 1, 1, 0])
    assert weighted.cumulant(4) == pytest.approx(rs.Empirical([1, 1, 2, 7]).cumulant(4))
    assert weighted.support() == (1, 7)
    values, counts = np.unique(weighted.sample(40_000, rng=1), return_counts=True)
    assert_array_equal(values, [1, 2, 7])
    assert_allclose(counts / 40_000, [0.5, 0.25, 0.25], atol=0.01)


def test_quantiles_at_ties():
    law = rs.Empirical(np.arange(1, 1001))
    assert_array_equal(law.ppf(np.arange(1, 1001) / 1000), np.arange(1, 1001))
    assert_array_equal(law.isf([0, 0.1, 1]), [1000, 900, 1])
    assert_allclose(law.cdf([0, 1, 1.5, np.inf]), [0, 0.001, 0.001, 1])
    assert_allclose(law.pmf([0, 1, 1.5]), [0, 0.001, 0])


def test_names_linear_maps_and_pickling():
    law = pickle.loads(pickle.dumps(rs.Empirical(pd.DataFrame(ROWS, columns=list("abc")))))
    assert law.names == ("a", "b", "c")
    assert_allclose(law.marginal("b").data, ROWS[:, 1])
    assert_allclose(law.total([1, -1, 2]).data, ROWS @ [1, -1, 2])
    assert law.sample(5, rng=0).shape == (5, 3)
    assert repr(rs.Empirical([1, 2], weights=[1, 3])) == "Empirical([1.0, 2.0], weights=[1.0, 3.0])"


def test_it_is_a_count_only_if_its_values_are():
    assert rs.RandomSum(rs.Empirical([0, 4]), stats.expon()).mean() == pytest.approx(2)
    with pytest.raises(ValueError, match="frequency"):
        rs.RandomSum(rs.Empirical([0.5, 4]), stats.expon())


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rs.Empirical([]), ValueError, "data must not be empty"),
        (lambda: rs.Empirical([1, np.nan]), ValueError, "data must be finite"),
        (lambda: rs.Empirical(["a"]), TypeError, "data must be an array"),
        (lambda: rs.Empirical([1, 2], weights=[1]), ValueError, "weights must have 2"),
        (lambda: rs.Empirical([1, 2], weights=[1, -1]), ValueError, "at least 0"),
        (lambda: rs.Empirical([1, 2], weights=[0, 0]), ValueError, "not all 0"),
        (lambda: rs.Empirical(ROWS).cdf(1), TypeError, "total"),
        (lambda: rs.Empirical([1]).cdf(np.nan), ValueError, "NaN"),
        (lambda: rs.Empirical([1]).ppf(2), ValueError, "from 0 to 1"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
