"""`reserve`: from a table of claims to those that are incurred but not reported."""

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from randsum.claims.lags import NoReserveError
from randsum.claims.observed import Observed, observe
from randsum.claims.reserving.result import Reserve
from randsum.laws import LawLike
from randsum.renewal.valuation import YieldCurve

if TYPE_CHECKING:
    import pandas as pd


def reserve(
    claims: "pd.DataFrame",
    *,
    amounts: Sequence[str] | str | None = None,
    as_of: str | datetime.date | None = None,
    force_of_interest: float | YieldCurve = 0.0,
    inflation: float = 0.0,
    past_inflation: float = 0.0,
    payment_lag: LawLike | None = None,
    rate: str = "auto",
    tail: str | None = None,
    allow_settled: bool = False,
) -> Reserve:
    """The number and the amount of the claims that have happened, and are not yet reported.

    Parameters
    ----------
    claims
        A table as from `read_claims`: `date`, `report_date`, and a column for each cover.
    amounts
        The columns that add up to a claim's cost, if the table has other columns of numbers.
    as_of
        The day of the valuation. Later reports are left out. By default, where the reports end.
    force_of_interest, inflation
        Forces, or for interest a `YieldCurve`, from `as_of` until a claim is paid.
    past_inflation
        The force that brings each known amount from its payment to the prices of `as_of`.
    payment_lag
        The distribution of the time, in years, from a claim's report to its payment. A number is a
        fixed time. By default a claim is paid when it is reported.
    rate
        `auto` lets the rate of events follow a trend, a season, a recent shock, a wandering level
        and passing swings, as far as the data show them. `steady` holds it constant, which is the
        Cape Cod method. `chain_ladder` gives each month, or longer period of the dates, its own.
    tail
        `exponential` or `power`: a curve for the lags that are longer than the file's history.
    allow_settled
        Take a file of settled claims as complete. An open claim then counts as one that never was.

    Raises
    ------
    ValueError
        If the data cannot support an estimate. The message says why.

    Examples
    --------
    >>> from randsum.claims.simulated import simulate_claims
    >>> ibnr = reserve(simulate_claims(), as_of="2024-12-31")
    >>> ibnr.rate_follows
    'The rate of events is steady: it shows no trend, season or recent shock.'
    >>> round(ibnr.count.mean()), ibnr.count.ppf([0.05, 0.95])
    (58, array([44., 73.]))
    """
    return Reserve(
        observe_dated(claims, as_of, amounts),
        force_of_interest=force_of_interest,
        inflation=inflation,
        past_inflation=past_inflation,
        payment_lag=payment_lag,
        rate=rate,
        tail=tail,
        allow_settled=allow_settled,
    )


def observe_dated(claims: Any, as_of: object, amounts: Sequence[str] | str | None) -> Observed:
    """`observe` for a reserve, which needs dates: a number of years would not help."""
    if "date" not in getattr(claims, "columns", ["date"]):
        raise NoReserveError("the file does not have the dates of the events")
    return observe(claims, as_of, amounts=amounts, takes_years=False)
