"""Directional skewness (Malkovich and Afifi, 1973): the projection with the greatest skewness.

For the standardised third cumulant T, the projection on a unit vector u has skewness T(u, u, u).
This cubic has many local maxima on the sphere, so we climb from many starts at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from randsum.arguments import Array
from randsum.errors import warn_accuracy
from randsum.pickling import Record
from randsum.shape.standardise import ModelOrData, StandardData, standardise

_STARTS_PER_ROUND = 256
_CONFIRMATIONS = 8  # random starts that must reach the best peak before we trust it
_MOST_STEPS = 400


@dataclass(frozen=True, eq=False)
class DirectionalSkewness(Record):
    """The result of `directional_skewness`.

    Attributes
    ----------
    value
        The square of the greatest skewness of any projection.
    direction
        The weights of that projection in the original coordinates. They have unit length, and
        point towards positive skew.
    upper_bound
        No projection has a greater squared skewness than this. Where it equals `value`, the
        maximum is proved.

    Examples
    --------
    >>> from scipy import stats
    >>> best = directional_skewness(stats.expon())
    >>> round(best.value, 6), round(best.upper_bound, 6), best.direction
    (4.0, 4.0, array([1.]))
    """

    value: float
    direction: Array
    upper_bound: float


def directional_skewness(x: ModelOrData) -> DirectionalSkewness:
    """Malkovich and Afifi's skewness, of a model or of data. See Loperfido (2015), Section 2.

    The search is repeatable. If it cannot confirm its best peak, which happens for noisy data
    with dozens of columns, it gives an `AccuracyWarning`.

    >>> from scipy import stats
    >>> from randsum import Independent
    >>> best = directional_skewness(Independent(stats.gamma(4), stats.expon()))
    >>> round(best.value, 6), abs(best.direction).round(6)
    (4.0, array([0., 1.]))
    """
    standard = standardise(x, 3)
    tensor = standard.cumulant(3)
    dim, size = len(tensor), abs(tensor).max()
    if size == 0:
        return DirectionalSkewness(0.0, np.eye(dim)[0], 0.0)
    _, singular, hints = np.linalg.svd(tensor.reshape(-1, dim), full_matrices=False)
    if isinstance(standard, StandardData):  # an outlier makes a narrow peak in its own direction
        lengths = np.vecdot(standard.rows, standard.rows)
        farthest = np.argpartition(-lengths, min(64, len(lengths) - 1))[:64]
        hints = np.vstack([hints, standard.rows[farthest[lengths[farthest] > 0]]])

    # Scaled by the largest singular value, the cubic lies between −1 and 1.
    height, peak, is_confirmed = _search(tensor / singular[0], hints)
    bound = float(singular[0] ** 2)
    value = min(height, 1.0) ** 2 * bound
    if not is_confirmed and bound > 1e-20:  # below that, the tensor is only rounding
        warn_accuracy(
            f"the directional skewness has too many local maxima to be sure of the best; it lies "
            f"between the {value:.6g} found and {bound:.6g}"
        )
    direction = peak @ standard.whitening
    return DirectionalSkewness(value, _unit(direction / abs(direction).max()), bound)


def _search(tensor: Array, hints: Array) -> tuple[float, Array, bool]:
    dim, rng = len(tensor), np.random.default_rng(0)
    points = _climb(tensor, hints)
    for _ in range(int(np.clip(2e6 / dim**3, 2, 64))):
        starts = rng.standard_normal((_STARTS_PER_ROUND, dim))
        points = np.vstack([points, _climb(tensor, starts)])
        heights, slopes = _height_and_slope(tensor, points)
        reached = np.sum(heights[len(hints) :] > heights.max() * (1 - 1e-7))
        is_confirmed = reached >= _CONFIRMATIONS or heights.max() > 1 - 1e-9
        if is_confirmed:
            break
    # On a very flat peak many points tie in height. The summit is the one with the least slope.
    ties = np.flatnonzero(heights >= heights.max() * (1 - 1e-14))
    peak = points[ties[np.argmin(np.linalg.norm(slopes[ties], axis=1))]]
    peak = _polish(tensor, _follow_ridge(tensor, peak))
    return float(tensor @ peak @ peak @ peak), peak, bool(is_confirmed)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _height_and_slope(tensor: Array, points: Array) -> tuple[Array, Array]:
    """T(u, u, u) for each row u, and a third of its gradient along the sphere."""
    dim = len(tensor)
    matrices = (points @ tensor.reshape(dim, -1)).reshape(-1, dim, dim)
    pull = (matrices @ points[:, :, None])[:, :, 0]
    heights = np.vecdot(pull, points)
    return heights, pull - heights[:, None] * points


def _climb(tensor: Array, starts: Array) -> Array:
    """Go uphill from each start. A step that gains grows longer; one that does not is undone."""
    points = _unit(starts)
    points[_height_and_slope(tensor, points)[0] < 0] *= -1
    heights, slopes = _height_and_slope(tensor, points)
    steps = np.ones(len(points))
    for _ in range(_MOST_STEPS):
        promised = steps * np.vecdot(slopes, slopes)
        moving = np.flatnonzero(promised > 1e-15)
        if not len(moving):
            break
        trial = _unit(points[moving] + steps[moving, None] * slopes[moving])
        height, slope = _height_and_slope(tensor, trial)
        gains = height - heights[moving] > promised[moving]  # a third of the tangent's gain
        moved = moving[gains]
        points[moved], heights[moved], slopes[moved] = trial[gains], height[gains], slope[gains]
        steps[moving] *= np.where(gains, 1.5, 0.4)
    return points


def _follow_ridge(tensor: Array, point: Array) -> Array:
    """A nearly level ridge stalls a plain climb. BFGS learns its direction, and walks along it."""

    def depth(vector: Array) -> tuple[float, Array]:
        (height,), (slope,) = _height_and_slope(tensor, _unit(vector)[None])
        return -height, -3 * slope / np.linalg.norm(vector)

    return _unit(optimize.minimize(depth, point, jac=True, options={"gtol": 1e-12}).x)


def _polish(tensor: Array, point: Array) -> Array:
    """Newton's method. Heights alone fix a summit to 8 digits only; slopes fix the rest."""
    (height,), (slope,) = _height_and_slope(tensor, point[None])
    for _ in range(20):
        tangent = np.eye(len(point)) - np.outer(point, point)
        curvature = tangent @ (2 * tensor @ point - height * np.eye(len(point))) @ tangent
        trial = _unit(point - np.linalg.lstsq(curvature - np.outer(point, point), slope)[0])
        (new_height,), (new_slope,) = _height_and_slope(tensor, trial[None])
        if new_height < height - 1e-14 or not new_slope @ new_slope < slope @ slope / 4:
            break
        point, height, slope = trial, new_height, new_slope
    return point
