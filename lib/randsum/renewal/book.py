"""`RenewalClaims`: events in time, with their claims, their lags and what money is worth."""

from collections.abc import Sequence

from scipy import stats

from randsum.arguments import rate
from randsum.laws import Law, LawLike, as_law
from randsum.laws.immutable import Immutable
from randsum.renewal.arrivals import MixedPoisson, as_arrivals, as_lags, has_mean
from randsum.renewal.exposure import Exposure, as_exposure
from randsum.renewal.totals import ClaimsAt, Method, PartLike
from randsum.renewal.valuation import YieldCurve, as_interest


class RenewalClaims(Immutable):
    """Events that arrive one after another, each with a claim of every type. See Woo (2016).

    Parameters
    ----------
    arrivals
        The law of the wait between events, or `MixedPoisson(rate_law)`.
    severity
        The law of an event's claims, with one component for each claim type.
    lags
        The time from an event to the report of its claim: any scalar model, or one for each
        claim type. Every claim draws a lag of its own. None means no lag.
    force_of_interest
        A payment at time s is worth exp(−force_of_interest × s) at time 0. Or a `YieldCurve`.
        Like the inflation, it is a fraction from −1 to 1: write 0.05 for 5%.
    inflation
        A force: a claim that is paid at time s is multiplied by exp(inflation × s).
    exposure
        A function of time that takes arrays and is never negative: a season, growth, or a book
        that opens or closes. Waits run this many times as fast as the calendar; lags do not.

    Examples
    --------
    Twelve events a year, claims of mean 5, and a mean lag of half a year:

    >>> from scipy import stats
    >>> claims = RenewalClaims(
    ...     stats.expon(scale=1 / 12), stats.gamma(5), lags=stats.expon(scale=0.5)
    ... )
    >>> claims.at(1, ["reported", "ibnr"]).mean().round(2)
    array([34.06, 25.94])
    """

    arrivals: Law | MixedPoisson
    severity: Law
    lags: tuple[Law, ...] | None
    force_of_interest: float | YieldCurve
    inflation: float = 0.0
    exposure: Exposure | None = None
    _lags: tuple[Law, ...]
    _waits: Law  # for a mixed Poisson process, those at rate 1

    def __init__(
        self,
        arrivals: LawLike | MixedPoisson,
        severity: LawLike,
        *,
        lags: LawLike | Sequence[LawLike] | None = None,
        force_of_interest: float | YieldCurve = 0.0,
        inflation: float = 0.0,
        exposure: Exposure | None = None,
    ) -> None:
        self._set(arrivals=as_arrivals(arrivals), severity=as_law(severity, name="severity"))
        self._set(_lags=as_lags(lags, self.severity))
        self._set(
            lags=None if lags is None else self._lags,
            force_of_interest=as_interest(force_of_interest),
            inflation=rate("inflation", inflation),
            exposure=as_exposure(exposure),
            _waits=self.arrivals if isinstance(self.arrivals, Law) else as_law(stats.expon()),
        )

    def at(
        self,
        t: float,
        part: PartLike | Sequence[PartLike] = "incurred",
        *,
        method: Method = "auto",
        valued_at: float = 0.0,
        since: float = 0.0,
    ) -> ClaimsAt:
        """Return the law of the totals from the events after `since` and up to time `t`.

        Parameters
        ----------
        t
            The time, which may be `inf`.
        part
            "incurred" discounts each claim from its event. "reported" and "ibnr" take the claims
            that are, or are not, reported by `t`, and discount them from their report.
            "ultimate" is their sum. "reported_count" and "ibnr_count" count the claims.
            A function `f(time, lag, claim)` of arrays says what each claim pays, which is then
            discounted from time + lag. A list gives the joint law, part after part.
        method
            For the cumulants. "exact" needs Erlang waits and lags, a constant force, no
            exposure and no `since`; "general" takes anything. "auto" is exact if it can be.
        valued_at
            The time to which payments are discounted.
        since
            Only the events after this time count, so `at(4, since=3)` is the fourth year on its
            own. The process still starts at time 0, and nothing is known of its earlier events.
        """
        return ClaimsAt(self, t, part, method, valued_at=valued_at, since=since)

    def _events_go_on(self) -> bool:
        """False if the mean wait is infinite. Events then become ever rarer."""
        return has_mean(self._waits)
