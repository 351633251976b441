import numpy as np
import pytest
from scipy import stats

import randsum as rs


@pytest.mark.parametrize(("n", "d"), [(30, 2), (400, 4)])
def test_size_and_scaling_under_normality(n, d):
    tests = [rs.mardia_test(rows) for rows in np.random.default_rng(n).normal(size=(2000, n, d))]
    for name in ("skewness_pvalue", "kurtosis_pvalue", "pvalue"):
        rejected = np.mean([getattr(test, name) < 0.05 for test in tests])
        assert rejected == pytest.approx(0.05, abs=0.02)  # four standard errors
    chi_square, z = np.transpose([(t.skewness_statistic, t.kurtosis_statistic) for t in tests])
    assert stats.ttest_1samp(chi_square, tests[0].df).pvalue > 1e-3
    assert stats.ttest_1samp(z, 0).pvalue > 1e-3
    assert stats.ttest_1samp(z**2, 1).pvalue > 1e-3


def test_each_test_sees_its_own_departure():
    rng = np.random.default_rng(1)
    flat = rs.mardia_test(rng.uniform(size=(500, 2)))
    assert flat.kurtosis_pvalue < 1e-6 < 0.05 < flat.skewness_pvalue
    assert flat.kurtosis_statistic < 0
    assert rs.mardia_test(rng.gamma(6, size=(500, 2))).skewness_pvalue < 1e-6


def test_bad_data():
    with pytest.raises(TypeError, match="sample"):
        rs.mardia_test(stats.norm())
    with pytest.raises(ValueError, match="at least 4 rows"):
        rs.mardia_test([[0, 0], [1, 0], [0, 1]])


def test_the_statistics_have_their_exact_moments_in_a_small_sample():
    samples = np.random.default_rng(1974).standard_normal((3000, 8, 3))
    tests = [rs.mardia_test(sample) for sample in samples]
    kurtosis = np.array([test.kurtosis_statistic for test in tests])
    skewness = np.array([test.skewness_statistic - test.df for test in tests])
    for errors in (kurtosis, kurtosis**2 - 1, skewness):
        assert abs(errors.mean()) < 4 * errors.std() / len(errors) ** 0.5
