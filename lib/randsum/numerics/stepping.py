"""The time stepper for equations whose solution is a polynomial on each of a row of panels.

The equation supplies the solution on one panel, and its error. The stepper narrows and widens the
panels as a solver of differential equations does. See Brunner (2004), Collocation Methods for
Volterra Integral and Related Functional Differential Equations.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from randsum import progress
from randsum.arguments import Array
from randsum.numerics.cells import nodes_inside

_MOST_PANELS = 4000  # then we stop refining, and the estimated error shows it


class Stepper(ABC):
    """A solution from time 0 to the end of its last panel, which has a `start` and an `end`.

    On each panel it meets its equation at Radau's `nodes`, which run from −1 to 1.
    """

    def __init__(self, degree: int) -> None:
        self.degree = degree
        self.nodes = np.r_[-1, special.roots_jacobi(degree - 1, 1, 0)[0], 1]
        self.places = (self.nodes + 1) / 2  # the same, from 0 to 1
        self.to_coefficients = np.linalg.inv(chebyshev.chebvander(self.nodes, degree))
        self.panels: list[Any] = []
        self.effort = 0.0  # the share of the affordable work that has been done

    @abstractmethod
    def solve(self, start: float, end: float) -> Any:
        """Return the next panel, without accepting it."""

    @abstractmethod
    def error(self, panel: Any) -> float:
        """Return what a panel may add to the relative error of the result."""

    def accept(self, panel: Any) -> None:
        progress.step("Stepping through time")
        self.panels.append(panel)

    def times(self, start: float, end: float) -> tuple[Array, Array]:
        """Return the nodes of a panel as distances from its start, and as times.

        The equation's source may jump at an end of the panel, so the times stay just inside.
        """
        (inside,) = nodes_inside(np.array([start]), np.array([end]), self.places)
        return (end - start) * self.places, inside

    def march(self, ends: Iterable[float]) -> list[Any]:
        """Solve on the panels that have these ends, and return them."""
        for end in sorted(set(ends)):
            self.accept(self.solve(self.panels[-1].end if self.panels else 0.0, end))
        return self.panels

    def adapt(self, stops: Sequence[float], scale: float, trace: float, rtol: float) -> float:
        """Solve up to the last stop, and return the worst error of a panel that misses `rtol`.

        `scale` is a typical length of time. The solution may have a kink at each of the `stops`,
        and a panel that is wider than its `trace` would step over what the kink leaves behind.
        """
        start, width, unresolved = 0.0, scale, 0.0
        for stop in stops:
            width, kink = min(width, trace), start
            while start < stop:
                # With only a few widths, a later solution can reuse the weights of this one.
                width = scale * 2 ** (math.floor(2 * math.log2(width / scale) + 0.3) / 2)
                panel = self.solve(start, stop if start + 1.1 * width >= stop else start + width)
                tried, error = panel.end - start, self.error(panel)
                factor = 0.8 * (rtol / max(error, 1e-300)) ** (1 / self.degree)
                is_spent = len(self.panels) > _MOST_PANELS or self.effort > 1
                if error > rtol and not is_spent and tried > 1e-13 * max(start, scale):
                    # At a kink the error falls slowly with the width, so close in faster there.
                    at_kink, elsewhere = np.clip([factor**4, factor], [1e-3, 0.2], [0.2, 0.7])
                    width = tried * (at_kink if start == kink else elsewhere)
                    continue
                self.accept(panel)
                unresolved = max(unresolved, error if error > rtol else 0.0)
                wider = tried * (2 if is_spent else np.clip(factor, 0.8, 8))
                start, width = panel.end, max(wider, width) if panel.end == stop else wider
        return unresolved
