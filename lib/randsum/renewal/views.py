"""When two totals of one book of claims depend on each other."""

from dataclasses import dataclass
from typing import Any

from randsum.laws.parts import View
from randsum.renewal.arrivals import MixedPoisson
from randsum.renewal.parts import Component, poisson_rate


@dataclass(frozen=True)
class BookView(View):
    """Some components of the totals from the events between `since` and `t`, with weights."""

    may_be_declared_independent = False

    since: float
    t: float
    components: tuple[Component, ...]
    weights: bytes

    def objection(self, whole: Any, other: View, is_difference: bool) -> str | None:
        if not isinstance(other, BookView) or self._is_independent_of(other, whole):
            return None
        return (
            "they are parts of one book of claims, and share its events. For the events between "
            "two times, use book.at(t, part, since=s). For several parts at one time, use "
            'book.at(t, ["reported", "ibnr"]).total(weights); a part may be a function, such as '
            "lambda time, lag, claim: claim * (time + lag > s) for the claims reported after s"
        )

    def _is_independent_of(self, other: "BookView", book: Any) -> bool:
        """Return whether the marking theorem applies: Poisson events, none of which is in both."""
        arrivals = book.arrivals
        is_mixed = isinstance(arrivals, MixedPoisson) and len(set(arrivals.rate_law.support())) > 1
        if is_mixed or not poisson_rate(book._waits):
            return False
        early, late = sorted([self, other], key=lambda view: (view.t, not view._all_are(True)))
        claim_types = {c.claim_type for c in self.components + other.components}
        by_report = len(claim_types) == 1 and early._all_are(True) and late._all_are(False)
        return by_report or early.t <= late.since

    def _all_are(self, reported: bool) -> bool:
        return all(c.part.is_reported is reported for c in self.components)
