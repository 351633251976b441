"""What layers and spliced laws share, and how any scalar law is taken apart into pieces."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, describe
from randsum.errors import MomentError, warn_accuracy
from randsum.laws.adapter import LawLike, as_law
from randsum.laws.atoms import Atoms
from randsum.laws.base import Law
from randsum.laws.constant import Constant
from randsum.laws.count_range import CountRange
from randsum.laws.empirical import Empirical
from randsum.laws.pieces import Pieces, Stretch
from randsum.laws.quadrature import DivergenceError
from randsum.laws.queries import numbers
from randsum.laws.scipy_law import ScipyLaw

_MOST_ATOMS = 2**21
_NEGLIGIBLE = 1e-24
_TOLERANCE = 1e-9


class Piecewise(Law):
    """A scalar law that is put together from parts of other laws."""

    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def _assemble(self) -> Pieces: ...

    @abstractmethod
    def _top(self) -> Law:
        """The law that supplies the upper tail."""

    @cached_property
    def _pieces(self) -> Pieces:
        return self._assemble()

    def pdf(self, x: ArrayLike) -> Any:
        """The density of the continuous part. Atoms do not count."""
        points = numbers("x", x)
        return self._pieces.pdf(points.ravel()).reshape(points.shape)[()]

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""
        return self._pieces.atoms.pmf(x)

    def _count_range(self) -> CountRange | None:
        whole = not self._pieces.stretches and not (self._pieces.atoms.values % 1).any()
        return CountRange(*self.support(), whole)

    def _cumulants(self, order: int) -> list[Array]:
        if self._pieces.lumped:
            self._top()._cumulants(order)  # raises MomentError if the unlisted tail is too heavy
        try:
            cumulants, error = self._pieces.cumulants(order)
        except DivergenceError:
            raise MomentError(f"{self!r} has no finite moment of order {order}") from None
        if error > _TOLERANCE:
            warn_accuracy(
                f"the moments of {self!r} up to order {order} may have a relative error of "
                f"{error:.0e} or more"
            )
        return cumulants


def has_distribution(law: Law) -> bool:
    """Whether this is a scalar law that `pieces_of` can take apart."""
    needed = ("support", "cdf", "sf", "ppf", "isf")
    return law.dim == 1 and (isinstance(law, Constant) or all(hasattr(law, f) for f in needed))


def law_with_distribution(name: str, given: LawLike) -> Any:
    """`given` as a scalar law with `support`, `cdf`, `sf`, `ppf` and `isf`."""
    law = as_law(given, name=name)
    if law.dim > 1:
        raise ValueError(
            f"{name} must be a scalar law, got one with {law.dim} components; "
            "take its total() or a marginal(i)"
        )
    law = law.marginal(0)
    if not has_distribution(law):
        raise TypeError(
            f"{name} must be a law with a distribution function, such as stats.lognorm(1) or an "
            f"Empirical; got {describe(law)}. For a layer of a total, use "
            "loss_distribution(model).layer(attachment, limit)"
        )
    return Empirical(law.value.ravel()) if isinstance(law, Constant) else law


def pieces_of(law: Any) -> Pieces:
    """The atoms and stretches of a law that `has_distribution`."""
    if isinstance(law, Piecewise):
        return law._pieces
    if isinstance(law, Empirical):
        return Pieces(law._atoms)
    if isinstance(law, Constant):
        return Pieces(Atoms.merged(law.value.ravel(), [1.0]))
    if isinstance(law, ScipyLaw) and law.is_discrete:
        return _list_atoms(law)
    low, high = law.support()
    if low == high:
        return Pieces(Atoms.merged([low], [1.0]))
    return Pieces(stretches=(Stretch(law, low, high),))


def _list_atoms(law: ScipyLaw) -> Pieces:
    """Walk out from the median until the probabilities no longer count."""
    if hasattr(getattr(law.standard, "dist", None), "xk") and (given := law.atoms(10**9)):
        return Pieces(Atoms.merged(*given))
    low, high = law.standard.support()
    centre, reach = float(law.standard.ppf(0.5)), 32
    while True:
        values = np.arange(max(low, centre - reach), min(high, centre + reach) + 1, dtype=float)
        with np.errstate(all="ignore"):
            weights = np.nan_to_num(law.standard.pmf(values))
        outer = weights[abs(values - centre) > 0.75 * reach].sum()
        complete = outer < _NEGLIGIBLE and abs(weights.sum() - 1) < 1e-6
        if complete or len(values) >= _MOST_ATOMS or len(values) > high - low:
            break
        reach *= 4
    lumped = 0.0 if complete or values[-1] == high else max(1 - weights.sum(), outer / 8)
    if lumped > 1e-3 and values[0] > low:
        raise ValueError(
            f"{law!r} spreads over more than {_MOST_ATOMS:,} values, too many to list; "
            "use a continuous law in its place"
        )
    weights[-1] += lumped
    # SciPy's probabilities can share an error of 1e-10 when the parameters are large.
    atoms = Atoms.merged(law.loc + law.scale * values, weights / weights.sum())
    return Pieces(atoms, lumped=lumped)
