"""Next year's total as a mixture over the parameters, by Gauss–Hermite quadrature."""

import math
import warnings
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from randsum import tensors
from randsum.arguments import Array
from randsum.errors import AccuracyWarning, warn_accuracy
from randsum.laws import Law, Layer, Mixture, Pieces, as_law
from randsum.loss import LossDistribution
from randsum.loss.distribution import ladder
from randsum.loss.exact.distribution import ExactDistribution
from randsum.loss.exact.quantiles import _among_atoms
from randsum.loss.exact.series import TAIL
from randsum.numerics import roots

_RTOL = 1e-6  # of each total in the mixture
_RULE_ERROR, _LEAST_WEIGHT, _MOST_NODES = 1e-5, 1e-7, 1000
_ANY_VALUE = np.array([2.0])  # a target so far from every probability that any accuracy will do
_LEVELS, _STEP = [0.05, 0.5, 0.995], 0.01


class Above(Law):
    """The law of a claim, given that it exceeds `threshold`."""

    law: Law
    threshold: float

    def __init__(self, law: Law, threshold: float) -> None:
        if not law.sf(threshold) > 0:
            raise ValueError(f"above is {threshold:g}, and {law!r} has no claim so large")
        self._set(law=law, threshold=threshold)

    def _pieces(self) -> Pieces:
        kept = self.law._cached_pieces.between(self.threshold, math.inf)
        return kept.mapped(weight=1 / kept.mass)

    def _cumulants(self, order: int) -> list[Array]:
        # The layer knows which moments are finite, and copes with a tail too long to integrate.
        excess = Layer(self.law, attachment=self.threshold)._moments(order)
        given = [moment / self.law.sf(self.threshold) for moment in excess]
        first, *rest = tensors.cumulants_from_moments(given)
        return [first + self.threshold, *rest]


def payment(claim: Any, above: float, deductible: float, limit: float) -> Law:
    law = Above(as_law(claim), above) if above else as_law(claim)
    return Layer(law, attachment=deductible, limit=limit) if deductible or limit < math.inf else law


def predictive(year: Callable[[Any], Law], errors: Array) -> LossDistribution:
    """The mixture of `year(errors @ z)` over a standard normal vector z."""
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # rough values do
        centre = ExactDistribution(year(0.0), "exact", _RTOL)
        at = centre.ppf(_LEVELS)
        moved = [ExactDistribution(year(_STEP * e), "exact", _RTOL) for e in errors.T]
        scores = special.ndtri(np.clip([d.sf(at) for d in (centre, *moved)], 1e-6, 1 - 1e-6))
    # Along an axis where a standard error moves the total's normal score by r, a rule of n nodes
    # errs by about (r² / (2 + r²))ⁿ. A large book has a large r on one axis, and needs many there.
    axes, slopes, _ = np.linalg.svd((scores[1:] - scores[0]) / _STEP)
    slopes = np.r_[slopes, np.zeros(len(axes) - len(slopes))]
    needed = np.ceil(-math.log(_RULE_ERROR) / np.log1p(2 / (slopes**2 + 1e-9)))
    if needed[0] > _MOST_NODES:
        warn_accuracy(
            "the error of the fit is far larger than the total's own spread, so the mixture is "
            "lumpy: a quantile may be off by a tenth of its standard deviation"
        )
    rules = [special.roots_hermitenorm(int(n)) for n in np.clip(needed, 3, _MOST_NODES)]
    nodes = np.stack(np.meshgrid(*(z for z, _ in rules), indexing="ij"), axis=-1)
    weights = reduce(np.multiply.outer, [w / w.sum() for _, w in rules])
    kept = weights > _LEAST_WEIGHT
    years = [year(errors @ axes @ z) for z in nodes[kept]]
    return MixtureOfTotals(Mixture(years, weights[kept]), "exact", _RTOL)


class MixtureOfTotals(LossDistribution):
    """The weighted mean of the exact distributions of a mixture's members."""

    def __init__(self, model: Mixture, method: str, rtol: float) -> None:
        super().__init__(model, method, rtol)
        self._parts = [(p, ExactDistribution(law, method, rtol)) for p, law in model._members]

    def _mean_of(self, query: Callable[[ExactDistribution], Any]) -> Any:
        return sum(p * np.asarray(query(part)) for p, part in self._parts)

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(part.support() for _, part in self._parts), strict=True)
        return min(lows), max(highs)

    def pmf(self, x: ArrayLike) -> Any:
        """P(S = x)."""
        return self._mean_of(lambda part: part.pmf(x))

    def _sf_and_error(self, x: Array) -> tuple[Array, Array]:
        sf, error = self._mean_of(lambda part: part._total.read(x, TAIL))
        return np.minimum(sf, 1), error

    def _sf(self, x: Array) -> Array:
        sf, error = self._sf_and_error(x)
        if (missed := error > self.rtol * (sf + 1e-3)).any():
            warn_accuracy(f"the probability at {x[missed][0]:.10g} may be off by {error.max():.1e}")
        return sf

    def _pdf(self, x: Array) -> Array:
        return np.asarray(self._mean_of(lambda part: part._pdf(x)))

    def _stop_loss(self, retention: Array) -> Array:
        return np.asarray(self._mean_of(lambda part: part._stop_loss(retention)))

    def _layer(self, bottom: Array, top: Array) -> Array:
        return np.asarray(self._mean_of(lambda part: part._layer(bottom, top)))

    def _quantile(self, level: Array, tail: Array) -> Array:
        heaviest = max(self._parts, key=lambda pair: pair[0])[1]
        total, (least, most) = heaviest._total, self.support()
        if not total.tree:
            return np.full(len(tail), least)
        targets = np.sort(tail)

        def sf(centred: Array) -> Array:
            # Next to an atom a precise value is costly, and a rough one mostly shows the side.
            x = centred + total.offset
            value, error = self._mean_of(lambda part: part._total.read(x, TAIL, _ANY_VALUE))
            below, above = (np.searchsorted(targets, value + k * error) for k in (-10, 10))
            if (close := below < above).any():
                value[close] = self._sf_and_error(x[close])[0]
            return np.asarray(value)

        middle, high = heaviest._solve(heaviest.sf(least) * np.array([0.5, 0.1])) - total.offset
        rungs = ladder(middle, (high - middle or middle) / 3)
        ends = roots.bracket(sf, tail, rungs, 0 * tail, -400, 400)
        found, low, high = _among_atoms(total, sf, tail, *ends)  # the members share their atoms
        rest = np.isnan(found)
        found[rest] = roots.crossing(sf, tail[rest], low[rest], high[rest])
        if rest.any():  # this warns if the probabilities there are in doubt
            self._sf(total.offset + found[rest][:: 1 + len(tail) // 100])
        return np.asarray(np.clip(total.offset + found, least, most))
