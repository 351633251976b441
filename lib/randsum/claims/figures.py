"""`claims_figures`: every number of the report, from a table of claims."""

import datetime
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from randsum.arguments import real_number
from randsum.claims.annual import base_case, with_count
from randsum.claims.counts import Figures, by_year, dispersion
from randsum.claims.lags import LagLaw, ibnr_figures, lag_figures
from randsum.claims.observed import Observed, observe
from randsum.claims.tail import pareto_tail
from randsum.errors import AccuracyWarning

if TYPE_CHECKING:
    import pandas as pd


def claims_figures(
    claims: "pd.DataFrame",
    *,
    as_of: str | datetime.date | None = None,
    years: float | None = None,
    threshold: float | None = None,
) -> dict[str, Any]:
    """The rate of claims, next year's total, its tail, and the claims that are not yet reported.

    Parameters
    ----------
    claims
        A table as from `read_claims`: `date`, perhaps `report_date`, and a column for each cover.
    as_of
        The last day on which a claim could enter the table. Later ones are left out, with a note.
    years
        The exposure, in place of the time that the dates span. It is needed if there are no dates.
    threshold
        The total of an event at which the generalised Pareto tail begins.

    Returns
    -------
    dict
        What `randsum report --json` prints: plain numbers, text, lists and dictionaries. An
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
    seen = observe(claims, as_of, years)
    law, obstacle = _lag_law(seen, seen.only_settled)
    by_event, seen = seen, seen.received or seen
    totals, window = seen.amounts.sum(axis=1), seen.window
    rate = len(totals) / seen.years
    cautions = list(dict.fromkeys([*claims.attrs.get("cautions", []), *seen.cautions]))
    figures: Figures = {
        "events": len(totals),
        "years": seen.years,
        "covers": seen.covers,
        "rate": rate,
        "start": str(window.grain.first_day(window.first)) if window else None,
        "end": window.grain.last_day(window.last) if window else None,
        "as_of": window.grain.last_day(window.as_of) if window else None,
        "largest_event": totals.max(),
        "cautions": cautions,
        "notes": [*claims.attrs.get("notes", []), *seen.notes],
    }
    with _noting_accuracy("the base case", cautions):
        figures["annual"] = base_case(seen.amounts, seen.covers, rate)

    figures |= dict.fromkeys(["dispersion", "negative_binomial", "with_unreported", "by_year"])
    if window and seen.events is not None:
        figures["by_year"] = by_year(window, seen.events, totals)
        test = dispersion(
            window, seen.events, law.reported if law and not obstacle and seen is by_event else None
        )
        figures["dispersion"] = test
        if test and test["variance_to_mean"] > 1:
            with _noting_accuracy("the negative binomial count", cautions):
                figures["negative_binomial"] = with_count(totals, rate, test["variance_to_mean"])
    with _noting_accuracy("the Pareto tail", cautions):
        figures["tail"] = pareto_tail(totals, rate, threshold)

    figures["lags"] = lag_figures(law, corrected=not obstacle) if law else None
    figures["ibnr"] = {"supported": False, "reason": obstacle}
    if law and not obstacle:
        figures["ibnr"] = ibnr_figures(law, by_event.amounts, seen.covers)
        full = rate + figures["ibnr"]["count"]["mean"] / seen.years
        with _noting_accuracy("the rate with unreported claims", cautions):
            figures["with_unreported"] = {"rate": full} | with_count(totals, full)
        if law.late_share > 0.02:
            cautions.append(
                f"{law.late_share:.0%} of the lags are longer than half of the file's history. "
                "Some are likely to be longer than all of it, and the IBNR leaves those out."
            )
    cautions += _against_the_base_case(seen, figures["dispersion"])
    plain: Figures = _plain(figures)
    return plain


def _lag_law(seen: Observed, only_settled: bool) -> tuple[LagLaw | None, str | None]:
    """The lags, and the reason why they cannot give an IBNR if there is one."""
    if seen.window is None or seen.events is None or seen.reports is None:
        return None, "the file has no report dates"
    law = LagLaw(seen.window, seen.events, seen.reports)
    if only_settled:
        return law, (
            "the file holds only settled claims. A claim may be missing because it is still open, "
            "and the report dates cannot tell that from one that is not yet reported"
        )
    return law, law.obstacle()


def _against_the_base_case(seen: Observed, test: Figures | None) -> Iterator[str]:
    """Signs that next year will not be like the average year of the file."""
    totals = seen.amounts.sum(axis=1)
    if len(totals) < 100:
        yield (
            f"The rate rests on few events, and has a standard error of {len(totals) ** -0.5:.0%}. "
            "A bad year will probably hold a claim larger than any in the file."
        )
    if test and test["trend_p_value"] < 0.01:
        way = "rises" if test["trend"] > 0 else "falls"
        yield (
            f"The number of events {way} by about {abs(test['trend']):.0%} of its mean a year. "
            "The figures use the mean rate, and the trend counts as dispersion."
        )
    if seen.events is not None and np.ptp(seen.events) and np.ptp(totals) and len(totals) >= 30:
        middle = np.median(seen.events)
        early = seen.events <= middle if middle < seen.events.max() else seen.events < middle
        before, after = np.median(totals[early]), np.median(totals[~early])
        marked = abs(after - before) > 0.1 * max(abs(before), abs(after))
        if marked and stats.mannwhitneyu(totals[early], totals[~early]).pvalue < 0.001:
            yield (
                f"The median event is {before:,.5g} in the earlier half of the file and "
                f"{after:,.5g} in the later half. The figures take all amounts as they stand."
            )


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
