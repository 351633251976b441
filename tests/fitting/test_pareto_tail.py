"""The generalised Pareto tail, against SciPy's fit, Fisher's information and simulation."""

import numpy as np
import pytest
from scipy import stats

from randsum.fitting.sizes.amounts import is_capped
from randsum.fitting.sizes.tail import NoTailError, fit_tail


def evenly(shape, size=1500):
    """Claims without sampling error: the quantiles of a generalised Pareto distribution."""
    return stats.genpareto(shape).ppf(np.arange(0.5, size) / size)


@pytest.mark.parametrize("shape", [-0.3, 0, 0.5, 1.5])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_fit_is_scipys(shape, unit):
    excesses = stats.genpareto(shape).rvs(300, random_state=2)
    expected, _, scale = stats.genpareto.fit(excesses, floc=0)
    found = fit_tail(unit * excesses, 0)
    assert (found.shape, found.scale / unit) == pytest.approx((expected, scale), abs=2e-4)


@pytest.mark.parametrize("shape", [0.1, 0.6])
def test_with_many_claims_the_error_is_that_of_fishers_information(shape):
    tail = fit_tail(evenly(shape), 0)
    shapes, scales = tail.draw(20_000, np.random.default_rng(0))
    width = np.ptp(stats.norm(scale=(1 + shape) / 1500**0.5).interval(0.9))
    assert np.ptp(tail.shape_quantiles(np.array([0.05, 0.95]))) == pytest.approx(width, rel=0.03)
    assert shapes.std() == pytest.approx((1 + shape) / 1500**0.5, rel=0.03)
    assert scales.std() == pytest.approx(np.sqrt(2 * (1 + shape) / 1500), rel=0.03)


def test_with_few_claims_the_interval_still_covers_the_shape():
    rng, ends = np.random.default_rng(4), np.array([0.05, 0.95])
    samples = stats.genpareto(0.5).rvs((60, 30), random_state=rng)
    low, high = np.transpose([fit_tail(one, 0).shape_quantiles(ends) for one in samples])
    # Of 60 intervals of 90%, fewer than 47 cover with a chance of 0.002.
    assert 47 <= np.sum((low < 0.5) & (high > 0.5)) < 60


def test_three_shapes_stand_for_the_whole_posterior():
    tail = fit_tail(evenly(0.3, 60), 0)
    shapes, scales = tail.draw(100_000, np.random.default_rng(0))
    finite, x = shapes < 1, stats.genpareto.isf([0.1, 0.01, 0.002], 0.3)[:, None]
    whole = stats.genpareto.sf(x, shapes[finite], scale=scales[finite]).mean(axis=1)
    shapes, scales, weights = tail.predictive()
    assert stats.genpareto.sf(x, shapes, scale=scales) @ weights == pytest.approx(whole, rel=0.1)
    assert whole[-1] > 1.5 * 0.002  # so the best fit alone would fail


@pytest.mark.parametrize(("size", "excesses"), [(90, 30), (400, 34), (10_000, 170)])
def test_the_tail_grows_with_the_root_of_the_file(size, excesses):
    assert len(fit_tail(np.append(evenly(0.4, size), [0, 0, -5])).excesses) == excesses


@pytest.mark.parametrize(
    ("claims", "threshold", "reason"),
    [
        (evenly(0.4, 89), None, "at least 90 events with a loss.*there are 89"),
        (evenly(0.4), 1e9, "only 0 events"),
        (np.repeat([1.0, 2, 3, 4], 50), None, "only 1 different"),
        (evenly(3), None, "too large to believe"),
    ],
)
def test_what_cannot_support_a_tail(claims, threshold, reason):
    with pytest.raises(NoTailError, match=reason):
        fit_tail(claims, threshold)


def test_a_limit_is_told_from_a_row_that_was_entered_twice():
    claims = evenly(0.4).round(2)
    assert not is_capped(claims)
    assert not is_capped(np.append(claims, claims.max()))
    for limit, reached in ((30, 2), (8.25, 39)):
        assert (claims >= limit).sum() == reached
        assert is_capped(claims.clip(max=limit))
