"""Ordinary models at the default settings: each is right, and none warns.

Most references spread the claims over a fine grid and take a plain FFT, with no code of ours.
"""

import io
import sys

import numpy as np
import pytest
from scipy import fft, signal, stats

import randsum as rs
from randsum import progress


def amounts(sigma, n):
    """Lognormal amounts in cents with median 10,000, as a claims file would list them."""
    return stats.lognorm(sigma, scale=1e4).rvs(n, random_state=1).round(2)


def year(count, claim):
    return rs.RandomSum(stats.poisson(count), claim)


def on_grid(values, step, points):
    """How many values each point gets, when each is shared by its neighbours and keeps its mean."""
    below, share = np.divmod(values / step, 1)
    below = below.astype(int)
    return np.bincount(below, 1 - share, points) + np.bincount(below + 1, share, points)


def poisson_sum(rates):
    """The masses of a compound Poisson sum, from the expected number of claims at each point."""
    return fft.irfft(np.exp(fft.rfft(rates) - rates.sum()), len(rates))


def quantile(masses, step, level):
    return step * (np.interp(level, np.cumsum(masses), np.arange(len(masses))) + 0.5)


def test_a_layer_of_a_listed_total():
    claims = amounts(1.2, 500)
    masses = poisson_sum(10 / 500 * on_grid(claims, 10, 2**19))
    layer = rs.Layer(year(10, rs.Empirical(claims)), attachment=1.5e5, limit=5e5)
    for level in (0.9, 0.99):
        assert layer.ppf(level) == pytest.approx(quantile(masses, 10, level) - 1.5e5, rel=1e-6)
    assert quantile(masses, 10, 0.995) > 6.5e5
    assert layer.ppf(0.995) == 5e5


@pytest.mark.parametrize("count", [2, 10])
def test_the_estimate_covers_the_error_of_a_listed_total(count):
    claims = amounts(1.2, 500).round()  # in whole units, so that the reference is exact
    x, total = np.linspace(1e3, 6e5, 25).round(), year(count, rs.Empirical(claims))
    exact = 1 - np.cumsum(poisson_sum(count / 500 * on_grid(claims, 1, 2**23)))[x.astype(int)]
    total = rs.loss_distribution(total)
    assert (abs(total.sf(x) - exact) <= total.error(x) + 1e-13).all()
    assert (total.error(x) <= 1e-4 * (exact + 1e-3)).all()


def test_the_net_loss_of_listed_claims_under_reinstatements():
    claims, step, points = amounts(1.8, 2000), 500, 2**17
    small, inside, through = np.split(np.sort(claims), np.searchsorted(np.sort(claims), [1e5, 3e5]))
    # What the layer leaves of a larger claim, and the part of one that ends inside it.
    left = fft.rfft(on_grid(through - 2e5, step, points)) / len(through)
    part = on_grid(inside - 1e5, step, 401) / len(inside)
    transform, in_layer = 0, np.ones(1)
    for n in range(18):
        for k in range(12):
            uncovered = np.maximum(np.arange(len(in_layer)) + 400 * k - 1600, 0)
            kept = fft.rfft(np.bincount(uncovered + 200 * n, in_layer, points))
            chance = stats.poisson.pmf([n, k], 0.015 * np.array([len(inside), len(through)])).prod()
            transform += chance * kept * left**k
        in_layer = np.convolve(in_layer, part)
    masses = fft.irfft(transform * fft.rfft(poisson_sum(0.015 * on_grid(small, step, points))))
    treaty = rs.ExcessOfLoss(attachment=1e5, limit=2e5, reinstatements=3)
    net = rs.reinsure(year(30, rs.Empirical(claims)), treaty).summary().loc["net"]
    assert net["VaR 99.5%"] == pytest.approx(quantile(masses, step, 0.995), rel=1e-5)
    assert net["mean"] == pytest.approx(step * np.arange(points) @ masses, rel=1e-5)


def test_what_two_layers_cede_of_listed_claims():
    claims, step = amounts(1.8, 2000), 20
    lower, upper = claims[(claims > 1e5) & (claims < 3e5)] - 1e5, claims[claims >= 3e5] - 3e5

    def capped(masses, most):
        return np.bincount(np.minimum(np.arange(len(masses)), most // step), masses)

    inside = poisson_sum(0.015 * on_grid(lower, step, 2**18))
    one = on_grid(np.minimum(upper, 7e5), step, 35_002) / len(upper)
    masses, second = np.zeros(110_001), np.ones(1)
    for k in range(12):  # the claims that reach the second layer have filled the first
        both = signal.fftconvolve(capped(np.r_[np.zeros(10_000 * k), inside], 800_000), second)
        masses[: len(both)] += stats.poisson.pmf(k, 0.015 * len(upper)) * both
        second = capped(signal.fftconvolve(second, one), 1_400_000)
    treaties = [
        rs.ExcessOfLoss(attachment=1e5, limit=2e5, reinstatements=3),
        rs.ExcessOfLoss(attachment=3e5, limit=7e5, reinstatements=1),
    ]
    ceded = rs.reinsure(year(30, rs.Empirical(claims)), treaties).ceded
    assert ceded.ppf(0.995) == pytest.approx(quantile(masses, step, 0.995), rel=2e-5)


def test_the_unreported_claims_of_a_list_with_interest():
    claims, step, points = amounts(1.2, 500), 25, 2**18
    book = rs.RenewalClaims(
        stats.expon(scale=0.05),
        rs.Empirical(claims),
        lags=stats.expon(scale=0.5),
        force_of_interest=0.03,
    )
    # The lag has no memory, so every unreported claim is paid an exponential time after time 5.
    edges = step * (np.arange(int(claims.max() / step)) + 0.5)
    cdf = sum(np.minimum(edges / (x * np.exp(-0.15)), 1) ** (1 / 0.015) for x in claims) / 500
    rates = np.zeros(points)
    rates[: len(cdf)] = -10 * np.expm1(-10) * np.diff(cdf, prepend=0)
    expected = quantile(poisson_sum(rates), step, 0.995)
    assert book.at(5, "ibnr").ppf(0.995) == pytest.approx(expected, rel=1e-6)


def test_three_compound_lines_under_a_t_copula():
    corr, claims, step = 0.4 + 0.6 * np.eye(3), amounts(1.2, 500), 50
    lognormal = stats.lognorm(1.2, scale=1e4)
    lines = [
        year(30, rs.Empirical(claims)),
        year(5, lognormal),
        year(8, rs.Layer(lognormal, limit=1e5)),
    ]
    copula = rs.AsymmetricNormalMixture(stats.invgamma(2.5, scale=2.5), corr, 0)
    total = rs.loss_distribution(copula.with_margins(lines).total())

    edges = step * (np.arange(2**19) + 0.5)
    rates = [30 / 500 * on_grid(claims, step, 2**19)]
    for count, limit in ((5, np.inf), (8, 1e5)):
        rates.append(count * np.diff(np.where(edges < limit, lognormal.cdf(edges), 1), prepend=0))
    uniform = stats.qmc.Sobol(4, seed=1).random(2**19).T
    risks = np.linalg.cholesky(corr) @ stats.norm.ppf(uniform[:3])
    levels = stats.t.cdf(risks / np.sqrt(stats.chi2.ppf(uniform[3], 5) / 5), 5)
    draws = sum(quantile(poisson_sum(r), step, u) for r, u in zip(rates, levels, strict=True))
    assert np.mean(draws > total.ppf(0.995)) == pytest.approx(0.005, abs=1e-4)
    assert total.expected_shortfall(0.99) == pytest.approx(np.sort(draws)[-5243:].mean(), rel=5e-3)


def test_the_stated_error_of_a_copula_is_near_the_true_one_in_the_tail():
    corr = 0.4 + 0.6 * np.eye(3)
    copula = rs.AsymmetricNormalMixture(stats.invgamma(2.5, scale=2.5), corr, 0)
    total = rs.loss_distribution(copula.with_margins(stats.t(5)).total())
    exact = stats.t(5, scale=np.sqrt(corr.sum()))
    x = exact.ppf([0.1, 0.5, 0.9, 0.995, 0.9999])
    assert (abs(total.sf(x) - exact.sf(x)) <= total.error(x)).all()
    assert total.error(x[3]) < 1e-6
    shortfall = exact.expect(lb=x[3], conditional=True)
    assert total.expected_shortfall(0.995) == pytest.approx(shortfall, rel=1e-5)


def test_allocation_to_a_listed_line_and_a_capped_one():
    claims, lognormal, step = amounts(1.2, 500), stats.lognorm(1.5, scale=1e4), 10
    x = step * np.arange(2**19)
    cdf = np.where(x < 1e5, lognormal.cdf(x + step / 2), 1)
    first = poisson_sum(10 / 500 * on_grid(claims, step, len(x)))
    second = poisson_sum(20 * np.diff(cdf, prepend=0))
    masses = signal.fftconvolve(first, second)
    worst = np.clip((np.cumsum(masses) - 0.99) / np.maximum(masses, 1e-300), 0, 1)
    shares = [
        worst @ signal.fftconvolve(x * a, b) / 0.01 for a, b in ((first, second), (second, first))
    ]
    lines = year(10, rs.Empirical(claims)), year(20, rs.Layer(lognormal, limit=1e5))
    assert rs.allocate(rs.Independent(*lines), 0.99) == pytest.approx(shares, rel=1e-5)


def test_a_fit_to_many_claims_is_the_maximum_of_their_own_likelihood():
    claims = amounts(1.2, 200_000)
    fit, logs = rs.fit_claim_size(claims), np.log(claims)
    assert fit.family == "lognorm"
    assert fit.params["s"] == pytest.approx(logs.std(), rel=2e-5)
    assert fit.params["scale"] == pytest.approx(np.exp(logs.mean()), rel=2e-5)
    assert fit.stderr["s"] == pytest.approx(logs.std() / np.sqrt(2 * len(claims)), rel=1e-3)
    assert fit.loglik == pytest.approx(stats.lognorm(**fit.params).logpdf(claims).sum(), rel=1e-13)


def test_a_fit_to_many_claims_with_their_own_limits_and_deductibles():
    rng = np.random.default_rng(3)
    above, limits = rng.uniform(0, 1, 20_000), rng.uniform(2, 9, 20_000)
    claims = above + rng.exponential(3, 20_000)
    paid, censored = np.minimum(claims, limits), claims > limits
    fit = rs.fit_claim_size(paid, family="expon", censored=censored, above=above)
    assert fit.params["scale"] == pytest.approx((paid - above).sum() / (~censored).sum(), rel=2e-5)


def test_a_given_rtol_is_a_promise_and_one_call_warns_once():
    model = rs.RandomSum(2, rs.Empirical(np.random.default_rng(2).lognormal(size=1500)))
    model.ppf([0.5, 0.9])
    with pytest.warns(rs.AccuracyWarning, match="rtol=1e-08") as seen:
        rs.loss_distribution(model, rtol=1e-8).summary()
    assert len(seen) == 1


@pytest.mark.parametrize("is_watched", [True, False])
def test_long_work_shows_progress_to_someone_who_watches(monkeypatch, is_watched):
    screen = io.StringIO()
    screen.isatty = lambda: is_watched
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "DELAY", 0)
    year(3, rs.Empirical([1, 2])).ppf(0.9)
    assert (" steps" in screen.getvalue()) == is_watched
