"""How each type's claim enters `matrix @ totals`: with which weight, if reported and if not."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from randsum.arguments import Array
from randsum.errors import NoDistributionError
from randsum.laws import Independent, Law, as_law
from randsum.renewal.distribution.factors import Entries, status
from randsum.renewal.general import FOREVER
from randsum.renewal.parts import Component
from randsum.renewal.timeline import Timeline, time_scales
from randsum.renewal.valuation import AT_FACE_VALUE, Valuation

if TYPE_CHECKING:
    from randsum.renewal.totals import ClaimsAt

_NO_LAG = as_law(0)


def entries_of(totals: "ClaimsAt", matrix: Array) -> tuple[Law, dict[int, Entries]]:
    """An event's claims, which for counts are all 1; and the entries of each type that counts."""
    claims = totals.claims
    used = [
        (c, column) for c, column in zip(totals._components, matrix.T, strict=True) if column.any()
    ]
    components = tuple(component for component, _ in used)
    totals._refuse_endless_growth(components)
    if any(component.part.function for component in components):
        raise NoDistributionError(
            "a function as the part has moments and draws, but no distribution function"
        )
    if len({(c.part.is_amount, totals._is_stationary(c)) for c in components}) > 1:
        raise NoDistributionError("a total cannot add counts of claims to their amounts")
    timeline = _timeline(totals, components) if used else None
    if timeline is None or timeline.is_empty(claims._waits):
        return claims.severity, {}

    entries = {}
    for j in sorted({component.claim_type for component in components}):
        own = [(part, column) for (part, claim_type), column in used if claim_type == j]
        early = [part.is_amount and not part.is_paid_late for part, _ in own]
        if any(early) and not all(early) and timeline.valuation.slopes.any():
            raise NoDistributionError(
                "a total cannot add 'incurred' to a part that is discounted from the report"
            )
        reported, unreported = (
            sum((column for part, column in own if part.is_reported is not other), 0 * own[0][1])
            for other in (False, True)
        )
        ways = (
            {None: reported}
            if (reported == unreported).all()
            else {True: reported, False: unreported}
        )
        lag = _NO_LAG if all(early) else claims._lags[j]
        found = [
            (status(timeline, lag, way), weight) for way, weight in ways.items() if weight.any()
        ]
        if found := [entry for entry in found if entry[0].exposed > 0]:
            entries[j] = found
    return claims.severity if components[0].part.is_amount else _ones(claims.severity.dim), entries


@lru_cache(maxsize=16)
def _ones(types: int) -> Law:
    return Independent(*[1] * types) if types > 1 else as_law(1)


@lru_cache(maxsize=16)
def _timeline(totals: "ClaimsAt", components: tuple[Component, ...]) -> Timeline | None:
    claims, is_amount = totals.claims, components[0].part.is_amount
    if not totals._is_stationary(components[0]):
        line = totals._timeline(components)
        return line if is_amount else replace(line, valuation=AT_FACE_VALUE)
    if not claims._events_go_on():
        return None
    # The cumulants warn if even this horizon has not reached the limit.
    claims.at(math.inf, "ibnr_count")._cumulants_of(sorted({c.claim_type for c in components}), 1)
    horizon = FOREVER * max(time_scales([claims._waits, *claims._lags]))
    value = Valuation(np.zeros(1), totals._valuation.logs[-1:] * is_amount, np.zeros(1))
    return Timeline(horizon, horizon, None, value)
