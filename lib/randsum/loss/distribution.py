"""What every method of `loss_distribution` answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, describe
from randsum.laws import Law
from randsum.laws.queries import numbers
from randsum.loss import roots


class LossDistribution(ABC):
    """The distribution of a total, as made by `loss_distribution`.

    Every query takes a number or an array of any shape, and gives the same back.

    Attributes
    ----------
    model
        The scalar law that it describes.
    method
        The name of the method that made it.
    rtol
        The relative error that the exact method allows itself.

    Examples
    --------
    >>> from scipy import stats
    >>> from randsum import RandomSum, loss_distribution
    >>> year = loss_distribution(RandomSum(stats.poisson(10), stats.expon()))
    >>> year.ppf([0.5, 0.995]).round(4).tolist()
    [9.4956, 24.2107]
    """

    def __init__(self, model: Law, method: str, rtol: float) -> None:
        self.model, self.method, self.rtol = model, method, rtol

    def __repr__(self) -> str:
        method = f", method={self.method!r}" if self.method != "exact" else ""
        rtol = f", rtol={self.rtol:g}" if self.rtol != 1e-8 else ""
        return f"loss_distribution({self.model!r}{method}{rtol})"

    # A method states these for flat arrays of finite numbers, or of levels inside (0, 1).

    @abstractmethod
    def _sf(self, x: Array) -> Array: ...

    @abstractmethod
    def _pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _stop_loss(self, retention: Array) -> Array: ...

    @abstractmethod
    def _quantile(self, level: Array, tail: Array) -> Array:
        """`tail` is 1 − `level`. Each keeps its digits when it is small."""

    def _cdf(self, x: Array) -> Array:
        return 1 - self._sf(x)

    def _layer(self, bottom: Array, top: Array) -> Array:
        return self._stop_loss(bottom) - self._stop_loss(top)

    def _shortfall(self, level: Array) -> Array:
        quantile = self._quantile(level, 1 - level)
        return quantile + self._stop_loss(quantile) / (1 - level)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible total."""
        return -math.inf, math.inf

    def mean(self) -> float:
        """The model's expected total. Raises `MomentError` if it is not finite."""
        return float(self.model.mean())

    def cdf(self, x: ArrayLike) -> Any:
        """P(S ≤ x)."""
        return on_line(self._cdf, numbers("x", x), 0, 1)

    def sf(self, x: ArrayLike) -> Any:
        """P(S > x)."""
        return on_line(self._sf, numbers("x", x), 1, 0)

    def pdf(self, x: ArrayLike) -> Any:
        """The density. Atoms do not count; but on a lattice it is `pmf` divided by the span."""
        return on_line(self._pdf, numbers("x", x), 0, 0)

    def ppf(self, p: ArrayLike) -> Any:
        """The quantile, or value at risk: the smallest x with `cdf(x) >= p`."""
        level = numbers("p", p, 0, 1)
        return self._inverse(level, 1 - level)

    def isf(self, p: ArrayLike) -> Any:
        """The smallest x with `sf(x) <= p`."""
        tail = numbers("p", p, 0, 1)
        return self._inverse(np.asarray(1 - tail), tail)

    def _inverse(self, level: Array, tail: Array) -> Any:
        low, high = self.support()
        quantiles = np.where(level == 0, low, high)
        inside = (level > 0) & (tail > 0)
        if inside.any():
            quantiles[inside] = self._quantile(level[inside], np.asarray(tail)[inside])
        return quantiles[()]

    def expected_shortfall(self, level: ArrayLike) -> Any:
        """The mean of the worst 1 − `level` of all outcomes: q + E(S − q)₊ / (1 − level).

        Raises `MomentError` if the total has no finite mean.
        """
        levels = numbers("level", level, 0, 1)
        if (levels == 1).any():
            raise ValueError("level must be below 1, such as 0.99; got 1.0")
        shortfall = np.full(levels.shape, self.mean())
        if (inside := levels > 0).any():
            shortfall[inside] = self._shortfall(levels[inside])
        return shortfall[()]

    def stop_loss(self, retention: ArrayLike) -> Any:
        """E(S − retention)₊. Raises `MomentError` if the total has no finite mean."""
        retentions = numbers("retention", retention)
        self.mean()
        return on_line(self._stop_loss, retentions, math.inf, 0)

    def layer(self, attachment: ArrayLike, limit: ArrayLike) -> Any:
        """E min((S − attachment)₊, limit): what a cover of the total pays on average."""
        bottom, width = numbers("attachment", attachment), numbers("limit", limit, 0)
        if np.isinf(bottom).any():
            raise ValueError(f"attachment must be finite, got {describe(attachment)}")
        try:
            bottom, width = np.broadcast_arrays(bottom, width)
        except ValueError:
            raise ValueError(
                f"attachment and limit must have shapes that broadcast, got {bottom.shape} and "
                f"{width.shape}"
            ) from None
        paid, limited = np.zeros(bottom.shape), np.isfinite(width)
        if not limited.all():
            paid[~limited] = self.stop_loss(bottom[~limited])
        if limited.any():
            paid[limited] = self._layer(bottom[limited], bottom[limited] + width[limited])
        return paid[()]


def on_line(function: Callable[[Array], Array], x: Array, at_left: float, at_right: float) -> Any:
    """`function` at the finite x, and its limits at the others."""
    values, finite = np.where(x < 0, float(at_left), float(at_right)), np.isfinite(x)
    if finite.any():
        values[finite] = function(x[finite])
    return values[()]


def search_quantiles(sf: roots.Curve, tail: Array, centre: float, spread: float) -> Array:
    """The quantiles of a continuous sf, found outwards from the centre."""

    def solve(tail: Array, known: tuple[Array, Array] | None) -> Array:
        ends = known or roots.bracket(sf, tail, ladder(centre, spread), 0 * tail, -400, 400)
        return roots.crossing(sf, tail, *ends)

    return roots.solve_many(solve, tail, 1e-8) if len(tail) > roots.MANY else solve(tail, None)


def ladder(centre: float, spread: float) -> roots.Curve:
    """Rungs at doubling distances on both sides of the centre."""
    return lambda rung: centre + spread * np.sign(rung) * (2.0 ** abs(rung) - 1)
