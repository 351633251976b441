"""A fast distribution function for a law whose own is an integral, worked out point by point.

The density is fitted by a polynomial on each of many small cells, and integrated once.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import stats

from randsum.arguments import Array
from randsum.laws.atoms import running_sum
from randsum.laws.family import DispersionFamily
from randsum.laws.pieces import Pieces
from randsum.laws.quadrature import cut_into_cells, gauss_rule, tail

_INTEGRATED_BY_SCIPY = {
    "genhyperbolic",
    "geninvgauss",
    "norminvgauss",
    "skewnorm",
    "studentized_range",
}


def with_tables(pieces: Pieces) -> Pieces:
    """The same pieces, with each slow law replaced by its table."""
    stretches = (replace(s, law=_Table(s.law)) if _is_slow(s.law) else s for s in pieces.stretches)
    return replace(pieces, stretches=tuple(stretches))


def _is_slow(law: Any) -> bool:
    if isinstance(law, DispersionFamily):
        try:
            law.logpdf(law.loc)
        except (TypeError, ValueError):  # it has an atom, so no density
            return False
        return True
    family = getattr(getattr(law, "standard", None), "dist", None)
    if family is None:
        return False
    return type(family)._cdf is stats.rv_continuous._cdf or law.family in _INTEGRATED_BY_SCIPY


class _Table:
    """Acts as the law. Each tail is summed from its own end, so that it keeps its digits."""

    def __init__(self, law: Any) -> None:
        self.support, self.pdf, self.ppf, self.isf = law.support, law.pdf, law.ppf, law.isf
        low, high = (tail(law, side)[0] for side in (-1, 1))
        cells = cut_into_cells(law, low, high, cuts=[law.loc])
        quarters = cells.edges[:-1, None] + np.diff(cells.edges)[:, None] * np.arange(4) / 4
        self.edges = np.unique(np.r_[quarters.ravel(), high])
        masses = np.exp(cells.rule(self.edges[:-1], self.edges[1:])[1])
        self.doubt = abs(masses.sum() - 1) if cells.error > 1e-9 else 0.0
        masses /= masses.sum()
        self.below = running_sum(masses.sum(axis=1))
        self.above = running_sum(masses.sum(axis=1)[::-1])[::-1]
        # Legendre's polynomials are orthogonal under the rule, which gives their coefficients.
        basis = legendre.legvander(2 * gauss_rule()[0] - 1, masses.shape[1] - 1)
        density = (masses @ basis * (np.arange(masses.shape[1]) + 0.5)).T
        self.from_left = legendre.legint(density, lbnd=-1)

    def _cell_and_mass(self, x: Array) -> tuple[Any, Array]:
        x = np.clip(x, self.edges[0], self.edges[-1])
        cell = np.searchsorted(self.edges[1:-1], x, side="right")
        place = 2 * (x - self.edges[cell]) / (self.edges[cell + 1] - self.edges[cell]) - 1
        mass = np.empty(len(x))
        for start in range(0, len(x), 4096):
            part = slice(start, start + 4096)
            mass[part] = legendre.legval(place[part], self.from_left[:, cell[part]], tensor=False)
        return cell, mass

    def cdf(self, x: Array) -> Array:
        cell, mass = self._cell_and_mass(x)
        return np.where(x > self.edges[0], np.maximum(self.below[cell] + mass, 0), 0)

    def sf(self, x: Array) -> Array:
        cell, mass = self._cell_and_mass(x)
        return np.where(x < self.edges[-1], np.maximum(self.above[cell] - mass, 0), 0)
