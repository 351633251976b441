"""A mixing law W as nodes and probabilities, for averages of the normal law over W.

What is averaged depends on W through z = (y − μW) / √W, where y is a point and μ the drift, both
in units of the dispersion. As a rule this changes slowly with log W, and one set of nodes serves
every y. Where |yμ| is large it changes within a narrow window, and each y gets extra cells there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from randsum.arguments import Array
from randsum.laws.base import Law
from randsum.laws.combinations import LinearMap, Sum
from randsum.laws.constant import Constant
from randsum.laws.quadrature import Cells, cut_into_cells
from randsum.laws.scipy_law import ScipyLaw

_LADDER = 3.0 ** np.arange(-628, 629)  # from 1e-300 to 1e300
_WINDOW = np.array([-38, -27, -20, -15, -11, -8, -5, -2.5, 0, 2.5, 5, 8, 11, 15, 20, 27, 38])
_SHARP = 3  # the |yμ| from which the window needs cells of its own
_MOST_ATOMS = 2**19
_NUMBERS_PER_BLOCK = 2**16

Kernel = Callable[[Array, Array, Array], Array]


@dataclass(frozen=True)
class MixingRule:
    """Nodes for W, with the logarithms of their probabilities.

    Attributes
    ----------
    cells
        For a law with a density: the cells that hold the nodes, but for the last two. Those
        two carry whatever lies beyond the range of floats.
    relative_error, absolute_error
        Estimates for an average of probabilities.
    rival
        A coarser rule, where only a comparison with one can tell the error.
    """

    nodes: Array
    log_mass: Array
    cells: Cells | None = None
    relative_error: float = 0.0
    absolute_error: float = 0.0
    rival: "MixingRule | None" = None

    def average(self, kernel: Kernel, y: Array, drift: float) -> Array:
        """`kernel(y, nodes, log_mass)` for each y. It gets y as a column, and sums each row."""
        result = np.empty(len(y))
        with np.errstate(all="ignore"):
            sharp = (abs(y * drift) > _SHARP) & (self.cells is not None)
            for rows in self._blocks(~sharp):
                result[rows] = kernel(y[rows, None], self.nodes, self.log_mass)
            for rows in self._blocks(sharp):
                result[rows] = kernel(y[rows, None], *self._refined(y[rows, None], drift))
        return result

    def _blocks(self, chosen: NDArray[np.bool_]) -> Iterator[NDArray[np.intp]]:
        rows, length = np.flatnonzero(chosen), 1 + _NUMBERS_PER_BLOCK // len(self.nodes)
        return (rows[start : start + length] for start in range(0, len(rows), length))

    def _refined(self, y: Array, drift: float) -> tuple[Array, Array]:
        assert self.cells is not None
        own, count = self.cells.edges, len(y)
        # These are the W at which (|y| − |μ|W) / √W takes the values of the window.
        steepness = 2 * np.sqrt(abs(y)) * np.sqrt(abs(drift))
        window = np.clip(
            abs(y / drift) * np.exp(2 * np.arcsinh(_WINDOW / steepness)), *own[[0, -1]]
        )
        edges = np.sort(np.hstack([np.tile(own, (count, 1)), window]), axis=1)
        nodes, log_mass = self.cells.rule(edges[:, :-1].ravel(), edges[:, 1:].ravel())
        return (
            np.hstack([nodes.reshape(count, -1), np.tile(self.nodes[-2:], (count, 1))]),
            np.hstack([log_mass.reshape(count, -1), np.tile(self.log_mass[-2:], (count, 1))]),
        )


def mixing_rule(mixing: Law, negligible: float) -> MixingRule:
    """A rule for `mixing` that may leave out tails of about the probability `negligible`."""
    law: Any = simplified(mixing)
    if isinstance(law, Constant):
        return MixingRule(law.value.ravel(), np.zeros(1))
    if hasattr(law, "atoms") and (atoms := law.atoms()) is not None:
        return _from_atoms(*atoms)
    if isinstance(law, ScipyLaw):
        return (_from_lattice if law.is_discrete else _from_density)(law, negligible)
    if hasattr(law, "ppf") and hasattr(law, "isf"):
        return _from_quantiles(law, 2**16, rival=_from_quantiles(law, 40_001))
    raise TypeError(
        f"probabilities of a normal mixture need those of its mixing law, and {mixing!r} has "
        "only cumulants and samples; use sample(), or a mixing law with a ppf"
    )


def simplified(law: Law) -> Law:
    """A shifted or stretched SciPy law as a SciPy law again; any other law as it is."""
    inner, shift, factor = law, 0.0, 1.0
    if isinstance(law, LinearMap) and law.matrix.size == 1 and law.matrix.item() > 0:
        inner, factor = simplified(law.law), law.matrix.item()
    elif isinstance(law, Sum):
        random = [term for term in law.terms if not isinstance(term, Constant)]
        shift = sum(term.value.item() for term in law.terms if isinstance(term, Constant))
        if not random:
            return Constant(shift)
        inner = simplified(random[0]) if len(random) == 1 else law
    if inner is law or not isinstance(inner, ScipyLaw):
        return law
    return ScipyLaw(
        inner.standard,
        repr(law),
        is_discrete=inner.is_discrete,
        family=inner.family,
        shapes=inner.shapes,
        loc=shift + factor * inner.loc,
        scale=factor * inner.scale,
    )


def _from_atoms(values: Array, probabilities: Array, error: float = 0.0) -> MixingRule:
    kept = probabilities > 0
    return MixingRule(values[kept], np.log(probabilities[kept]), absolute_error=error)


def _from_lattice(law: ScipyLaw, negligible: float) -> MixingRule:
    standard, reach = law.standard, 32
    centre, least = float(standard.ppf(0.5)), float(standard.support()[0])
    while True:
        values = np.arange(max(least, centre - reach), centre + reach)
        mass = standard.pmf(values)
        # The pmf is asked, as SciPy's sf is often 1 − cdf and cannot fall below rounding.
        outermost = max(mass[-1], mass[0] if values[0] > least else 0) * reach
        left_out = abs(1 - mass.sum())
        if (outermost < negligible and left_out < 1e-6) or reach >= _MOST_ATOMS:
            error = outermost if left_out < 1e-6 else left_out
            return _from_atoms(law.loc + law.scale * values, mass / mass.sum(), error)
        reach *= 4


def _from_density(law: ScipyLaw, negligible: float) -> MixingRule:
    least, most = law.support()
    ladder = np.unique(np.clip(np.r_[_LADDER, law.ppf(0.5)], max(least, _LADDER[0]), most))
    with np.errstate(all="ignore"):
        share = np.nan_to_num(law.logpdf(ladder) + np.log(ladder), nan=-1e4, neginf=-1e4, posinf=0)
        kept = np.flatnonzero(share > np.log(negligible))
        span = slice(max(kept[0] - 1, 0), kept[-1] + 2)
        ladder, share = ladder[span], np.maximum(share[span], np.log(negligible) - 10)
        # Cut a steep tail finer, as it is all that counts for a point far out.
        steps = 1 + (abs(np.diff(share)) / 10).astype(int)
        cuts = np.concatenate(list(map(np.linspace, ladder[:-1], ladder[1:], steps + 1)))
        cells = cut_into_cells(law, ladder[0], ladder[-1], cuts=cuts)
        left, right = cells.edges[:-1], cells.edges[1:]
        nodes, log_mass = cells.rule(left, right)
        below = law.cdf(ladder[0]) if ladder[0] == _LADDER[0] else 0.0
        above = law.sf(ladder[-1]) if ladder[-1] == _LADDER[-1] else 0.0
        # A cell that is taken as flat misplaces its mass, by its width at most.
        misplaced = np.nansum(cells.flat_density * (right - left) ** 2 / right)
        return MixingRule(
            np.r_[nodes.ravel(), ladder[0], ladder[-1]],
            np.r_[log_mass.ravel(), np.log([below, above])],
            cells,
            relative_error=cells.error + misplaced,
            absolute_error=float(above),
        )


def _from_quantiles(law: Any, count: int, rival: MixingRule | None = None) -> MixingRule:
    """For a law with both atoms and a density: its quantiles at evenly spaced log-odds."""
    odds = np.linspace(-40, 40, count)
    level = special.expit(-abs(odds))
    nodes = np.r_[law.ppf(level[odds < 0]), law.isf(level[odds >= 0])]
    mass = (level * (1 - level))[np.isfinite(nodes)]
    return MixingRule(nodes[np.isfinite(nodes)], np.log(mass / mass.sum()), rival=rival)
