"""A SciPy distribution as a `Law`, with moments that can be trusted."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array
from randsum.errors import MomentError, warn_accuracy
from randsum.laws import closed_forms, numerical_moments
from randsum.laws.base import Law
from randsum.laws.count_range import CountRange
from randsum.laws.quadrature import DivergenceError
from randsum.laws.queries import numbers
from randsum.precision import to_full_accuracy
from randsum.tensors.joint import Powers, joint_cumulants, joint_moments

_TOLERANCE = 1e-9


class _Summary(NamedTuple):
    cumulants: list[float]
    moments: list[float]
    error: float


class ScipyLaw(Law):
    """The law of `loc + scale * standard`, as made by `as_law`.

    Attributes
    ----------
    standard
        A frozen SciPy distribution at location 0 and scale 1, or an object that acts as one.
    family, shapes
        SciPy's name and shape parameters. The name is None if the family is not SciPy's own.
    """

    standard: Any
    family: str | None
    shapes: tuple[float, ...]
    loc: float
    scale: float
    is_discrete: bool
    _text: str

    def __init__(
        self,
        standard: Any,
        text: str,
        *,
        is_discrete: bool,
        family: str | None = None,
        shapes: tuple[float, ...] = (),
        loc: float = 0.0,
        scale: float = 1.0,
    ) -> None:
        self._set(standard=standard, _text=text, is_discrete=is_discrete)
        self._set(family=family, shapes=shapes, loc=loc, scale=scale)

    def __repr__(self) -> str:
        return self._text

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        low, high = self.standard.support()
        return self.loc + self.scale * float(low), self.loc + self.scale * float(high)

    def cdf(self, x: ArrayLike) -> Any:
        """P(X ≤ x)."""
        return self.standard.cdf(self._standardise(x))

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x)."""
        return self.standard.sf(self._standardise(x))

    def ppf(self, p: ArrayLike) -> Any:
        """The inverse of `cdf`."""
        return self.loc + self.scale * self.standard.ppf(numbers("p", p, 0, 1))

    def isf(self, p: ArrayLike) -> Any:
        """The inverse of `sf`."""
        return self.loc + self.scale * self.standard.isf(numbers("p", p, 0, 1))

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x), for a discrete law."""
        if not self.is_discrete:
            raise TypeError(f"{self!r} is continuous, so it has a pdf and no pmf")
        return self.standard.pmf(self._standardise(x))

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of the density, for a continuous law."""
        if self.is_discrete:
            raise TypeError(f"{self!r} is discrete, so it has a pmf and no pdf")
        points = self._standardise(x)
        with np.errstate(invalid="ignore"):  # at infinity, many of SciPy's formulas give NaN
            logs = np.where(np.isinf(points), -np.inf, self.standard.logpdf(points))
        return logs - math.log(self.scale)

    def pdf(self, x: ArrayLike) -> Any:
        """The density, for a continuous law."""
        return np.exp(self.logpdf(x))

    def atoms(self, at_most: int = 10**6) -> tuple[Array, Array] | None:
        """The possible values and their probabilities; None if there are more than `at_most`."""
        low, high = self.standard.support()
        values = getattr(getattr(self.standard, "dist", None), "xk", None)
        if values is None and self.is_discrete and high - low < at_most:
            values = np.arange(low, high + 1)
        if values is None or len(values) > at_most:
            return None
        return self.loc + self.scale * np.asarray(values, dtype=float), self.standard.pmf(values)

    def tail_index(self) -> float | None:
        """The order below which moments are finite, for the families with a known heavy tail."""
        formula = closed_forms.TAIL_INDEX.get(self.family or "")
        return formula(*self.shapes) if formula else None

    def _count_range(self) -> CountRange | None:
        low, high = self.support()
        if not self.is_discrete:
            return CountRange(low, high, False)
        if self.family is None and (listed := super()._count_range()):
            return listed
        if np.isfinite(low) and self.sf(low) == 0:  # as for poisson(0), whose support is unbounded
            high = low
        return CountRange(low, high, self.loc % 1 == 0 and self.scale % 1 == 0)

    def _standardise(self, x: ArrayLike) -> Any:
        return (numbers("x", x) - self.loc) / self.scale

    def _cumulants(self, order: int) -> list[Array]:
        return [np.full((1,) * k, v) for k, v in enumerate(self._summary(order).cumulants, 1)]

    def _moments(self, order: int) -> list[Array]:
        return [np.full((1,) * k, v) for k, v in enumerate(self._summary(order).moments, 1)]

    def _joint_moment(self, powers: Powers) -> float:
        return self._summary(powers[0]).moments[-1]

    def _summary(self, order: int) -> _Summary:
        index = self.tail_index() or math.inf
        infinite = f"{self!r} has no finite moment of order {order}"
        if order >= index:
            raise MomentError(f"{infinite}: only those below order {index:g} are finite")
        try:
            summary = _summarise(self, order)
        except DivergenceError:
            raise MomentError(f"{infinite}: its tail falls too slowly") from None
        if summary.error > _TOLERANCE:
            warn_accuracy(
                f"the moments of {self!r} up to order {order} have no closed form here, and may "
                f"have a relative error of {summary.error:.0e}"
            )
        return summary

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        # Shift afterwards: SciPy cuts the draws of a discrete law to whole numbers, loc and all.
        try:
            draws = np.asarray(self.standard.rvs(size=size, random_state=rng), dtype=float)
        except ValueError as error:
            raise ValueError(f"SciPy cannot draw from {self!r}: {error}") from error
        if self.is_discrete:
            self._watch_for_overflow(draws)
        if (self.loc, self.scale) != (0, 1):
            draws = self.loc + self.scale * draws
        return draws.reshape(size, 1)

    def _watch_for_overflow(self, draws: Array) -> None:
        """NumPy draws 64-bit integers. It clips a larger one, or draws again, in silence."""
        if abs(draws).max(initial=0) >= 2.0**63:
            raise ValueError(f"{self!r} gave a draw too large for a 64-bit integer")
        if (beyond := 2.0 ** (-63 * (self.tail_index() or math.inf))) > 1e-6:
            warn_accuracy(
                f"the draws of {self!r} miss its values beyond 2**63, which have a probability "
                f"of about {beyond:.0e}"
            )


@lru_cache(maxsize=256)
def _summarise(law: ScipyLaw, order: int) -> _Summary:
    orders = range(1, order + 1)
    formula = closed_forms.RAW_MOMENT.get(law.family or "")
    centre, about_centre, error = (0.0, [], 0.0) if formula else _measure(law, order)

    def cumulants_and_moments(mp: Any) -> list[Any]:
        shapes = [mp.mpf(shape) for shape in law.shapes]
        moments = [formula(mp, k, *shapes) for k in orders] if formula else about_centre
        standard = joint_cumulants({(k,): mp.mpf(moments[k - 1]) for k in orders})
        standard[(1,)] += centre
        cumulants = {k: value * mp.mpf(law.scale) ** sum(k) for k, value in standard.items()}
        cumulants[(1,)] += law.loc
        return [*cumulants.values(), *joint_moments(cumulants).values()]

    values = to_full_accuracy(cumulants_and_moments)
    return _Summary(values[:order], values[order:], error)


def _measure(law: ScipyLaw, order: int) -> tuple[float, list[float], float]:
    """The median of the standard law, its moments about the median, and their relative error."""
    standard = ScipyLaw(law.standard, "", is_discrete=law.is_discrete)
    centre = float(standard.ppf(0.5))
    if atoms := standard.atoms():
        return centre, numerical_moments.moments_of_atoms(*atoms, centre, order), 0.0
    if law.is_discrete:
        return centre, *numerical_moments.summed_moments(standard, centre, order)
    return centre, *numerical_moments.integrated_moments(standard, centre, order)
