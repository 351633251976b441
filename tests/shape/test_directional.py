import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import randsum as rs


def dense_directions(dim):
    if dim == 2:
        angles = np.linspace(0, np.pi, 20_000)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    turn, height = np.arange(60_000) * np.pi * (3 - 5**0.5), np.linspace(0, 1, 60_000)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("seed", range(15))
def test_against_a_dense_search(dim, seed):
    # Small samples from a symmetric law have several peaks of about the same height.
    rows = np.random.default_rng(seed).standard_t(5, size=(25, dim))
    projections = (rows - rows.mean(axis=0)) @ dense_directions(dim).T
    squares = projections * projections
    dense = np.max(np.mean(squares * projections, axis=0) ** 2 / squares.mean(axis=0) ** 3)
    best = rs.directional_skewness(rows)
    assert dense * (1 - 1e-12) <= best.value <= min(dense * 1.002, best.upper_bound)
    assert stats.skew(rows @ best.direction) == pytest.approx(best.value**0.5, rel=1e-10)
    assert np.linalg.norm(best.direction) == pytest.approx(1)


def test_the_best_of_thirty_nearly_equal_peaks():
    shapes = np.linspace(2, 2.01, 30)
    mixer = np.random.default_rng(1).normal(size=(30, 30))
    best = rs.directional_skewness(rs.Independent(*map(stats.gamma, shapes)).linear(mixer))
    assert best.value == pytest.approx(4 / shapes[0]) == best.upper_bound
    weights = best.direction @ mixer
    assert_allclose(weights / weights[0], np.eye(30)[0], atol=1e-7)


@pytest.mark.parametrize("size", [1e-3, 1, 1e6])
def test_a_poisson_skew_normal_sum_leans_along_alpha(size):
    alpha = size * np.array([2.0, -1, 2])
    claim = rs.SkewNormal.from_alpha(loc=0, dispersion=np.eye(3) + 0.5, alpha=alpha)
    best = rs.directional_skewness(rs.RandomSum(stats.poisson(4), claim))
    assert_allclose(best.direction, alpha / (3 * size), atol=1e-8)


def test_a_scalar_law_and_a_symmetric_one():
    best = rs.directional_skewness(rs.as_law(stats.expon()).linear(-2))
    assert (best.value, best.direction.tolist()) == (pytest.approx(4), [-1])
    flat = rs.directional_skewness(stats.multivariate_normal([0, 0]))
    assert (flat.value, np.linalg.norm(flat.direction)) == (0, 1)


def test_a_search_that_cannot_confirm_its_peak_warns(monkeypatch):
    monkeypatch.setattr("randsum.shape.directional._STARTS_PER_ROUND", 1)
    with pytest.warns(rs.AccuracyWarning, match="local maxima"):
        rs.directional_skewness(np.random.default_rng(1).normal(size=(500, 40)))
