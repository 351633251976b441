"""`claims_figures`: every number of the report, from a table of claims."""

import datetime
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from randsum.arguments import Array, flag, one_of, real_number
from randsum.claims.annual import base_case, with_count
from randsum.claims.bootstrap import quantile_interval
from randsum.claims.changes import against_the_base_case, at_todays_prices
from randsum.claims.counts import Figures, by_year, dispersion
from randsum.claims.lags import LagLaw, lag_figures
from randsum.claims.observed import Observed, observe
from randsum.claims.reserving import reserve_figures
from randsum.claims.tail import pareto_tail
from randsum.claims.trend import count_trend
from randsum.errors import AccuracyWarning
from randsum.renewal import YieldCurve

if TYPE_CHECKING:
    import pandas as pd


def claims_figures(
    claims: "pd.DataFrame",
    *,
    amounts: Sequence[str] | str | None = None,
    as_of: str | datetime.date | None = None,
    years: float | None = None,
    threshold: float | None = None,
    trend: bool = False,
    inflation: float = 0.0,
    force_of_interest: float | YieldCurve = 0.0,
    lag_tail: str | None = None,
    allow_settled: bool = False,
) -> dict[str, Any]:
    """The rate of claims, next year's total, its tail, and the claims that are not yet reported.

    Parameters
    ----------
    claims
        A table as from `read_claims`: `date`, perhaps `report_date`, and a column for each cover.
    amounts
        The columns that add up to a claim's cost, if the table has other columns of numbers.
    as_of
        The last day on which a claim could enter the table. Later ones are left out, with a note.
    years
        The exposure, in place of the time that the dates span. It is needed if there are no dates.
    threshold
        The total of an event at which the generalised Pareto tail begins.
    trend
        Let next year's rate follow the trend in the counts, in place of their mean.
    inflation
        A force. It brings past amounts to the prices of `as_of`, and carries the reserve on.
    force_of_interest, lag_tail, allow_settled
        For the reserve, as in `reserve`, where `lag_tail` is `tail`.

    Returns
    -------
    dict
        What the command prints as JSON: plain numbers, text, lists and dictionaries. An
        infinite or undefined figure is None. Read `cautions` first. A missed tolerance is listed
        there, and not raised as a warning. The same table always gives the same figures.

    Examples
    --------
    >>> import pandas as pd
    >>> fires = pd.DataFrame({"building": [1, 2, 3], "contents": [0, 1, 6]})
    >>> annual = claims_figures(fires, years=0.6)["annual"]
    >>> round(annual["mean"], 2), annual["var_99.5"]
    (21.67, 60.0)
    """
    if threshold is not None:
        threshold = real_number("`threshold`", threshold)
    if lag_tail is not None:
        one_of("`lag_tail`", lag_tail, ("exponential", "power"))
    inflation = real_number("`inflation`", inflation, at_least=-1, at_most=1)
    if not isinstance(force_of_interest, YieldCurve):
        force_of_interest = real_number(
            "`force_of_interest`", force_of_interest, at_least=-1, at_most=1
        )
    trend, allow_settled = flag("`trend`", trend), flag("`allow_settled`", allow_settled)

    by_event = observe(claims, as_of, years, amounts=amounts)
    cautions = [*claims.attrs.get("cautions", []), *by_event.cautions]
    with _noting_accuracy("the reserve", cautions):
        ibnr = reserve_figures(
            by_event,
            force_of_interest=force_of_interest,
            inflation=inflation,
            past_inflation=inflation,
            tail=lag_tail,
            allow_settled=allow_settled,
        )
    cautions += ibnr.pop("cautions", [])
    law = None
    if by_event.window and by_event.events is not None and by_event.reports is not None:
        law = LagLaw(by_event.window, by_event.events, by_event.reports)
    # The reports in an extract by report date are complete, so they need no correction.
    reported = law.reported if law and ibnr["supported"] and not by_event.received else None
    seen = at_todays_prices(by_event.received or by_event, inflation)
    totals, window = seen.amounts.sum(axis=1), seen.window
    figures: Figures = {
        "events": len(totals),
        "years": seen.years,
        "covers": seen.covers,
        "rate": len(totals) / seen.years,
        "start": str(window.grain.first_day(window.first)) if window else None,
        "end": window.grain.last_day(window.last) if window else None,
        "as_of": window.grain.last_day(window.as_of) if window else None,
        "largest_event": totals.max(),
        "notes": [*claims.attrs.get("notes", []), *seen.notes],
        "left_out": [*claims.attrs.get("left_out", []), *seen.left_out],
        "inflation": inflation,
        "ibnr": ibnr,
        "lags": lag_figures(law, corrected=ibnr["supported"]) if law else None,
    }
    figures |= _next_year(seen, reported, ibnr, threshold, trend, cautions)
    cautions += against_the_base_case(seen, None if trend else figures["dispersion"], inflation)
    # The reserve's `tail` is called `lag_tail` here, since the amounts have a tail too.
    figures["cautions"] = [text.replace("`tail", "`lag_tail") for text in dict.fromkeys(cautions)]
    if ibnr.get("remedy"):
        ibnr["remedy"] = ibnr["remedy"].replace("`tail", "`lag_tail")
    plain: Figures = _plain(figures)
    return plain


def _next_year(
    seen: Observed,
    reported: Array | None,
    ibnr: Figures,
    threshold: float | None,
    follow_trend: bool,
    cautions: list[str],
) -> Figures:
    """The base case, and the same year with one assumption changed at a time."""
    totals, test, trend = seen.amounts.sum(axis=1), None, None
    found: Figures = dict.fromkeys(
        ["by_year", "negative_binomial", "with_unreported", "with_trend"]
    )
    if seen.window and seen.events is not None:
        found["by_year"] = by_year(seen.window, seen.events, totals)
        test = dispersion(seen.window, seen.events, reported)
        if trend := count_trend(seen.window, seen.events, reported):
            trend["rate"] *= seen.window.years / seen.years
    rate, scatter = len(totals) / seen.years, test["variance_to_mean"] if test else 1
    rate_error = math.sqrt(max(scatter, 1) / len(totals))
    if follow_trend:
        if not trend:
            raise ValueError("`trend` needs dates, and events in each of two whole years")
        rate, rate_error, scatter = trend["rate"], trend["rate_error"], trend["variance_to_mean"]
    found |= {"dispersion": test, "trend": trend and trend | {"followed": follow_trend}}

    with _noting_accuracy("the base case", cautions):
        found["annual"] = annual = base_case(seen.amounts, seen.covers, rate) | {"rate": rate}
    annual["var_99.5_interval"] = quantile_interval(totals, rate, annual["var_99.5"], rate_error)
    with _noting_accuracy("the Pareto tail", cautions):
        found["tail"] = pareto_tail(totals, rate, threshold, rate_error)
    with _noting_accuracy("the other counts", cautions):
        if scatter > 1:
            found["negative_binomial"] = with_count(totals, rate, scatter) | {
                "variance_to_mean": scatter
            }
        if reported is not None and not follow_trend:  # the trend allows for unreported claims
            full = rate + ibnr["count"]["mean"] / seen.years
            found["with_unreported"] = {"rate": full} | with_count(totals, full)
        if trend and test and test["trend_p_value"] < 0.05 and not follow_trend:
            found["with_trend"] = {"rate": trend["rate"]} | with_count(totals, trend["rate"])
    return found


@contextmanager
def _noting_accuracy(subject: str, cautions: list[str]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        yield
    for warning in caught:
        if issubclass(warning.category, AccuracyWarning):
            caution = f"Accuracy, for {subject}: {str(warning.message).partition('; give')[0]}."
            cautions += [caution] * (caution not in cautions)
        else:
            warnings.warn(warning.message, stacklevel=4)


def _plain(value: Any) -> Any:
    """The same figures in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
