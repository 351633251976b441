"""What a reserve found, what it assumes, and what speaks against it, in sentences."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from randsum.claims.lags import FEWEST_CLAIMS, LagLaw
from randsum.claims.reserving.lag_tail import LONGEST, LagTail
from randsum.renewal.interest import YieldCurve


def rate_in_words(phrases: list[str], kind: str) -> str:
    if phrases:
        return f"The rate of events follows {'; and '.join(phrases)}."
    if kind == "steady":
        return "The rate of events is taken to be steady."
    return "The rate of events is steady: it shows no trend, season or recent shock."


def assumptions(
    tail: LagTail | None, interest: float | YieldCurve, inflation: float, past_inflation: float
) -> Iterator[str]:
    yield "The law of the lag has not changed, and claims are reported independently of each other."
    if tail:
        beyond = tail.chances.sum()
        yield (
            f"Lags longer than the file's history follow the {tail.kind} curve of the longest "
            f"known ones, for up to {LONGEST} years more. That puts {beyond / (1 + beyond):.1%} of "
            "all lags there, which the data cannot confirm."
        )
    else:
        yield "No lag is longer than the file's history."
    yield (
        "An unreported claim has the size of a known one with the same lag. Changes in the amounts "
        "of known claims are not included."
    )
    if past_inflation:
        yield f"Known amounts are brought to today's prices at a force of {past_inflation:.2%}."
    elif inflation:
        yield "Known amounts are taken to be in today's prices already."
    if not interest and not inflation:
        yield "There is no interest, and no inflation from now on."
        return
    discount = "by the yield curve" if isinstance(interest, YieldCurve) else f"at {interest:.2%}"
    yield (
        f"A claim is paid when it is reported. From now until then it grows at {inflation:.2%} a "
        f"year and is discounted {discount}, compounded continuously."
    )


def cautions(law: LagLaw, only_settled: bool, has_tail: bool) -> Iterator[str]:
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
