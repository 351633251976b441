"""What a reserve found, what it assumes, and what speaks against it, in sentences."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from randsum.claims.batches import Batches
from randsum.claims.lags import FEWEST_CLAIMS, LagLaw
from randsum.claims.phrases import as_rate
from randsum.claims.reserving.lag_tail import LONGEST, LagTail
from randsum.claims.reserving.outcome import FARTHEST
from randsum.claims.window import Window
from randsum.fitting.sizes.tail import ParetoTail
from randsum.laws import Law
from randsum.renewal.valuation import YieldCurve


def rate_in_words(phrases: list[str], kind: str) -> str:
    if phrases:
        return f"The rate of events follows {'; and '.join(phrases)}."
    if kind == "steady":
        return "The rate of events is taken to be steady."
    return "The rate of events is steady: it shows no trend, season or recent shock."


def of_lags(window: Window, tail: LagTail | None) -> Iterator[str]:
    yield "Reporting is as quick as it used to be, and claims are reported independently."
    if isinstance(window.grain, Batches):
        yield (
            "Reports come only on certain days, so lags are counted from one such day to the next. "
            f"The latest was {window.grain.last_day(window.as_of - 1)}, and no event since then "
            "can be known yet."
        )
    if tail:
        beyond = tail.chances.sum()
        yield (
            f"Lags longer than the file's history follow the {tail.kind} curve of the longest "
            f"known ones, for up to {LONGEST} years more. That puts {beyond / (1 + beyond):.1%} of "
            "all lags there, which the data cannot confirm."
        )
    else:
        yield "No lag is longer than the file's history."


def of_sizes(tail: ParetoTail | None, no_tail: str | None) -> Iterator[str]:
    yield (
        "An unreported claim has the size of a known one with the same lag. Changes in the amounts "
        "of known claims are not included."
    )
    if tail:
        yield (
            f"Claims may be larger than any so far. They follow a Pareto tail that is fitted to "
            f"the {len(tail.excesses):,} largest, which widens the spread and leaves the mean as "
            f"it is. The tail is followed as far as the reserve's {1 - FARTHEST:.2%} quantile."
        )
    elif not no_tail:
        yield "The amounts stop at a limit, and no unreported claim is taken to pass it."


def of_money(
    interest: float | YieldCurve, inflation: float, past_inflation: float, lag: Law | None
) -> Iterator[str]:
    if past_inflation:
        yield f"Known amounts are brought to today's prices at {as_rate(past_inflation)}."
    elif inflation:
        yield "Known amounts are taken to be in today's prices already."
    yield how_valued(interest, inflation, lag)


def how_valued(interest: float | YieldCurve, inflation: float, lag: Law | None) -> str:
    if not interest and not inflation:
        return "The reserve is not discounted, and has no inflation from now on."
    discount = "is not discounted"
    if interest:
        how = (
            "by the yield curve" if isinstance(interest, YieldCurve) else f"at {as_rate(interest)}"
        )
        discount = f"is discounted {how}"
    growth = f", and grows with inflation at {as_rate(inflation)}" if inflation else ""
    return f"The reserve {discount}{growth}. It assumes that {_when_paid(lag)}."


def _when_paid(lag: Law | None) -> str:
    if lag is None:
        return "a claim is paid on the day of its report"
    median = float(lag.ppf(0.5))
    years = f"{median:.3g} year{'s' * (median != 1)}"
    if np.ptp(lag.support()):
        return f"half of the claims are paid within {years} of their report"
    return f"a claim is paid {years} after its report"


def cautions(law: LagLaw, only_settled: bool, has_tail: bool, no_tail: str | None) -> Iterator[str]:
    if no_tail:
        yield (
            f"No tail could be fitted to the sizes of the unreported claims: {no_tail}. The "
            "reserve's high quantiles allow for no claim above the record, and may be too low."
        )
    if only_settled:
        yield (
            "The file holds only settled claims, and is taken as complete. If claims are still "
            "open, the latest periods look too quiet and the reserve is too low."
        )
    if law.late_share > 0.02 and not has_tail:
        yield (
            f"{law.late_share:.0%} of the lags are longer than half of the file's history. "
            "Some are likely to be longer than all of it, and the IBNR leaves those out."
        )
    yield from _changed_lags(law)


def _changed_lags(law: LagLaw) -> Iterator[str]:
    """Compare recent lags with earlier ones, both cut at a length that all the claims can show."""
    window, cut = law.window, max(1, int(np.searchsorted(law.cdf, 0.75)))
    ages = window.as_of - law.events
    fair, youngest = (law.lags <= cut) & (ages >= cut), max(cut, ages.min())
    year = len(window.ticks) / window.years
    recent = ages < youngest + min(round(year), (ages.max() - youngest) / 2)
    now, before = law.lags[fair & recent], law.lags[fair & ~recent]
    if min(len(now), len(before)) < FEWEST_CLAIMS:
        return
    marked = abs(now.mean() - before.mean()) > 0.05 * before.mean()
    if marked and stats.mannwhitneyu(now, before).pvalue < 0.001:
        way, error = ("later", "low") if now.mean() > before.mean() else ("sooner", "high")
        yield (
            f"Recent claims were reported {way} than earlier ones. The IBNR takes one law for all "
            f"lags, so it may be too {error} by more than its interval allows."
        )
