"""The general route to the cumulants, for any waits and lags under one force of interest.

It gives `collocation` the joint cumulants of what one event adds, as functions of its age at time
t. Each amount is valued at a date where it stays of ordinary size, however large t is. With
interest, that is time t for an unreported claim and the start for the rest. With inflation it is
time t for all.
"""

import math

import numpy as np

from randsum.arguments import Array
from randsum.renewal.collocation import collocate
from randsum.renewal.lag_transform import WORTHLESS, LagTransform
from randsum.renewal.parts import LagFactor, Problem
from randsum.renewal.timeline import ends_of, time_scales
from randsum.tensors.joint import Powers, joint_cumulants

FOREVER = 1e40  # times the longest time scale of the model


def general_cumulants(problem: Problem) -> tuple[dict[Powers, float], float]:
    """Return the cumulants, and the largest of their estimated relative errors."""
    cumulants = dict.fromkeys(problem.event, 0.0)
    is_endless = problem.t == math.inf
    if is_endless:
        problem = problem._replace(t=FOREVER * max(scales_of(problem)))
    if problem.force * problem.t > WORTHLESS:  # discounting leaves nothing of the unreported
        kept = {powers: e for powers, e in problem.event.items() if not e.ibnr_amounts}
        problem = problem._replace(event=kept)
    if not problem.event or problem.t <= problem.waits.support()[0]:
        return cumulants, 0.0
    if problem.force * problem.t < -WORTHLESS and any(e.amounts for e in problem.event.values()):
        raise OverflowError

    event = EventCumulants(problem)
    values, error = collocate(event, is_endless=is_endless)
    with np.errstate(divide="ignore"):  # in logarithms, in case the discount alone underflows
        at_time_0 = np.exp(np.log(abs(values)) - event.valued_at_end * problem.force * problem.t)
    cumulants.update(zip(event.powers, (np.sign(values) * at_time_0).tolist(), strict=True))
    return cumulants, error


def scales_of(problem: Problem) -> list[float]:
    """Return the lengths of time that are typical of the waits, the lags and the discounting."""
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
