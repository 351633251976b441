import numpy as np
import pytest
from scipy import stats

from randsum.claims import tail
from randsum.claims.tail import fit_pareto, pareto_tail


@pytest.mark.parametrize("shape", [-0.3, 0, 0.5, 1.5])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_fit_is_scipys(shape, unit):
    excesses = stats.genpareto(shape).rvs(300, random_state=2)
    expected, _, scale = stats.genpareto.fit(excesses, floc=0)
    found = fit_pareto(unit * excesses)
    assert (found[0], found[1] / unit) == pytest.approx((expected, scale), abs=2e-4)


@pytest.fixture(scope="module")
def totals():
    return stats.genpareto(0.4).ppf(np.arange(0.5, 1500) / 1500)


def test_the_year_agrees_with_simulation(totals):
    fit, rng = pareto_tail(totals, 30, None), np.random.default_rng(1)
    assert fit["shape_interval"][0] < 0.4 < fit["shape_interval"][1]
    counts = rng.poisson(30, 300_000)
    claims = rng.choice(totals, counts.sum())
    large = claims > fit["threshold"]
    law = stats.genpareto(fit["shape"], fit["threshold"], fit["scale"])
    claims[large] = law.rvs(large.sum(), random_state=rng)
    years = np.bincount(np.repeat(np.arange(len(counts)), counts), claims)
    assert fit["annual"]["var_99.5"] == pytest.approx(np.quantile(years, 0.995), rel=0.02)


def test_the_short_cut_gives_the_interval_of_a_plain_bootstrap(totals, monkeypatch):
    solved = []

    def recording(year, rtol):
        distribution = tail_distribution(year, rtol=rtol)
        solved.append(distribution.ppf(0.995))
        return distribution

    tail_distribution = tail.loss_distribution
    monkeypatch.setattr(tail, "RESAMPLES", 200)
    monkeypatch.setattr(tail, "_SOLVED_AT_EACH_END", 5)
    interval = pareto_tail(totals, 200, None)["var_99.5_interval"]
    monkeypatch.setattr(tail, "loss_distribution", recording)
    monkeypatch.setattr(tail, "ENDS", (0.25, 0.75))  # two halves, so that every one is solved
    monkeypatch.setattr(tail, "_SOLVED_AT_EACH_END", 100)
    pareto_tail(totals, 200, None)
    assert len(solved) == 200
    assert interval == pytest.approx(np.quantile(solved, [0.05, 0.95]), rel=0.03)


def test_infinite_moments_are_none():
    totals = stats.genpareto(1.3).ppf(np.arange(0.5, 2000) / 2000)
    fit = pareto_tail(totals, 200, 20.0)
    assert fit["shape"] == pytest.approx(1.3, abs=0.05)
    assert not any(moment["exists"] for moment in fit["moments"].values())
    assert [fit["annual"][key] for key in ("mean", "std", "skewness", "es_99.5")] == [None] * 4
    assert fit["var_99.5_interval"][0] < fit["annual"]["var_99.5"] < fit["var_99.5_interval"][1]


def test_what_cannot_support_a_tail(totals):
    assert "at least 90" in pareto_tail(totals[:50], 5, None)["reason"]
    assert "only 0 events" in pareto_tail(totals, 5, 1e9)["reason"]
    assert "capped" in pareto_tail(totals.clip(max=8), 5, None)["reason"]


@pytest.mark.parametrize("shape", [0.1, 0.29, 0.4, 0.7])
def test_the_moments_that_exist_are_those_of_scipys_law(shape):
    totals = stats.genpareto(shape).ppf(np.arange(0.5, 1500) / 1500)
    fit = pareto_tail(totals, 200, 0.5)

    def finite(shape):
        return np.isfinite(stats.genpareto.stats(shape, moments="mvsk"))

    low, high = fit["shape_interval"]
    assert [one["exists"] for one in fit["moments"].values()] == list(finite(shape))
    assert [one["in_doubt"] for one in fit["moments"].values()] == list(finite(low) != finite(high))


def test_the_intervals_of_a_busy_book_with_a_light_tail(monkeypatch):
    monkeypatch.setattr(tail, "RESAMPLES", 3999)  # an end then has a standard error of 2%
    totals, rate = stats.genpareto(0.1).ppf(np.arange(0.5, 1500) / 1500), 5000
    fit = pareto_tail(totals, rate, 0.5)
    shape_error = (1 + 0.1) / np.sqrt(fit["excesses"])  # from Fisher's information
    width = np.ptp(stats.norm(scale=shape_error).interval(0.9))
    assert np.ptp(fit["shape_interval"]) == pytest.approx(width, rel=0.08)

    def normal_quantile(times):
        """Of a year, if the file held each event so many times. So busy a year is near normal."""
        mean, variance = (rate / len(totals) * times @ totals**k for k in (1, 2))
        return stats.norm.ppf(0.995, mean, np.sqrt(variance))

    resampled = normal_quantile(np.random.default_rng(1).poisson(1, (10_000, len(totals))))
    expected = np.quantile(resampled, [0.05, 0.95]) - normal_quantile(np.ones(len(totals)))
    ends = np.subtract(fit["var_99.5_interval"], fit["annual"]["var_99.5"])
    assert ends == pytest.approx(expected, rel=0.08)
