"""The fast formulas inside the search, against the laws themselves."""

import numpy as np
import pytest
from scipy import stats

import randsum as rs
from period_totals import POSITIVE, simulate
from randsum.fitting import characteristic, moments
from randsum.fitting.coordinates import shape_start
from randsum.fitting.fit import FAMILIES
from randsum.fitting.sample import CountedTotals, Totals, _groups

each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
TOTALS, COUNTS = simulate(POSITIVE, 2, 500)


def some_model(family, sample):
    """A point, and its claim in the sample's own coordinates."""
    size = shape_start(2) + len(family.shape_bounds(2))
    point = np.random.default_rng(3).uniform(-0.5, 0.5, size)
    parameters = family.parameters(sample.unpack(point), np.eye(2))
    return point, family.law(**{name: value[0] for name, value in parameters.items()})


@each_family
def test_packing_undoes_unpacking(family):
    sample = Totals(simulate(POSITIVE, 20, 500)[0])
    point, _ = some_model(family, sample)
    assert sample.pack(sample.unpack(point))[0] == pytest.approx(point, abs=1e-12)


@each_family
def test_cumulants_along_a_direction_are_the_laws(family):
    sample, direction = Totals(TOTALS), np.array([[0.6, -1.3]])
    point, claim = some_model(family, sample)
    total = rs.RandomSum(stats.poisson(np.exp(point[0])), claim).total(direction[0])
    ours = np.ravel(sample.cumulants(family, sample.unpack(point), direction, 8))
    ours[0] += direction[0] @ sample.mean
    assert ours == pytest.approx([total.cumulant(k) for k in range(1, 9)], rel=1e-9)


@each_family
def test_the_characteristic_function_is_the_transform_of_the_density(family):
    sample, direction = Totals(TOTALS), np.array([0.6, -1.3])
    point, claim = some_model(family, sample)
    x, step = np.linspace(-80, 80, 400_000, retstep=True)
    t = np.array([0.1, 1, 3])
    integral = np.exp(1j * np.outer(t, x)) @ claim.total(direction).pdf(x) * step
    ours = np.exp(family.log_cf(sample.unpack(point), np.outer(t, direction)))[0]
    assert ours == pytest.approx(integral, abs=1e-6)


@pytest.mark.parametrize("counted", [False, True])
def test_the_weights_are_the_covariance_of_simulated_statistics(counted):
    family, (totals, counts) = FAMILIES["skew_normal"], simulate(POSITIVE, 2, 100_000)
    sample = CountedTotals(totals, counts.astype(float)) if counted else Totals(totals)
    point = characteristic.fit_characteristic(family, sample).best.point

    waves = characteristic._Waves(family, sample, np.array([[0.5, 0], [1, -1], [0.3, 1.5]]))
    assert waves.model_covariance(point) == pytest.approx(
        np.cov(waves._of(sample.rows).T), abs=0.01
    )

    projected = sample.moment_rows @ moments._directions(2).T
    simulated = np.cov(np.hstack([projected**k for k in (1, 2, 3, 4)]).T)
    spreads = np.sqrt(np.diag(simulated))
    misses = (moments._covariance(family, sample, point) - simulated) / np.outer(spreads, spreads)
    assert abs(misses[:10, :10]).max() < 0.05
    assert abs(misses).max() < 0.4  # eighth moments of 100,000 totals are this rough


@pytest.mark.parametrize("power", [-3, -0.5, 0.5])
@pytest.mark.parametrize("rate", [5, 30, 1e6])
def test_a_few_groups_stand_for_many_counts(rate, power):
    counts = 1.0 + np.random.default_rng(0).poisson(rate, 5000)
    sizes, shares = _groups(counts)
    assert len(sizes) == 12
    assert shares @ sizes**power == pytest.approx(np.mean(counts**power), rel=1e-10)
