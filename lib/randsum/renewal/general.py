"""Adaptive step-size control for `collocation`, which serves any waits and lags.

A rough pass finds the size of each cumulant. A second pass narrows and widens its panels as a
solver of differential equations does. A third repeats it at a higher degree, as a check.
"""

import math
from collections.abc import Iterable

import numpy as np

from randsum.arguments import Array
from randsum.renewal.collocation import Collocation, Event, Panel
from randsum.renewal.event_cumulants import EventCumulants, scales_of
from randsum.renewal.lag_transform import WORTHLESS
from randsum.renewal.parts import Problem, poisson_rate
from randsum.renewal.waits import Waits
from randsum.tensors.joint import Powers

_ROUGH_DEGREE, _DEGREE, _CHECK_DEGREE = 4, 11, 14
_PANEL_TOLERANCE = 1e-9
_MOST_PANELS, _MOST_POINTS = 4000, 3e7  # then we stop refining, and report what is left
FOREVER = 1e40  # times the longest time scale of the model


def general_cumulants(problem: Problem) -> tuple[dict[Powers, float], float]:
    """The cumulants, and the largest of their estimated relative errors."""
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


def collocate(event: Event, *, is_endless: bool = False) -> tuple[Array, float]:
    """The cumulants at the end of the event's problem, and their largest relative error."""
    problem = event.problem
    cuts = 2.0 ** np.arange(-4, 8) / problem.force if event.valued_at_start.any() else ()
    waits = Waits(problem.waits, problem.t, cuts)
    shortest = min(waits.typical, *event.scales) / 64
    rungs = problem.t / 4.0 ** np.arange(math.log(problem.t / shortest, 4))
    rough = _march(Collocation(event, waits, _ROUGH_DEGREE), [*rungs, *waits.stops(event.kinks, 0)])
    panels, unresolved = _adapt(Collocation(event, waits, _DEGREE), _sizes(event, rough))
    check = _march(Collocation(event, waits, _CHECK_DEGREE), [panel.end for panel in panels])

    values = check[-1].at_end
    doubt = abs(values - panels[-1].at_end)
    if is_endless:  # what has moved over the last five decades of time may move further
        earlier = next(panel for panel in check if panel.end > 1e-5 * problem.t)
        doubt += abs(values - earlier.at_start)
    error = max((doubt / _sizes(event, check)).max(), unresolved, event.error, waits.error)
    return values, float(error)


def _march(solution: Collocation, ends: Iterable[float]) -> list[Panel]:
    for end in sorted(set(ends)):
        solution.panels.append(solution.solve(end))
        if not np.isfinite(solution.panels[-1].at_end).all():
            raise OverflowError
    return solution.panels


def _adapt(solution: Collocation, sizes: Array) -> tuple[list[Panel], float]:
    """Panels that each meet the tolerance, and the worst error of any that could not."""
    typical, stops = solution.waits.typical, solution.waits.stops(solution.event.kinks)
    start, width, unresolved = 0.0, typical / 8, 0.0
    for stop in stops:
        if not poisson_rate(solution.waits.law):
            # A kink leaves a trace over the next few waits, which a wide panel would step over.
            width = min(width, 8 * typical)
        while start < stop:
            panel = solution.solve(stop if start + 1.1 * width >= stop else start + width)
            tried = panel.end - start
            error = _panel_error(panel, solution, sizes)
            factor = 0.8 * (_PANEL_TOLERANCE / max(error, 1e-300)) ** (1 / _DEGREE)
            is_spent = len(solution.panels) > _MOST_PANELS or solution.points_used > _MOST_POINTS
            if error > _PANEL_TOLERANCE:
                if not is_spent and tried > 1e-13 * max(start, typical):
                    # At a kink the error falls slowly with the width, so close in faster there.
                    is_at_kink = start == 0 or start in stops
                    width = tried * (0.1 if is_at_kink else np.clip(factor, 0.2, 0.7))
                    continue
                unresolved = max(unresolved, error)
            solution.panels.append(panel)
            wider = tried * (2 if is_spent else np.clip(factor, 0.8, 8))
            start, width = panel.end, max(wider, width) if panel.end == stop else wider
    return solution.panels, unresolved


def _panel_error(panel: Panel, solution: Collocation, sizes: Array) -> float:
    """What a panel may add to the relative error at time t, judged by its last coefficients."""
    waits, t = solution.waits, solution.event.problem.t
    # A narrow panel counts only as often as an event falls into it.
    width = panel.end - panel.start
    share = min(1, width / min(waits.typical, t - panel.start))
    rough = abs(panel.growth[-2:]).sum(0) + waits.chance_of_event * abs(panel.event[-2:]).sum(0)
    rounding = 1e-12 * (abs(panel.at_end) + waits.chance_of_event * abs(panel.event).sum(0))
    return float((share * np.maximum(rough - rounding, 0) / sizes).max())


def _sizes(event: Event, panels: list[Panel]) -> Array:
    """What each cumulant's error is measured against: itself, unless its terms cancel.

    One order more usually brings one factor of a claim. A cumulant that falls below a hundredth
    of that, as a covariance of independent parts does, is measured against that hundredth.
    """
    found = dict(zip(event.powers, abs(panels[-1].at_end), strict=True))
    largest = np.max([abs(panel.event.sum(0)) for panel in panels], axis=0)
    claim = {p.index(1): size for p, size in zip(found, largest, strict=True) if sum(p) == 1}
    usual: dict[Powers, float] = {}
    for powers, size in found.items():
        lower = {i: tuple(n - (j == i) for j, n in enumerate(powers)) for i in claim if powers[i]}
        usual[powers] = max(size, min(usual.get(rest, 0) * claim[i] for i, rest in lower.items()))
    return np.array([max(found[powers], usual[powers] / 100, 1e-290) for powers in found])
