"""The joint cumulants of what one event adds, as functions of its age at time t.

Each amount is valued at a date where it stays of ordinary size, however large t is. With
interest, that is time t for an unreported claim and the start for the rest. With inflation it
is time t for all.
"""

import numpy as np

from randsum.arguments import Array
from randsum.renewal.lag_transform import LagTransform
from randsum.renewal.parts import LagFactor, Problem
from randsum.renewal.timeline import ends_of, time_scales
from randsum.tensors.joint import joint_cumulants


def scales_of(problem: Problem) -> list[float]:
    """The lengths of time that are typical of the waits, the lags and the discounting."""
    lags = {factor.lag for event in problem.event.values() for factor in event.lag_factors}
    return time_scales([problem.waits, *lags]) + ([1 / abs(problem.force)] if problem.force else [])


class EventCumulants:
    """Called with ages, it gives a row for each age and a column for each of `powers`.

    Attributes
    ----------
    valued_at_end, valued_at_start
        For each of `powers`, how many of its amounts are valued at that date.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.powers = problem, list(problem.event)
        moments = problem.event.values()
        amounts = np.array([moment.amounts for moment in moments])
        ibnr_amounts = np.array([moment.ibnr_amounts for moment in moments])
        self.valued_at_end = ibnr_amounts if problem.force > 0 else amounts
        self.valued_at_start = amounts - self.valued_at_end

        factors = dict.fromkeys(factor for moment in moments for factor in moment.lag_factors)
        self.transforms = {factor: self._transform(factor) for factor in factors}
        self.error = max((transform.error for transform in self.transforms.values()), default=0.0)
        lags = {factor.lag for factor in factors}
        self.kinks = [end for lag in lags for end in ends_of(lag)]
        self.scales = scales_of(problem)

    def _transform(self, factor: LagFactor) -> LagTransform:
        rate = factor.discounts * self.problem.force
        oldest = 0.0 if factor.is_reported is None else self.problem.t
        return LagTransform(factor.lag, rate, above=not factor.is_reported, oldest=oldest)

    def __call__(self, ages: Array) -> Array:
        logs = {
            # Every lag is above a negative age.
            factor: transform(np.array([-1.0]) if factor.is_reported is None else ages)
            for factor, transform in self.transforms.items()
        }
        moments = {}
        for powers, revalued in zip(self.powers, self.valued_at_end, strict=True):
            moment = self.problem.event[powers]
            moments[powers] = np.zeros_like(ages)
            if moment.claim_moment:
                exponent = revalued * self.problem.force * ages
                exponent += sum(logs[factor] for factor in moment.lag_factors)
                moments[powers] = moment.claim_moment * np.exp(exponent)
        cumulants = joint_cumulants(moments)
        return np.column_stack([cumulants[powers] for powers in self.powers])
