"""Peaks over a threshold: a generalised Pareto tail (Pickands, 1975), and the error of its fit.

The error is described by the posterior distribution under a prior that is flat in the shape and in
the logarithm of the scale. A tail rests on so few claims that a normal curve would not do.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special, stats

from randsum.arguments import Array
from randsum.fitting.sizes.amounts import ClaimRecords
from randsum.fitting.sizes.likelihood import maximise

USUAL_EXCESSES = 30  # with fewer, the shape has a standard error of 0.2 to 0.4
_LARGEST_SHAPE = 2.0
_GRID = 41  # points along each axis of the posterior
_SHAPES_MIXED = 3


class NoTailError(ValueError):
    """The claims cannot support a fitted tail. The message says why."""


@dataclass(frozen=True, eq=False)
class ParetoTail:
    """The generalised Pareto distribution of greatest likelihood for the `excesses`.

    >>> claims = stats.genpareto(0.5, scale=3).ppf(np.arange(0.5, 1000) / 1000)
    >>> tail = fit_tail(claims)
    >>> len(tail.excesses), round(tail.shape, 1)
    (54, 0.5)
    """

    threshold: float
    excesses: Array
    shape: float
    scale: float

    @property
    def explains_the_largest(self) -> bool:
        """Whether the fit gives a chance of at least 1% to a record as large as the one seen."""
        chance = stats.genpareto.sf(self.excesses.max(), self.shape, scale=self.scale)
        return bool(len(self.excesses) * chance >= 0.01 or self.shape < 0)

    @cached_property
    def _posterior(self) -> tuple[Array, Array, Array]:
        """Shapes, scales and their probabilities on a grid, with a row for each shape."""
        error = (1 + max(self.shape, 0)) / np.sqrt(len(self.excesses))
        low, high = np.clip(self.shape + error * np.array([-5, 7]), -1, _LARGEST_SHAPE)
        shapes = np.linspace(low, high, _GRID)[:, None]
        # The estimates of the shape and of the upper quartile are nearly independent.
        quartile = stats.genpareto.isf(0.25, self.shape, scale=self.scale)
        quartiles = quartile * np.exp(error * np.linspace(-7, 7, _GRID))
        scales = quartiles / stats.genpareto.isf(0.25, shapes)
        logs = [
            stats.genpareto.logpdf(self.excesses[:, None], shape, scale=row).sum(axis=0)
            for shape, row in zip(shapes, scales, strict=True)
        ]
        return np.broadcast_to(shapes, scales.shape), scales, special.softmax(logs)

    def shape_quantiles(self, levels: Array) -> Array:
        """Return quantiles of the shape's posterior distribution."""
        shapes, _, chances = self._posterior
        of_row = chances.sum(axis=1)
        return np.asarray(np.interp(levels, np.cumsum(of_row) - of_row / 2, shapes[:, 0]))

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return shapes and scales that are drawn from the posterior distribution."""
        shapes, scales, chances = map(np.ravel, self._posterior)
        chosen = rng.choice(len(chances), size, p=chances)
        return shapes[chosen], scales[chosen]

    def predictive(self) -> tuple[Array, Array, Array]:
        """Return the shapes, scales and weights of a mixture that carries the error of the fit.

        Claims are taken to have a finite mean, so the posterior is cut off at a shape of 1, unless
        the data rule that out. The shapes are the nodes of a Gauss–Hermite rule for its normal
        score. Each has its most probable scale, whose own error matters far less in the tail.
        """
        scores, weights = special.roots_hermitenorm(_SHAPES_MIXED)
        grid, _, chances = self._posterior
        below = chances[grid < 1].sum()
        shapes = self.shape_quantiles(special.ndtr(scores) * (below if below > 0.025 else 1))
        return shapes, np.array([self._best_scale(s) for s in shapes]), weights / weights.sum()

    def _best_scale(self, shape: float) -> float:
        def score(scale: float) -> float:
            return float((1 + shape) * np.mean(self.excesses / (scale + shape * self.excesses)) - 1)

        largest = self.excesses.max()
        least = max(-shape, 0) * largest + 1e-14 * largest  # the law must reach the largest excess
        return float(optimize.brentq(score, least, 3 * largest)) if score(least) > 0 else least


def fit_tail(
    amounts: Array, threshold: float | None = None, *, fewest: int = USUAL_EXCESSES
) -> ParetoTail:
    """Fit a tail to the amounts above a threshold, of which there must be `fewest` or more.

    By default the tail holds 1.7 √n of the n positive amounts, so that their number grows with the
    file while their share of it shrinks. It holds at least 30, but never more than a third.
    """
    if threshold is None:
        ordered = np.sort(amounts[amounts > 0])
        if len(ordered) < 3 * fewest:
            raise NoTailError(
                f"it takes at least {3 * fewest} events with a loss to say anything about the "
                f"tail, and there are {len(ordered)}"
            )
        wanted = min(max(USUAL_EXCESSES, round(1.7 * len(ordered) ** 0.5)), len(ordered) // 3)
        threshold = float(ordered[-wanted - 1])
        if np.sum(ordered > threshold) < fewest:  # many amounts are equal, so they all go in
            threshold = float(ordered[ordered < threshold].max(initial=0))
    excesses = amounts[amounts > threshold] - threshold
    if len(excesses) < fewest:
        raise NoTailError(
            f"only {len(excesses)} events exceed {threshold:g}, and a fit takes {fewest}"
        )
    if (different := len(np.unique(excesses))) < 5:
        raise NoTailError(f"the largest events have only {different} different amounts")
    data = ClaimRecords(excesses, np.full(len(excesses), False), np.zeros(len(excesses)))
    best = maximise("genpareto", data)
    shape, scale = best.parameters(best.point).values()
    if shape > _LARGEST_SHAPE:
        raise NoTailError(
            f"the fitted shape is {shape:.1f}, too large to believe; check the largest amounts"
        )
    return ParetoTail(threshold, excesses, shape, scale)
