"""Cumulants when what an event adds depends on its date, and not on its age alone.

That is so under an exposure, a yield curve or a user's function. For one fixed t it is still a
function of the operational time that is left, so `collocation` serves, with no discounting of
its own. Poisson arrivals need only an integral, by Campbell's theorem.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from randsum.arguments import Array
from randsum.laws import Law
from randsum.numerics.adaptive import sum_by_row
from randsum.renewal.collocation import collocate
from randsum.renewal.parts import Component, LagFactor, Problem, event_moment, poisson_rate
from randsum.renewal.timeline import LagRule, Timeline, time_scales
from randsum.tensors.joint import Powers, joint_cumulants


class NamedMoments:
    """Called with ages, it gives the joint moments of what an event adds, a column for each."""

    def __init__(
        self,
        timeline: Timeline,
        components: Sequence[Component],
        powers: Sequence[Powers],
        severity: Law,
        lags: Sequence[Law],
    ) -> None:
        self.timeline = timeline
        self.moments = [event_moment(components, each, severity, lags) for each in powers]
        self.factors = {factor for moment in self.moments for factor in moment.lag_factors}
        self.rules = {}
        for factor in self.factors:
            if factor.discounts:
                is_open = not factor.is_reported
                self.rules[factor] = LagRule(
                    factor.lag, timeline, factor.discounts, unreported=is_open
                )
        self.error = max((rule.error for rule in self.rules.values()), default=0.0)

    def __call__(self, ages: Array) -> Array:
        expected = {factor: self._expected(factor, ages) for factor in self.factors}
        at_event = self.timeline.valuation.log(self.timeline.horizon - ages)
        columns = []
        for moment in self.moments:
            early = moment.amounts - sum(factor.discounts for factor in moment.lag_factors)
            column = moment.claim_moment * np.exp(early * at_event * bool(moment.claim_moment))
            columns.append(column * np.prod([expected[f] for f in moment.lag_factors], axis=0))
        return np.column_stack(columns)

    def _expected(self, factor: LagFactor, ages: Array) -> Array:
        """The mean, over the lags that count, of a power of the value at the report."""
        line, total = self.timeline, np.zeros(len(ages))
        if not factor.discounts:
            return np.asarray(
                (factor.lag.cdf if factor.is_reported else factor.lag.sf)(line.waited(ages))
            )
        for row, lags, logs, is_reported in self.rules[factor].points(ages):
            kept = is_reported != (None if factor.is_reported is None else not factor.is_reported)
            value = line.valuation.log(line.horizon - ages[row[kept], None] + lags[kept])
            each = np.exp(logs[kept] + factor.discounts * value).sum(axis=1)
            total += sum_by_row(row[kept], each, len(ages))
        return total


class _InOperationalTime:
    """An event's cumulants by the operational time that is left, as `collocate` asks for them."""

    def __init__(
        self,
        moments: Callable[[Array], Array],
        powers: Sequence[Powers],
        timeline: Timeline,
        waits: Law,
        lags: Sequence[Law],
    ) -> None:
        self.moments, self.powers, self.timeline = moments, list(powers), timeline
        self.time = timeline.operational
        self.problem, self.error = Problem(waits, {}, 0.0, self.time.total), self.time.error
        self.valued_at_start = np.zeros(len(powers))
        self.kinks = self.time.of_age(timeline.kinks(lags)).tolist()
        scales = self.time.of_age(np.array(time_scales(lags)))
        self.scales = [*time_scales([waits]), *scales[scales > 1e-9 * self.time.total]]

    def __call__(self, to_go: Array) -> Array:
        columns = self.timeline.by_time_to_go(self.moments, to_go).T
        cumulants = joint_cumulants(dict(zip(self.powers, columns, strict=True)))
        return np.column_stack([cumulants[powers] for powers in self.powers])


def dated_cumulants(
    moments: Any, powers: Sequence[Powers], timeline: Timeline, waits: Law, lags: Sequence[Law]
) -> tuple[Array, float]:
    """The cumulants of the total and their relative error, from the `moments` of one event."""
    if rate := poisson_rate(waits):

        def with_sizes(_: Any, ages: Array) -> Array:
            values = moments(ages.ravel()).reshape(*ages.shape, -1)
            return np.dstack([values, abs(values) + 1e-300])

        found, error = timeline.integral(with_sizes, timeline.edges(lags)[None], 1e-11)
        values, sizes = np.split(found[0], 2)
        relative = (error[0, : len(powers)] / np.maximum(sizes, 1e-290)).max()
        return rate * values, max(float(relative), moments.error)
    values, relative = collocate(_InOperationalTime(moments, powers, timeline, waits, lags))
    return values, max(relative, moments.error)
