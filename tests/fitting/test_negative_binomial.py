"""`fit_random_sum` with negative binomial counts."""

import numpy as np
import pytest
from scipy import stats

import randsum as rs
from period_totals import POSITIVE, covariance_error, simulate
from randsum.fitting.fit import FAMILIES
from randsum.fitting.sample import Totals

COUNTS = stats.nbinom(2, 0.5).rvs(5000, random_state=1)  # mean 2, contagion 1/2
TOTALS = simulate(POSITIVE, 2, 5000, counts=COUNTS)[0]


def test_the_cumulants_are_the_random_sums():
    family, sample = FAMILIES["skew_normal"], Totals(TOTALS, overdispersed=True)
    model = sample.unpack(np.random.default_rng(3).uniform(0.1, 0.5, 9))
    claim = family.law(**{k: v[0] for k, v in family.parameters(model, np.eye(2)).items()})
    rate, excess = model.rate[0], model.excess[0]
    total = rs.RandomSum(stats.nbinom(rate / excess, 1 / (1 + excess)), claim).total([0.6, -1.3])
    found = sample.cumulants(family, model, np.array([[0.6, -1.3]]), 6)
    assert np.ravel(found[1:]) == pytest.approx([total.cumulant(k) for k in range(2, 7)])


@pytest.mark.parametrize(
    "options", [{}, {"counts": COUNTS}, {"counts": COUNTS, "method": "moments"}]
)
def test_the_truth_is_found(options):
    fit = rs.fit_random_sum(TOTALS, frequency="negative_binomial", **options)
    for name, truth in (("rate", 2), ("contagion", 0.5)):
        assert abs(fit.params[name] - truth) < 3 * fit.stderr[name] < 0.2 * truth
    rate, contagion = fit.params["rate"], fit.params["contagion"]
    assert fit.model.frequency.var() == pytest.approx(rate + contagion * rate**2)
    assert covariance_error(fit, POSITIVE) < 0.1
    assert fit.goodness_of_fit.pvalue > 0.01
    assert fit.summary().startswith("Negative binomial sum")


def test_many_claims_a_period_leave_the_rate_in_doubt():
    counts = stats.nbinom(2, 1 / 11).rvs(2000, random_state=1)
    totals = simulate(POSITIVE, 20, 2000, counts=counts)[0]
    assert "rate" in rs.fit_random_sum(totals, frequency="negative_binomial").weak


def test_poisson_counts_show_no_contagion():
    totals, counts = simulate(POSITIVE, 2, 3000)
    fit = rs.fit_random_sum(totals, counts=counts, frequency="negative_binomial")
    assert fit.params["contagion"] < 3 * fit.stderr["contagion"] < 0.05
    assert "no more than Poisson" in " ".join(fit.notes)


def test_counts_that_vary_too_little_are_rejected():
    counts = stats.binom(4, 0.5).rvs(2000, random_state=1)
    totals = simulate(POSITIVE, 2, 2000, counts=counts)[0]
    with pytest.warns(rs.AccuracyWarning, match="counts are not negative binomial"):
        rs.fit_random_sum(totals, counts=counts, frequency="negative_binomial")


def test_the_eight_steps_take_only_poisson_counts():
    with pytest.raises(ValueError, match="only Poisson counts"):
        rs.fit_random_sum(TOTALS, frequency="negative_binomial", method="eight_step")
