"""Quick tables from a risk to its normal score, and from there to another margin."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import interpolate, special

from randsum.arguments import Array
from randsum.errors import quietly, warn_accuracy
from randsum.laws import Law, NormalMixture
from randsum.mixture.mixing import quantiles_at
from randsum.numerics.adaptive import Piecewise

Curve = Callable[[Array], Array]

_TAIL = 1e-12  # draws further out than this are moved in to it
_SCORE_TOLERANCE = 1e-6
_MOST_CELLS = 1000


class UniformTable:
    """The cdf of uH/γ + √H N(0, 1 − u²), as a spline that is quick to read.

    The spline takes asinh of the risk to its normal score. That keeps both the tails and the
    cusp at 0, which small values of H make, smooth.
    """

    def __init__(self, mixing: Law, gamma: float, u: float) -> None:
        noise = max(1 - u**2, 0)
        law = NormalMixture(mixing, loc=0, drift=u / gamma if u else 0, dispersion=noise)
        least = mixing._cached_pieces.ppf(_TAIL)
        self.core = float(np.clip(least ** (0.5 if noise else 1), 1e-280, 1))
        self.ends = np.arcsinh(np.array([law.ppf(_TAIL), law.isf(_TAIL)]) / self.core)

        def scores(places: Array) -> Array:
            x = self.core * np.sinh(places)
            score = special.ndtri(np.maximum(law.cdf(x), _TAIL / 2))
            score[score > 3] = -special.ndtri(np.maximum(law.sf(x[score > 3]), _TAIL / 2))
            return np.asarray(score)

        def allowed(left: Array, right: Array, values: Array) -> Array:
            # Where the law has a bounded tail, rounding leaves the last scores uncertain.
            rounding = _TAIL * np.exp((values**2).min(axis=1) / 2)
            return np.asarray(np.maximum(_SCORE_TOLERANCE, rounding))

        edges = np.linspace(self.ends[0], self.ends[1], 9)
        curve = Piecewise.fit(scores, edges, allowed, degree=10, most_cells=_MOST_CELLS)
        if len(curve.edges) > 0.95 * _MOST_CELLS:
            warn_accuracy(f"the copula's normal scores may be off by {curve.errors.max():.0e}")
        # A cubic spline through many points of each cell is as good, and far quicker to read.
        steps = np.arange(32 * len(curve.series) + 1) / 32
        knots = np.unique(np.interp(steps, np.arange(len(curve.edges)), curve.edges))
        self.spline = interpolate.CubicSpline(knots, curve(knots)[:, 0])

    def __call__(self, risks: Array) -> Array:
        return np.asarray(
            special.ndtr(self.spline(np.clip(np.arcsinh(risks / self.core), *self.ends)))
        )


@lru_cache(maxsize=256)
def by_score(margin: Law) -> Curve:
    """Return the function that takes a normal score to the margin's quantile."""
    scores = np.linspace(special.ndtri(_TAIL), -special.ndtri(_TAIL), 4096)
    with quietly():  # of the far tails
        values = quantiles_at(margin, scores)
    spline = interpolate.PchipInterpolator(scores, np.maximum.accumulate(values))
    return lambda x: np.asarray(spline(np.clip(x, scores[0], scores[-1])))


@lru_cache(maxsize=256)
def by_risk(table: UniformTable, margin: Curve) -> Curve:
    """Return the function that takes a risk to its new value, by joining very close points."""
    places, step = np.linspace(table.ends[0], table.ends[1], 2**16, retstep=True)
    values = margin(table.spline(places))
    rises = np.diff(values, append=values[-1])

    def curve(risks: Array) -> Array:
        place = (np.clip(np.arcsinh(risks / table.core), *table.ends) - table.ends[0]) / step
        cell = place.astype(np.intp)
        return np.asarray(values[cell] + (place - cell) * rises[cell])

    return curve
