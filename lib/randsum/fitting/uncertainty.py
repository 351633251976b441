"""Standard errors, and the parameters for which they cannot be taken at their word."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from randsum.arguments import Array
from randsum.fitting.coordinates import Claims, pivots, shape_start
from randsum.fitting.family import Family
from randsum.fitting.sample import Sample
from randsum.fitting.search import Estimate, bounds
from randsum.fitting.skew_normal import SkewNormalFamily

_STEP = 1e-7
_WIDE = 0.25  # a standard error beyond this share of a parameter's scale makes it weak


@dataclass(frozen=True)
class Uncertainty:
    values: dict[str, Array]
    errors: dict[str, Array]
    weak: list[str]
    reasons: list[str]


def assess(family: Family, sample: Sample, estimate: Estimate) -> Uncertainty:
    point = estimate.point
    nearby = sample.unpack(np.vstack([point, point + _STEP * np.eye(len(point))]))

    def parameters(claims: Claims) -> dict[str, Array]:
        return {"rate": claims.rate, **family.parameters(claims, sample.colouring)}

    def error(values: Array) -> Array:
        """The delta method, for a quantity that was evaluated at the points `nearby`."""
        slopes = (values[1:] - values[0]) / _STEP
        return np.asarray(np.hypot.reduce(np.tensordot(estimate.errors, slopes, 1), axis=0))

    evaluated = parameters(nearby)
    values = {name: value[0] for name, value in evaluated.items()}
    errors = {name: error(value) for name, value in evaluated.items()}
    weak = {name for name in values if (errors[name] > _WIDE * _scale(name, values)).any()}
    reasons = []
    for names, reason in _irregular(family, sample, estimate, nearby, error):
        weak |= set(names or values.keys() - {"rate"})
        reasons.append(reason)
    if sample.per_period and reasons and not isinstance(family, SkewNormalFamily):
        weak.add("rate")  # a random clock can stand in for part of the count
    for rival in estimate.rivals:
        theirs = parameters(sample.unpack(rival))
        apart = {n for n in values if (abs(theirs[n][0] - values[n]) > 3.5 * errors[n]).any()}
        if apart - weak:
            weak |= apart
            reasons.append("A quite different model fits almost as well.")
    return Uncertainty(values, errors, [n for n in values if n in weak], list(dict.fromkeys(reasons)))


def _scale(name: str, values: dict[str, Array]) -> Array:
    """The size against which a parameter's error is judged. It changes with the units as they do."""
    spreads = np.sqrt(np.diag(values["dispersion"]))
    if name == "dispersion":
        return np.outer(spreads, spreads)
    if name in ("loc", "drift"):
        return np.hypot(spreads, values.get("drift", 0))
    if name == "slant":
        return np.asarray(np.maximum(np.linalg.norm(values[name]), 1))
    return values[name]


def _irregular(
    family: Family,
    sample: Sample,
    estimate: Estimate,
    nearby: Claims,
    error: Callable[[Array], Array],
) -> list[tuple[list[str], str]]:
    """Where the delta method fails: the parameters (none for all of the claim's), and why."""
    found: list[tuple[list[str], str]] = []
    lower, upper = bounds(family, sample)
    at_bound = (estimate.point < lower + 1e-6) | (estimate.point > upper - 1e-6)
    own = np.linalg.inv(nearby.root[0])
    is_blurred = error(own @ nearby.matrix @ own.T).max() > 1.6 * _WIDE
    is_blurred |= at_bound[pivots(sample.dim)].any()
    if at_bound[0] or error(nearby.rate) > _WIDE * nearby.rate[0]:
        found.append(([], "The totals hardly tell many small claims from fewer large ones."))
    elif is_blurred and sample.per_period:
        found.append(([], "The totals hardly tell the spread of a claim from that of the count."))
    elif is_blurred:
        found.append(([], "In some direction the spread of a claim is barely determined."))
    if found:
        return found + [(["rate"], found[0][1])] * bool(at_bound[0])

    reach, doubt = family.reach(nearby)[0], error(family.reach(nearby))
    if isinstance(family, SkewNormalFamily):
        # The slant is like a cube root of the skewness, and the location moves with it.
        if reach < (2.5 + sample.dim / 2) * doubt:
            return [([], "The claims may be symmetric, and then slant and location trade off.")]
        if reach > 1 - 2 * doubt:
            return [(["slant"], family.at_limit)]
        return []
    clock = shape_start(sample.dim)
    if at_bound[clock] or error(nearby.shape[:, 0]) > _WIDE:
        return [([], "The variance of the clock, which sets the tails, is barely determined.")]
    return [(["dispersion"], family.at_limit)] if reach > 1 - 2 * doubt else []
