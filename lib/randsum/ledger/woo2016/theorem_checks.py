"""The ledger's entries for Sections 2 and 3. The independent route is the general solver."""

import math

import numpy as np
from scipy import integrate, stats

from randsum.laws import LawLike, as_law
from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.woo2016.formulas import Printed
from randsum.ledger.woo2016.setting import FORCE, model, paper
from randsum.renewal import MixedPoisson, RenewalClaims
from randsum.tensors.joint import Powers

HOLDS, T = Verdict.HOLDS, 2.0


def solved(part: str, n: Powers, t: float = T, force: float = FORCE) -> float:
    return model("erlang2", force=force).at(t, part, method="general").joint_moment(n)


def recursion(part: str, force: float = FORCE) -> Evidence:
    """All three forms of a theorem."""
    printed, n = Printed("erlang2", part, force), (2, 1)
    forms = [float(printed.moment(n, T)), *printed.other_forms(n, T)]
    case = f"E[Z₁²Z₂] at t = {T:g}, Erlang(2) waits, in all three forms"
    return Evidence([Comparison(case, forms, [solved(part, n, force=force)] * 3)])


def limit(part: str) -> Evidence:
    printed = Printed("erlang2", part).limit((2, 1))
    case = "E[Z₁²Z₂] at t = ∞, Erlang(2) waits"
    return Evidence([Comparison(case, printed, solved(part, (2, 1), math.inf))])


def mean(part: str) -> list[Comparison]:
    return [
        Comparison(
            f"t = {T:g}, δ = {force}, Erlang(2) waits",
            Printed("erlang2", part, force).mean(T),
            solved(part, (1, 0), force=force),
        )
        for force in (FORCE, 0)
    ]


@paper.entry("eq-2", HOLDS, "The renewal function is the sum of the laws of the event times.")
def renewal_function() -> Evidence:
    series = stats.gamma.cdf(T, 0.7 * np.arange(1, 100)).sum()
    verified = RenewalClaims(stats.gamma(0.7), 1).at(T).mean()
    return Evidence([Comparison(f"Gamma(0.7) waits, t = {T:g}", series, verified)])


@paper.entry("eq-3", HOLDS, "The discounted number of all events has mean k̃(δ) / (1 − k̃(δ)).")
def discounted_events() -> Evidence:
    transform = -math.expm1(-2 * FORCE) / (2 * FORCE)
    events = RenewalClaims(stats.uniform(0, 2), 1, force_of_interest=FORCE).at(math.inf)
    case = "waits uniform on (0, 2)"
    return Evidence([Comparison(case, transform / (1 - transform), events.mean())])


@paper.entry("eq-13", HOLDS, "The mean of a product of distinct types is a sum over their subsets.")
def product_of_types() -> Evidence:
    printed = Printed("erlang2", "incurred").moment((1, 1), T)
    case = f"two types, t = {T:g}, Erlang(2) waits"
    return Evidence([Comparison(case, printed, solved("incurred", (1, 1)))])


@paper.entry("theorem-1", HOLDS, "Joint moments of discounted claims follow from lower ones.")
def theorem_1() -> Evidence:
    return recursion("incurred")


@paper.entry("example-1", HOLDS, "E[Z₁Z₂], E[Z₁²Z₂] and E[Z₁²Z₂²] are written out rightly.")
def example_1() -> Evidence:
    printed = Printed("erlang2", "incurred").example_1(T)
    case = f"t = {T:g}, Erlang(2) waits"
    powers = [(2, 2), (2, 1), (1, 1)]
    return Evidence(
        [
            Comparison(case, value, solved("incurred", n))
            for value, n in zip(reversed(printed), powers, strict=True)
        ]
    )


@paper.entry("eq-20", HOLDS, "With interest, the recursion at t = ∞ needs no integral.")
def equation_20() -> Evidence:
    return limit("incurred")


@paper.entry("example-2", HOLDS, "The mean of the reported claims is one integral against dm.")
def example_2() -> Evidence:
    # Equation 30: with no interest, reports are a renewal process whose first wait is longer.
    # Here a lag is exponential and a wait has two phases, so report i has the law Gamma(2i + 1).
    delayed = stats.gamma.cdf(T, 2 * np.arange(1, 50) + 1).sum()
    printed = Printed("erlang2", "reported").claim(1, 0) * delayed
    equation_30 = Comparison("equation 30", printed, solved("reported", (1, 0), force=0))
    return Evidence([*mean("reported"), equation_30])


@paper.entry("theorem-2", HOLDS, "The same recursion gives the reported claims.")
def theorem_2() -> Evidence:
    return recursion("reported")


@paper.entry("corollary-1", HOLDS, "At t = ∞ a lag enters through its Laplace transform alone.")
def corollary_1() -> Evidence:
    return limit("reported")


@paper.entry("remark-1", HOLDS, "With no lag, the reported claims are the incurred ones.")
def remark_1() -> Evidence:
    paper_model = model("erlang2")
    prompt = RenewalClaims(
        paper_model.arrivals, paper_model.severity, lags=0, force_of_interest=FORCE
    )
    verified = prompt.at(T, "reported", method="general").joint_moment((2, 1))
    printed = Printed("erlang2", "incurred").moment((2, 1), T)
    return Evidence([Comparison(f"E[Z₁²Z₂] at t = {T:g}", printed, verified)])


@paper.entry("theorem-3", HOLDS, "The same recursion gives the unreported claims.")
def theorem_3() -> Evidence:
    return recursion("ibnr")


@paper.entry("example-3", HOLDS, "The mean of the unreported claims is one integral against dm.")
def example_3() -> Evidence:
    return Evidence(mean("ibnr"))


@paper.entry("corollary-2", HOLDS, "Unit claims and no interest give the number of IBNR claims.")
def corollary_2() -> Evidence:
    return recursion("ibnr_count", force=0)


@paper.entry("corollary-3", HOLDS, "The IBNR count tends to mean lag / mean wait, on average.")
def corollary_3() -> Evidence:
    waits, lag = stats.weibull_min(0.5), stats.lognorm(1)
    verified = RenewalClaims(waits, 1, lags=lag).at(math.inf, "ibnr_count").mean()
    case = "Weibull(0.5) waits, lognormal(0, 1) lags"
    return Evidence([Comparison(case, lag.mean() / waits.mean(), verified)])


def equation_42(rate_law: LawLike, power: int) -> float:
    """E[N(∞)^power] for one claim type with Exp(1) lags, from the true lower moments."""
    claims = RenewalClaims(MixedPoisson(rate_law), 1, lags=stats.expon())

    def integrand(y: float) -> float:
        count = claims.at(y, "ibnr_count")
        return sum(math.comb(power, k) * count.moment(k) for k in range(power)) * math.exp(-y)

    return float(as_law(rate_law).mean() * integrate.quad(integrand, 0, 40, epsrel=1e-11)[0])


@paper.entry(
    "eq-42",
    Verdict.RESTRICTED,
    "It holds for the mean, or for a constant rate. A random rate cannot leave the expectation: "
    "condition on it first.",
)
def mixed_poisson() -> Evidence:
    # Given the rate Λ the count is Poisson(Λ), so with an Exp(1) rate it is geometric.
    geometric = as_law(stats.geom(0.5, loc=-1))
    conditioned = RenewalClaims(MixedPoisson(stats.expon()), 1, lags=stats.expon())
    second = conditioned.at(math.inf, "ibnr_count").moment(2)
    case = "E[N²], with rate and lag both Exp(1)"
    return Evidence(
        stated=[Comparison(case, equation_42(stats.expon(), 2), geometric.moment(2))],
        narrowed=[
            Comparison("the mean", equation_42(stats.expon(), 1), geometric.mean()),
            Comparison("a constant rate", equation_42(3, 2), as_law(stats.poisson(3)).moment(2)),
        ],
        repaired=[Comparison(case, second, geometric.moment(2))],
    )
