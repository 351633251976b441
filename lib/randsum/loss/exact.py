"""The exact method: the numbers of `Total`, with a warning wherever they miss the tolerance."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array
from randsum.errors import warn_accuracy
from randsum.laws import Law
from randsum.laws.queries import numbers
from randsum.loss import roots
from randsum.loss.distribution import LossDistribution, on_line
from randsum.loss.grid import EPSILON
from randsum.loss.quantiles import quantiles_of
from randsum.loss.rough import SAME
from randsum.loss.total import Total
from randsum.loss.tree import Tree, tree_of


class ExactDistribution(LossDistribution):
    """A total's distribution by inversion of its transform. It knows its own error.

    >>> from scipy import stats
    >>> from randsum import RandomSum, loss_distribution
    >>> year = loss_distribution(RandomSum(stats.poisson(2), stats.gamma(3)))
    >>> print(f"{year.pmf(0):.6f}", year.error(10) < 1e-10)
    0.135335 True
    """

    def __init__(self, model: Law, method: str, rtol: float, tree: Tree | None = None) -> None:
        super().__init__(model, method, rtol)
        self._total = Total(tree_of(model) if tree is None else tree, rtol)

    def support(self) -> tuple[float, float]:
        return self._total.offset + self._total.low, self._total.offset + self._total.high

    def error(self, x: ArrayLike) -> Any:
        """The estimated absolute error of `cdf(x)` and of `sf(x)`. It is not a strict bound."""
        return on_line(lambda x: self._total.read(x, 0)[1] + EPSILON, numbers("x", x), 0, 0)

    def pmf(self, x: ArrayLike) -> Any:
        """P(S = x)."""
        return on_line(self._pmf, numbers("x", x), 0, 0)

    def _pmf(self, x: Array) -> Array:
        total, at = self._total, x - self._total.offset
        if lattice := total.lattice:
            on = lattice.floor(at) == -lattice.floor(-at)
            mass = on * self._pdf(x) * lattice.span
        else:
            atoms = total.inversion().rough.atoms
            mass = atoms.cdf(at + SAME * abs(at)) - atoms.cdf(
                np.nextafter(at - SAME * abs(at), -np.inf)
            )
        return np.where((at == 0) & (total.low == 0), self._zero(), mass)

    def _zero(self) -> float:
        return math.exp(self._total.log_zero) if self._total.log_zero > -690 else 0.0

    def _check(self, what: str, at: Array, error: Array, allowed: Array) -> None:
        if (missed := ~(error <= allowed)).any():
            worst = np.argmax(np.where(missed, error / np.maximum(allowed, 1e-200), 0))
            others = f" ({missed.sum():,} values miss it)" if missed.sum() > 1 else ""
            warn_accuracy(
                f"{what} {at[worst]:.10g} may be off by {error[worst]:.1e}, which is more than "
                f"rtol={self.rtol:g} allows{others}; give a larger rtol if that error will do"
            )

    def _checked(self, what: str, x: Array, order: int) -> Array:
        value, error = self._total.read(x, order)
        self._check(what, x, error, self._total.allowed(value, x - self._total.offset, order))
        return value

    def _sf(self, x: Array) -> Array:
        return self._checked("the probability at", x, 0)

    def _cdf(self, x: Array) -> Array:
        cdf = 1 - self._sf(x)
        if self._total.low != 0:
            return cdf
        at = x - self._total.offset
        return np.select([at < 0, at == 0], [0, self._zero()], np.maximum(cdf, self._zero()))

    def _pdf(self, x: Array) -> Array:
        return np.maximum(self._checked("the density at", x, 1), 0)

    def _excess(self, retention: Array) -> tuple[Array, Array]:
        """E(S − retention)₊ and its error."""
        limited, error = self._total.read(retention, -1)
        mean = self.mean() + self._total.cut_off()
        excess = np.where(retention < self.support()[1], np.maximum(mean - limited, 0), 0)
        return excess, error + 4 * EPSILON * abs(mean)

    def _allowed_cost(self, cost: Array, at: Array) -> Array:
        return self.rtol * cost + self._total.allowed(
            cost, np.maximum(abs(at), abs(at - self._total.offset)), -1
        )

    def _stop_loss(self, retention: Array) -> Array:
        excess, error = self._excess(retention)
        self._check(
            "the stop-loss premium at", retention, error, self._allowed_cost(excess, retention)
        )
        return excess

    def _layer(self, bottom: Array, top: Array) -> Array:
        (lower, error), (upper, more) = (self._total.read(x, -1) for x in (bottom, top))
        paid = np.clip(upper - lower, 0, top - bottom)
        self._check(
            "the layer from", bottom, error + more, self._allowed_cost(paid, abs(bottom) + abs(top))
        )
        return paid

    def _shortfall_and_error(self, level: Array) -> tuple[Array, Array]:
        # The formula is stationary in the quantile, so the quantile's own error hardly counts.
        quantile = self._solve(1 - level)
        excess, error = self._excess(quantile)
        return quantile + excess / (1 - level), error / (1 - level)

    def _shortfall(self, level: Array) -> Array:
        shortfall, error = self._shortfall_and_error(level)
        allowed = self.rtol * (abs(shortfall) + self._scale())
        self._check("the expected shortfall at level", level, error, allowed)
        return shortfall

    def _solve(self, tail: Array) -> Array:
        if len(tail) <= roots.MANY:
            return quantiles_of(self._total, tail)
        return roots.solve_many(
            partial(quantiles_of, self._total),
            tail,
            self.rtol,
            self._total.lattice.span if self._total.lattice else 0,
        )

    def _scale(self) -> float:
        """What a relative error refers to near 0, if the total can have either sign."""
        low, high = self.support()
        return min(c.spread for c in self._total.claims) if low < 0 <= high and low < high else 0.0

    def _quantile(self, level: Array, tail: Array) -> Array:
        quantiles = self._solve(tail)
        in_atom = (level <= self._zero()) & (self._total.low == 0)
        quantiles[in_atom] = self._total.offset
        checked = np.flatnonzero(~in_atom)
        if len(checked) > roots.MANY:  # the error changes slowly, so a sample shows it
            checked = np.r_[checked[:: len(checked) // 4096], tail.argmin(), tail.argmax()]
        self._check_quantiles(quantiles[checked], level[checked], tail[checked])
        return quantiles

    def _check_quantiles(self, quantiles: Array, level: Array, tail: Array) -> None:
        total = self._total
        # Where the level itself is met as closely as we promise for any probability, all is well.
        sf, error = total.read(quantiles, 0, np.sort(tail))
        doubtful = error + EPSILON > np.minimum(total.floor, 1e-3 * np.minimum(level, tail))
        if doubtful.any():  # so it is if sf steps clearly past the level at the quantile
            back = self.rtol * abs(quantiles) + (total.lattice.span / 2 if total.lattice else 0)
            sf_before, more = total.read(quantiles - back, 0, np.sort(tail))
            doubtful &= (sf + error >= tail) | (sf_before - more <= tail)
        if doubtful.any():
            at = quantiles[doubtful]
            error = total.read(at, 0)[1] + EPSILON
            step = 1e-4 * (
                abs(at - total.offset - total.inversion().origin) + total.inversion().base * 1e-100
            )
            step = np.maximum(step, total.lattice.span if total.lattice else 0)
            fall = total.read(at - step, 0)[0] - total.read(at + step, 0)[0]
            with np.errstate(over="ignore"):
                shift = error * 2 * step / np.maximum(fall, 1e-200)
            allowed = self.rtol * (abs(at) + self._scale())
            shift = np.where(
                error > 0.1 * np.minimum(level, tail)[doubtful],
                np.maximum(shift, abs(at) + step),
                shift,
            )
            self._check("the quantile at level", level[doubtful], shift, allowed)
