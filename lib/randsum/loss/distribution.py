"""What every method of `loss_distribution` answers."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, describe, in_order_of, labels_of, numbers
from randsum.errors import MomentError
from randsum.laws import Law, Pieces
from randsum.laws.sampling import Seed
from randsum.laws.scalar.atoms import Atoms
from randsum.laws.scalar.tabulated import Table, extent, interpolate, with_tails_lumped
from randsum.loss.law import DistributionLaw
from randsum.numerics import roots
from randsum.pickling import PublicName, by_public_name, is_ours

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class LossDistribution(ABC):
    """The distribution of a total, as made by `loss_distribution`.

    Every query takes a number or an array of any shape, and gives the same back. A distribution
    can go back in wherever a law is expected.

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

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        if not is_ours(type(self)):
            return super().__reduce_ex__(protocol)
        if (kind := by_public_name(type(self))) is type(self):  # the method's name chooses it
            kind = PublicName("randsum:loss_distribution")
        return partial(kind, method=self.method, rtol=self.rtol), (self.model,)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if is_ours(type(self)):  # format 1 held all that had been worked out, and not the call
            type(self).__init__(self, state["model"], state["method"], state["rtol"])
        else:
            vars(self).update(state)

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

    def var(self) -> float:
        """The model's variance (not the value at risk). Raises `MomentError` if it is infinite."""
        return float(self.model.var())

    def std(self) -> float:
        """The model's standard deviation."""
        return math.sqrt(self.var())

    def sample(self, size: int, *, rng: Seed = None) -> Array:
        """Independent draws of the total. An approximation draws from itself."""
        return self._as_law().sample(size, rng=rng)

    def summary(self) -> "pd.DataFrame":
        """The model's `summary`, with the values at risk and expected shortfalls (TVaR)."""
        table = self.model.summary().set_axis(list(self.model.names or ["total"]))
        for level in (0.9, 0.99, 0.995):
            percent = f"{100 * level:g}%"
            table[f"VaR {percent}"], table[f"TVaR {percent}"] = self.ppf(level), np.nan
            with suppress(MomentError):
                table[f"TVaR {percent}"] = self.expected_shortfall(level)
        return table

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density, with the tail P(S > x) on a logarithmic axis at its right."""
        from randsum.loss.plot import plot_distribution  # which loads Matplotlib

        return plot_distribution(self, ax)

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
        limit = in_order_of(labels_of(attachment), "limit", limit)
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

    def _as_law(self) -> Law:
        return DistributionLaw(self)

    def _sf_and_error(self, x: Array) -> tuple[Array, Array]:
        return self._sf(x), np.full(len(x), 1e-14)

    def _extent(self) -> Array:
        """Points from one end of the distribution to the other."""
        with warnings.catch_warnings(action="ignore"):  # rough values will do
            quantiles = self.ppf([0.5, 0.25, 0.75, 0.01, 0.99, 1e-6, 1 - 1e-6])
        spread = next((gap for gap in abs(quantiles - quantiles[0]) if gap), 1e-6)
        return extent(self._sf_and_error, quantiles[0], spread, self.support())

    def _pieces(self) -> Pieces:
        # An approximation can have an atom only where it ends.
        edges = self._extent()
        ends = [end for end in self.support() if end in edges]
        masses = self.sf(np.nextafter(ends, -np.inf)) - self.sf(ends)
        return self._tabulated(edges, Atoms.merged(ends, masses))

    def _tabulated(self, edges: Array, atoms: Atoms) -> Pieces:
        """These atoms, and a table of the rest."""

        def continuous_tail(x: Array) -> tuple[Array, Array]:
            sf, error = self._sf_and_error(x)
            return sf - atoms.sf(x + 1e-13 * abs(x)), error

        pieces = Pieces(atoms, tolerance=100 * self.rtol)
        if atoms.mass < 1 - 1e-3 * self.rtol:
            kinks = atoms.values[np.argsort(-atoms.weights)[:100]]
            table = Table(*interpolate(continuous_tail, np.unique(np.r_[edges, kinks])))
            pieces += Pieces.of_density(table).mapped(weight=table.mass)
        return with_tails_lumped(pieces, self.support(), self._sf_and_error(edges[-1:])[0][0])


def on_line(function: Callable[[Array], Array], x: Array, at_left: float, at_right: float) -> Any:
    """`function` at the finite x, and its limits at the others."""
    values, finite = np.where(x < 0, float(at_left), float(at_right)), np.isfinite(x)
    if finite.any():
        values[finite] = function(x[finite])
    return values[()]


def search_quantiles(sf: roots.Curve, tail: Array, centre: float, spread: float) -> Array:
    """The quantiles of a continuous sf, found outwards from the centre."""

    def solve(tail: Array, known: tuple[Array, Array] | None) -> Array:
        ends = known or roots.bracket(sf, tail, roots.ladder(centre, spread), 0 * tail, -400, 400)
        return roots.crossing(sf, tail, *ends)

    return roots.solve_many(solve, tail, 1e-8) if len(tail) > roots.MANY else solve(tail, None)
