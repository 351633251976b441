import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import linalg, stats

import randsum as rs
from random_models import generators, models, seeded

MEASURES = [
    rs.mardia_skewness,
    rs.partial_skewness,
    rs.mardia_kurtosis,
    rs.partial_kurtosis,
    rs.directional_skewness,
]
DATA = np.random.default_rng(1).gamma(2, size=(300, 3)) @ [[1, 2, 0], [0, 1, -1], [3, 0, 1]]


def invariants(x):
    eigenvalues = np.linalg.eigvalsh(rs.partial_kurtosis(x))
    return [*(measure(x) for measure in MEASURES[:3]), *eigenvalues, MEASURES[4](x).value]


def test_data_against_the_definitions():
    z = (DATA - DATA.mean(axis=0)) @ linalg.inv(linalg.sqrtm(np.cov(DATA.T, bias=True)))
    inner = z @ z.T
    square = np.diag(inner)
    assert rs.mardia_skewness(DATA) == pytest.approx(np.mean(inner**3))
    assert rs.partial_skewness(DATA) == pytest.approx(np.mean(np.outer(square, square) * inner))
    assert rs.mardia_kurtosis(DATA) == pytest.approx(np.mean(square**2))
    assert rs.mardia_kurtosis(DATA, excess=True) == pytest.approx(np.mean(square**2) - 15)
    assert_allclose(rs.partial_kurtosis(DATA), (z.T * square) @ z / len(z))
    fourth = rs.standardized_cumulant(DATA, 4)
    assert fourth[1, 1, 1, 1] == pytest.approx(stats.kurtosis(z[:, 1]))


def test_one_column_gives_pearsons_measures():
    column = pd.Series(DATA[:, 0])
    assert rs.mardia_skewness(column) == pytest.approx(stats.skew(column) ** 2)
    assert rs.mardia_kurtosis(column, excess=True) == pytest.approx(stats.kurtosis(column))


def test_a_sample_approaches_its_model():
    claim = rs.SkewNormal(loc=[1, 0], dispersion=[[4, 1], [1, 1]], slant=[3, -1])
    model = rs.RandomSum(stats.poisson(2), claim)
    sample = model.sample(400_000, rng=1)
    assert_allclose(invariants(sample), invariants(model), rtol=0.03)
    assert_allclose(rs.partial_kurtosis(sample), rs.partial_kurtosis(model), atol=0.05)


@seeded
@given(models(3), generators)
def test_affine_maps_change_nothing(model, rng):
    A = rng.normal(size=(3, 3)) * 10.0 ** rng.integers(-8, 8, size=(3, 1))
    shift = A @ rng.normal(size=3)
    assert_allclose(invariants(model.linear(A) + shift), invariants(model), rtol=1e-7)
    rows = model.sample(60, rng=rng)
    assert_allclose(invariants(rows @ A.T + shift), invariants(rows), rtol=1e-7)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_data_in_any_unit(unit):
    assert_allclose(invariants(DATA * [unit, 1, 1]), invariants(DATA), rtol=1e-10)


def test_the_symmetric_root_is_found_for_very_unequal_units():
    # As the units drift apart, the root tends to a triangular one, the largest component first.
    centred = (DATA - DATA.mean(axis=0))[:, [1, 2, 0]]
    z = linalg.solve(linalg.cholesky(np.cov(centred.T, bias=True)).T, centred.T).T[:, [2, 0, 1]]
    expected = (z.T * np.vecdot(z, z)) @ z / len(z)
    assert_allclose(rs.partial_kurtosis(DATA * [1e-12, 1e12, 1]), expected, rtol=1e-9)


@pytest.mark.parametrize("far", [1e4, 1e8])
def test_totals_whose_covariance_is_singular_in_floating_point(far):
    def model(loc):
        return rs.RandomSum(stats.poisson(4), rs.SkewNormal(loc=loc, dispersion=np.eye(2), slant=0))

    # Turned onto an axis, the same law has a diagonal covariance and nothing to lose.
    assert_allclose(invariants(model([3 * far, 4 * far])), invariants(model([5 * far, 0])), 1e-7)


def test_a_tensor_that_has_lost_its_digits_warns():
    pair = rs.BivariateGamma(shape=2, scales=[1, 1], corr=1 - 1e-8)
    with pytest.warns(rs.AccuracyWarning, match="nearly singular"):
        rs.mardia_kurtosis(pair)


def test_memory_is_linear_in_the_rows():
    rows = np.random.default_rng(1).exponential(size=(100_000, 4))
    tracemalloc.start()
    invariants(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * rows.nbytes


COLLINEAR = np.column_stack([DATA, DATA[:, 0] + 0.1 * DATA[:, 2]])
SKEWED = rs.SkewNormal(loc=[1, 2], dispersion=[[4, 1], [1, 1]], slant=[3, -1])
TALL = [[1, 0], [0, 1], [0.3, 0.7]]


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("x", "message"),
    [
        (COLLINEAR, r"singular.*\[0, 2, 3\]"),
        (COLLINEAR + 1e9, "singular"),
        (pd.DataFrame(DATA, columns=list("abc")).assign(b=0.1), "singular.*'b' is constant"),
        (rs.RandomSum(stats.poisson(3), SKEWED.linear(TALL)), "singular"),
        (rs.BivariateGamma(shape=2, scales=[1, 3], corr=0.2).linear(TALL), "singular"),
        (rs.BivariateGamma(shape=2, scales=[1, 3], corr=1), "singular"),
        (rs.Independent(stats.expon(), 3), "singular"),
        (np.where(DATA > 25, np.nan, DATA), "NaN"),
        (np.ma.masked_greater(DATA, 25), "NaN"),
        (pd.DataFrame({"a": pd.array([1, None, 3]), "b": [1, 2, 5]}), "column 'a' has NaN"),
        (DATA[:2], "more rows than columns"),
        (np.empty((0, 2)), "empty"),
        (stats.lomax(2.5), "no finite moment"),
    ],
)
def test_bad_input_names_the_cause(measure, x, message):
    with pytest.raises(ValueError, match=message):
        measure(x)


def test_a_column_of_text_is_named():
    with pytest.raises(TypeError, match="column 'when'"):
        rs.mardia_skewness(pd.DataFrame({"paid": [1, 2, 5], "when": ["May", "June", "July"]}))
