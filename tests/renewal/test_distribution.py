"""The distribution of claims in time, against closed forms, the cumulants and simulation."""

import pickle

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

import randsum as rs

LEVELS = np.array([0.1, 0.5, 0.75, 0.995])
LAG = stats.expon(scale=0.5)
CURVE = rs.YieldCurve([1, 3, 10], [0.02, 0.035, 0.04])
PAIR = rs.BivariateGamma(shape=2, scales=[1, 5], corr=0.5)


def season(s):
    return 1 + 0.6 * np.cos(2 * np.pi * s)


def poisson(rate):
    return stats.expon(scale=1 / rate)


def disguised(rate):
    """Exponential waits under another name, so that they go through the renewal equation."""
    return stats.weibull_min(1, scale=1 / rate)


def gamma_waits(rate, shape=2.5):
    return stats.gamma(shape, scale=1 / (rate * shape))


def assert_matches(model, sf, rtol=1e-8):
    """The tail is right at the quantiles, and is no further off than it says."""
    found = rs.loss_distribution(model, rtol=rtol)
    x = found.ppf(LEVELS)
    miss = abs(found.sf(x) - sf(x))
    assert (miss <= rtol * np.minimum(sf(x), 1 - sf(x)) + rtol / 1000).all()
    assert (miss <= 3 * found.error(x) + 2e-12).all()
    return found


def gamma_series(probabilities, shape=1.0):
    """The tail of a sum of gamma claims, whose number has these probabilities."""
    counts = np.arange(1, len(probabilities))
    return lambda x: special.gammaincc(shape * counts, np.asarray(x)[:, None]) @ probabilities[1:]


@pytest.mark.parametrize("waits", [poisson, disguised])
@pytest.mark.parametrize(("rate", "force", "t"), [(2, 0.5, 1.5), (6, 0.1, 3), (500, 0.05, 2)])
def test_discounted_exponential_claims_are_a_binomial_sum(waits, rate, force, t):
    trials = round(rate / force)
    kept = stats.binom(trials, -np.expm1(-force * t)).pmf(np.arange(trials + 1))
    model = rs.RenewalClaims(waits(rate), stats.expon(), force_of_interest=force).at(t)
    found = assert_matches(model, gamma_series(kept))
    assert found.pmf(0) == pytest.approx(np.exp(-rate * t), abs=1e-12)


@pytest.mark.parametrize("waits", [poisson, disguised])
def test_their_limit_is_a_gamma_law(waits):
    model = rs.RenewalClaims(waits(1.3), stats.expon(), force_of_interest=0.5).at(np.inf)
    assert_matches(model, stats.gamma(2.6).sf, rtol=1e-7)


def test_claims_of_one_have_dickmans_law_in_the_limit():
    # With rate = force the density is exp(−γ) on (0, 1), and exp(−γ)(1 − log x) on (1, 2).
    found = rs.loss_distribution(rs.RenewalClaims(poisson(1), 1, force_of_interest=1).at(np.inf))
    expected = np.exp(-np.euler_gamma) * np.array([0.5, 2 * 1.5 - 1.5 * np.log(1.5) - 1])
    assert found.cdf([0.5, 1.5]) == pytest.approx(expected, rel=1e-8)


def unreported_by_markov_chain(rate, phases, t, most=60):
    """The state is the number of unreported claims and the phase of the wait."""
    step, counts = rate * phases, np.arange(most)
    last = np.outer(np.eye(phases)[-1], np.eye(phases)[0])
    moves = step * (np.kron(np.eye(most), np.eye(phases, k=1)) + np.kron(np.eye(most, k=1), last))
    moves += np.kron(np.diag(counts[1:] / LAG.mean(), k=-1), np.eye(phases))
    generator = moves - np.diag(moves.sum(axis=1))
    return linalg.expm(generator * t)[0].reshape(most, phases).sum(axis=1)


@pytest.mark.parametrize(("phases", "t", "same"), [(2, 2, 2), (5, 0.7, 0.7), (3, np.inf, 40)])
def test_the_ibnr_count_under_erlang_waits_is_a_markov_chain(phases, t, same):
    book = rs.RenewalClaims(gamma_waits(12, phases), stats.gamma(3), lags=LAG)
    expected = unreported_by_markov_chain(12, phases, same)
    count = rs.loss_distribution(book.at(t, "ibnr_count"))
    assert count.pmf(np.arange(len(expected))) == pytest.approx(expected, abs=1e-11)
    assert_matches(book.at(t, "ibnr"), gamma_series(expected, 3))


def count_of_gamma_waits(shape, scale, t, most):
    at_least = np.r_[1, special.gammainc(shape * np.arange(1, most + 1), t / scale)]
    return -np.diff(at_least)


@pytest.mark.parametrize(("shape", "rate"), [(0.4, 5), (2.5, 5), (40, 5), (2.5, 2000)])
@pytest.mark.parametrize("force", [0, 1e-16])  # a force sends it through the other route
def test_gamma_waits_give_a_gamma_series(shape, rate, force):
    t = 2.75
    book = rs.RenewalClaims(
        gamma_waits(rate, shape), stats.gamma(2), exposure=season, force_of_interest=force
    )
    operational = t + 0.6 * np.sin(2 * np.pi * t) / (2 * np.pi)
    counts = count_of_gamma_waits(shape, 1 / (rate * shape), operational, 4 * rate + 200)
    assert_matches(book.at(t), gamma_series(counts, 2), rtol=1e-7)


@pytest.mark.parametrize("rate_law", [stats.gamma(3, scale=4), stats.lognorm(0.5, scale=10)])
def test_a_mixed_poisson_count(rate_law):
    exposed = 0.5 * -np.expm1(-4)
    model = rs.RenewalClaims(rs.MixedPoisson(rate_law), 1, lags=LAG).at(2, "ibnr_count")
    counts = np.array([0, 3, 10, 30])
    expected = [
        integrate.quad(
            lambda w, k=k: stats.poisson.sf(k, exposed * w) * rate_law.pdf(w), 0, 2000,
            points=[5, 20, 60, 200], epsabs=1e-14, epsrel=1e-12,
        )[0]
        for k in counts
    ]  # fmt: skip
    assert rs.loss_distribution(model).sf(counts) == pytest.approx(expected, rel=1e-9)


def test_the_example_that_moments_get_wrong():
    book = rs.RenewalClaims(poisson(12), stats.lognorm(1.5), lags=LAG, force_of_interest=0.05)
    exact = rs.loss_distribution(book.at(2, "ibnr")).ppf([0.75, 0.995])
    assert exact == pytest.approx([19.7, 117], rel=0.006)  # by simulation
    other = rs.RenewalClaims(disguised(12), stats.lognorm(1.5), lags=LAG, force_of_interest=0.05)
    assert rs.loss_distribution(other.at(2, "ibnr")).ppf([0.75, 0.995]) == pytest.approx(
        exact, rel=1e-8
    )


WORLD = {"force_of_interest": CURVE, "inflation": 0.06, "exposure": season}
FIRES = rs.Empirical([[1, 0], [2, 1], [3, 6]])
MODELS = {
    "reported": (gamma_waits(4), stats.gamma(2), {"lags": LAG, **WORLD}, "reported"),
    "ultimate": (poisson(4), stats.uniform(1, 3), {"lags": stats.gamma(0.5), **WORLD}, "ultimate"),
    "limited": (
        poisson(9),
        rs.Layer(stats.lognorm(1), attachment=0.5, limit=3),
        {"lags": LAG, **WORLD},
        "ibnr",
    ),
    "two-sided": (
        stats.lognorm(0.7, scale=0.1),
        stats.norm(1, 1),
        {"lags": LAG, "force_of_interest": 0.1},
        "ibnr",
    ),
    "listed lags": (
        poisson(9),
        stats.gamma(2),
        {"lags": rs.Empirical([0, 0.3, 1.1, 4]), **WORLD},
        "ibnr",
    ),
    "fixed lag": (
        stats.uniform(0.05, 0.2),
        stats.gamma(2),
        {"lags": 0.8, "force_of_interest": 0.2},
        "ibnr",
    ),
    "heavy lag": (
        poisson(5),
        stats.gamma(2),
        {"lags": stats.lomax(0.8), "force_of_interest": 0.1},
        "ibnr",
    ),
    "opens and closes": (
        gamma_waits(20),
        stats.gamma(2),
        {"lags": LAG, "force_of_interest": 0.1, "exposure": lambda s: (s > 1.1) & (s < 2.3)},
        "ibnr",
    ),
    "heavy waits": (
        stats.lomax(0.7, scale=0.05),
        stats.gamma(2),
        {"lags": LAG, "force_of_interest": 0.1},
        "ibnr",
    ),
    "mixed": (
        rs.MixedPoisson(stats.lognorm(0.3, scale=8)),
        stats.gamma(2),
        {"lags": LAG, **WORLD},
        "ibnr",
    ),
    "dependent types": (
        poisson(6),
        PAIR,
        {"lags": [LAG, stats.expon(scale=0.2)], "force_of_interest": 0.05},
        "ibnr",
    ),
    "independent types": (
        gamma_waits(6),
        rs.Independent(stats.gamma(2), stats.gamma(3)),
        {"lags": LAG, "force_of_interest": 0.05},
        "ibnr",
    ),
    "types on a lattice": (gamma_waits(6), FIRES, {"lags": LAG}, "ibnr"),
    "mixed types": (rs.MixedPoisson(stats.gamma(3, scale=3)), PAIR, {"lags": LAG}, "ibnr"),
    "counts of types": (gamma_waits(6), PAIR, {"lags": LAG, **WORLD}, "reported_count"),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_cumulants_and_simulation_agree_with_the_distribution(name):
    waits, claim, world, part = MODELS[name]
    model = rs.RenewalClaims(waits, claim, **world).at(2.75, part, valued_at=2.75).total()
    found = rs.loss_distribution(model, rtol=1e-7)
    top, bottom = model.mean() + 40 * model.std(), min(model.mean() - 8 * model.std(), 0)
    # A layer is read from the transform alone, and takes nothing from the cumulants.
    assert found.layer(bottom, top - bottom) + bottom == pytest.approx(model.mean(), rel=2e-7)
    draws, x = model.sample(20_000, rng=3), found.ppf(LEVELS)
    cdf = found.cdf(x)
    assert abs((draws[:, None] <= x).mean(axis=0) - cdf).max() < 4 * 0.5 / np.sqrt(len(draws))


def test_the_second_moment_of_the_distribution_is_that_of_the_cumulants():
    model = rs.RenewalClaims(gamma_waits(8), stats.gamma(2), lags=LAG, **WORLD).at(2.75, "ibnr")
    edges = np.linspace(1e-3, 12, 6) ** 2
    nodes, weights = special.roots_legendre(20)
    x = edges[:-1, None] + np.outer(np.diff(edges), nodes + 1) / 2
    second = np.diff(edges) @ (x * rs.loss_distribution(model).sf(x)) @ weights
    assert second == pytest.approx(model.moment(2), rel=1e-7)


@pytest.mark.parametrize(
    ("waits", "claim", "force", "part"),
    [
        (poisson(6), stats.gamma(2), 0.05, ["reported", "ibnr"]),
        (gamma_waits(6), rs.Independent(stats.gamma(2), stats.gamma(3)), 0, "ibnr"),
        (poisson(6), FIRES, 0, ["reported", "ibnr"]),
        (rs.MixedPoisson(stats.gamma(3, scale=2)), FIRES, 0, "ibnr"),
        (gamma_waits(6), 1, 0.05, ["reported_count", "ibnr_count"]),
    ],
)
def test_an_allocation_agrees_with_simulation(waits, claim, force, part):
    model = rs.RenewalClaims(waits, claim, lags=LAG, force_of_interest=force).at(1, part)
    shares = rs.allocate(model, 0.9, rtol=1e-4)
    draws = model.sample(100_000, rng=5)
    worst = draws[np.argsort(draws.sum(axis=1), kind="stable")[-10_000:]]
    assert (abs(shares - worst.mean(axis=0)) < 6 * worst.std(axis=0) / 100).all()


def test_poisson_claims_share_a_shortfall_by_their_numbers():
    # With no interest, reported and unreported claims differ only in how many there are.
    model = rs.RenewalClaims(poisson(6), stats.gamma(2), lags=LAG).at(1, ["reported", "ibnr"])
    shares = rs.allocate(model, 0.99)
    assert shares / shares.sum() == pytest.approx(model.mean() / model.mean().sum(), rel=1e-6)


def test_a_total_goes_back_in():
    book = rs.RenewalClaims(gamma_waits(12, 2), stats.gamma(3), lags=LAG)
    sf = gamma_series(unreported_by_markov_chain(12, 2, 2), 3)
    assert_matches(rs.RandomSum(book.at(2, "ibnr_count"), stats.gamma(3)), sf)
    assert book.at(2, "ibnr").sf([20.0]) == pytest.approx(sf([20.0]), rel=1e-8)
    stored = pickle.loads(pickle.dumps(rs.loss_distribution(2 * book.at(2, "ibnr"))))
    assert stored.sf([40.0]) == pytest.approx(sf([20.0]), rel=1e-8)


@pytest.mark.parametrize("waits", [poisson(3), gamma_waits(3)])
@pytest.mark.parametrize(
    ("t", "part", "world"),
    [
        (0, "incurred", {}),
        (1, "ibnr", {}),
        (1, "incurred", {"exposure": lambda s: s > 2}),
        (np.inf, "ibnr", {"lags": LAG, "force_of_interest": 0.05}),
    ],
)
def test_nothing_to_pay(waits, t, part, world):
    model = rs.RenewalClaims(waits, stats.gamma(2), **world).at(t, part)
    assert rs.loss_distribution(model).ppf(0.999) == model.mean() == model.sample(5).max() == 0


def test_a_missed_tolerance_is_reported():
    model = rs.RenewalClaims(disguised(6), stats.expon(), force_of_interest=0.1).at(3)
    with pytest.warns(rs.AccuracyWarning, match="may be off by"):
        rs.loss_distribution(model, rtol=1e-14).sf(15)


def test_atoms_that_are_not_listed_bring_a_warning():
    claims = rs.Independent(rs.Layer(stats.expon(), attachment=0, limit=1), stats.expon())
    total = rs.RenewalClaims(gamma_waits(2), claims, lags=LAG).at(1, "ibnr").total()
    with pytest.warns(rs.AccuracyWarning, match="atoms"):
        rs.loss_distribution(total).pmf(1)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (["ibnr", "ibnr_count"], "counts of claims to their amounts"),
        (["incurred", "ibnr"], "'incurred'"),
        (lambda time, lag, claim: claim, "no distribution function"),
    ],
)
def test_totals_with_no_distribution_say_why(part, cause):
    book = rs.RenewalClaims(poisson(3), stats.gamma(2), lags=LAG, force_of_interest=0.05)
    with pytest.raises(ValueError, match=cause):
        rs.loss_distribution(book.at(1, part).total())


@pytest.mark.parametrize(
    ("method", "claim"), [("saddlepoint", stats.expon()), ("stable", stats.lomax(1.5))]
)
def test_an_approximation_does_not_take_dependent_events_for_independent_ones(method, claim):
    model = rs.RenewalClaims(gamma_waits(6), claim, force_of_interest=0.1).at(3)
    with pytest.raises(ValueError, match="sum of independent claims"):
        rs.loss_distribution(model, method=method)


def test_the_saddlepoint_of_discounted_poisson_claims():
    light, heavy = (
        rs.RenewalClaims(poisson(6), claim, force_of_interest=0.1).at(3)
        for claim in (stats.expon(), stats.lognorm(1))
    )
    same = rs.RandomSum(stats.binom(60, -np.expm1(-0.3)), stats.expon())
    ours, theirs = (rs.loss_distribution(m, method="saddlepoint") for m in (light, same))
    assert ours.ppf(LEVELS) == pytest.approx(theirs.ppf(LEVELS), rel=1e-5)
    with pytest.raises(ValueError, match="more slowly than any exponential"):
        rs.loss_distribution(heavy, method="saddlepoint")


def test_a_list_of_amounts_agrees_with_its_two_halves():
    # Many claims from the whole list go by the transform; those from each half, by a table.
    amounts = stats.lognorm(1).rvs(40, random_state=2)

    def ibnr(rate, listed):
        book = rs.RenewalClaims(poisson(rate), rs.Empirical(listed), lags=LAG, **WORLD)
        return book.at(2, "ibnr")

    halves = rs.loss_distribution(ibnr(25, amounts[:20]) + ibnr(25, amounts[20:]))
    assert_matches(ibnr(50, amounts), halves.sf)


def test_values_that_underflow_ask_for_a_later_valuation():
    book = rs.RenewalClaims(poisson(12), stats.expon(), lags=LAG, force_of_interest=0.05)
    with pytest.raises(ValueError, match="valued_at"):
        rs.loss_distribution(book.at(3e4, "ibnr"))
    late, early = (rs.loss_distribution(book.at(t, "ibnr", valued_at=t)) for t in (3e4, 30))
    assert late.ppf(0.75) == pytest.approx(early.ppf(0.75), rel=1e-8)
