"""The joint cumulants of claims in time, by whichever route applies."""

import math
from typing import TYPE_CHECKING

import numpy as np

from randsum.renewal import exact
from randsum.renewal.arrivals import MixedPoisson
from randsum.renewal.dated import NamedMoments, dated_cumulants
from randsum.renewal.general import general_cumulants
from randsum.renewal.parts import Component, Problem, event_moment
from randsum.renewal.user_moments import UserMoments
from randsum.tensors.joint import Powers, joint_compose, powers_below

if TYPE_CHECKING:
    from randsum.renewal.totals import ClaimsAt

Found = tuple[dict[Powers, float], float]  # the cumulants, and their relative error


def cumulants_of(
    totals: "ClaimsAt", components: tuple[Component, ...], tops: tuple[Powers, ...]
) -> Found:
    """The joint cumulants of some components of the totals, up to `tops`."""
    claims, valuation, powers = totals.claims, totals._valuation, powers_below(tops)
    is_steady = len(valuation.knots) == 1 and abs(valuation.logs[0]) * sum(tops[0]) < 200
    has_dates = claims.exposure is not None or any(c.part.function for c in components)
    # The unreported claims at t = inf come from late events, whose dates no longer matter.
    early = [c.part for c in components if not totals._is_stationary(c)]
    has_dates |= any(totals.since or (part.is_amount and not is_steady) for part in early)
    route = _by_date if has_dates else _by_age
    found, error = route(totals, components, powers)
    cumulants = dict.fromkeys(powers, 0.0) | found
    if isinstance(claims.arrivals, MixedPoisson):
        # Given the rate, every cumulant is proportional to it. So the generating functions compose.
        of_rate = claims.arrivals.rate_law._cumulants(sum(tops[0]))
        cumulants = joint_compose([cumulant.item() for cumulant in of_rate], cumulants)
    return cumulants, error


def _by_age(totals: "ClaimsAt", components: tuple[Component, ...], powers: list[Powers]) -> Found:
    """Woo's setting: one force, no exposure, and so an event's age is all that matters."""
    claims, t, force = totals.claims, totals.t, totals._valuation.last_force
    if t <= claims._waits.support()[0]:
        return {}, 0.0
    # In the limit, unreported claims are nothing if they are discounted or if events die out.
    vanishes = [
        t == math.inf
        and part.is_reported is False
        and ((part.is_amount and force > 0) or not claims._events_go_on())
        for part, _ in components
    ]
    event = {
        each: event_moment(components, each, claims.severity, claims._lags)
        for each in powers
        if not np.dot(each, vanishes)
    }
    problem, error = Problem(claims._waits, event, force, t), 0.0
    if totals.method != "general" and exact.applies(problem):
        found = exact.exact_cumulants(problem)
    elif totals.method == "exact":
        raise ValueError(
            "method='exact' needs waits and lags that are exponential, or gamma with a whole "
            f"shape up to {exact.MOST_PHASES}; use method='general' for {claims!r}"
        )
    else:
        found, error = general_cumulants(problem)
    moved = totals._valuation.logs[-1]  # from time 0 to the date of the valuation
    return {p: value * math.exp(moved * event[p].amounts) for p, value in found.items()}, error


def _by_date(totals: "ClaimsAt", components: tuple[Component, ...], powers: list[Powers]) -> Found:
    claims = totals.claims
    if totals.method == "exact":
        raise ValueError(
            "method='exact' needs a constant force of interest, no exposure, no since and a named "
            f"part, valued near time 0; use method='general' for {totals!r}"
        )
    if any(map(totals._is_stationary, components)):
        raise ValueError(
            "at t = inf under a yield curve or with since, take the unreported claims apart from "
            "the others"
        )
    timeline = totals._timeline(components)
    if timeline.is_empty(claims._waits):
        return {}, 0.0
    kind = UserMoments if any(c.part.function for c in components) else NamedMoments
    moments = kind(timeline, components, powers, claims.severity, claims._lags)
    lags = [
        claims._lags[c.claim_type]
        for c in components
        if c.part.is_paid_late or not c.part.is_amount
    ]
    values, error = dated_cumulants(moments, powers, timeline, claims._waits, lags)
    return dict(zip(powers, values.tolist(), strict=True)), error
