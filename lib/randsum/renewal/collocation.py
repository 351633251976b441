"""The renewal equation for cumulants, solved by piecewise polynomial collocation.

Let K(u) be the cumulant generating function of the total with time u to go, and ℓ(u) that of
one event. Condition on the first wait Y, and divide by exp K(u):

    E[exp D] = 1,   where D = (ℓ + K)(u − Y), discounted over Y, less K(u).

If Y > u nothing happens, and D = −K(u). Each derivative of this equation is linear in the
cumulant of its own order. D is of the size of one claim even when K is huge, so a busy book
loses no digits, as it would if we went through raw moments.

On a panel, K is a polynomial that meets the equation at Radau's nodes. See Brunner (2004),
Collocation Methods for Volterra Integral and Related Functional Differential Equations.
"""

from dataclasses import dataclass
from itertools import takewhile
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import special

from randsum.arguments import Array
from randsum.renewal.parts import Problem
from randsum.renewal.waits import Waits
from randsum.tensors.joint import Powers, lower_terms


@dataclass(frozen=True)
class Panel:
    """Chebyshev coefficients on [start, end]: a row a degree, and a column a cumulant."""

    start: float
    end: float
    event: Array  # of ℓ
    growth: Array  # of K, less its value at the start
    at_start: Array
    at_end: Array


class Event(Protocol):
    """The joint cumulants of what one event adds, by the time that is left: see `EventCumulants`.

    `kinks` are the times at which they are not smooth, and `scales` are typical lengths of time.
    """

    problem: Problem
    powers: list[Powers]
    valued_at_start: Array
    kinks: list[float]
    scales: list[float]
    error: float

    def __call__(self, ages: Array, /) -> Array: ...


class Collocation:
    """The solution so far. `solve` proposes the next panel, and `panels.append` accepts it."""

    def __init__(self, event: Event, waits: Waits, degree: int) -> None:
        self.event, self.waits, self.degree = event, waits, degree
        self.nodes = np.r_[-1, special.roots_jacobi(degree - 1, 1, 0)[0], 1]
        self.to_coefficients = np.linalg.inv(chebyshev.chebvander(self.nodes, degree))
        # The unknowns multiply T_k(z) − T_k(−1), which leaves K continuous at the start.
        self.at_minus_one = (-1.0) ** np.arange(1, degree + 1)
        self.basis = chebyshev.chebvander(self.nodes[1:], degree)[:, 1:] - self.at_minus_one
        self.panels: list[Panel] = []
        self.points_used = 0

    def solve(self, end: float) -> Panel:
        start = self.panels[-1].end if self.panels else 0.0
        at_start = self.panels[-1].at_end if self.panels else np.zeros(len(self.event.powers))
        offsets = (end - start) * (self.nodes + 1) / 2
        # A fixed lag makes ℓ jump at an edge, so stay just inside.
        ages = np.clip(start + offsets, np.nextafter(start, end), np.nextafter(end, start))
        event = self.to_coefficients @ self.event(ages)

        so_far = Panel(start, end, event, np.zeros_like(event), at_start, at_start)
        unknowns = self._meet_equation(at_start, *self._first_waits(so_far, offsets[1:]))
        growth = np.vstack([-self.at_minus_one @ unknowns, unknowns])
        return Panel(start, end, event, growth, at_start, at_start + self.basis[-1] @ unknowns)

    def _first_waits(
        self, current: Panel, offsets: Array
    ) -> tuple[NDArray[np.intp], Array, Array, Array, Array]:
        """A quadrature over the first wait, for every node. For each point of it:

        the node; the wait; its probability; the known part of (ℓ + K)(u − wait) − K(start);
        and what each unknown adds to K(u − wait) − K(u).
        """
        earlier = takewhile(lambda p: self.waits.reaches(current.start, p.end), self.panels[::-1])
        panels = [current, *earlier]
        widths = np.array([panel.end - panel.start for panel in panels])
        to_starts = offsets[:, None] + [current.start - panel.start for panel in panels]
        node, back, to_start, waits, probability = self.waits.first(to_starts)
        self.points_used += waits.size

        z = 2 * (to_start[:, None] - waits) / widths[back, None] - 1
        coefficients = np.array([panel.event + panel.growth for panel in panels])
        coefficients[:, 0] += [panel.at_start - current.at_start for panel in panels]
        known = chebyshev.chebvander(np.clip(z, -1, 1), self.degree) @ coefficients[back]

        change = np.repeat(-self.basis[node, None], waits.shape[1], axis=1)
        here = back == 0
        shifts = -2 * waits[here] / widths[0]
        change[here] = _chebyshev_differences(self.nodes[1:][node[here], None], shifts, self.degree)

        # One more point for each node: the wait that outlasts u, as if it were endless.
        no_event = self.waits.log_survival(current.start + offsets)
        return (
            np.r_[np.repeat(node, waits.shape[1]), np.arange(self.degree)],
            np.r_[waits.ravel(), np.full(self.degree, np.inf)],
            np.r_[probability.ravel(), np.exp(no_event)],
            np.vstack([known.reshape(-1, known.shape[-1]), np.zeros_like(current.event[1:])]),
            np.vstack([change.reshape(-1, self.degree), np.zeros_like(self.basis)]),
        )

    def _meet_equation(
        self,
        at_start: Array,
        node: NDArray[np.intp],
        waits: Array,
        probability: Array,
        known: Array,
        change: Array,
    ) -> Array:
        """The unknowns that make every derivative of E[exp D] vanish, the lowest order first."""
        expect = np.zeros((self.degree, len(node)))
        expect[node, np.arange(len(node))] = probability
        happens = np.isfinite(waits)
        by_discounts = {}
        for discounts in set(self.event.valued_at_start):
            exponent = np.full(len(waits), -np.inf)
            exponent[happens] = -discounts * self.event.problem.force * waits[happens]
            kept, lost = np.exp(exponent), np.expm1(exponent)
            effect = kept[:, None] * change + lost[:, None] * self.basis[node]
            by_discounts[discounts] = kept, lost, effect, expect @ effect

        unknowns = np.empty((self.degree, len(at_start)))
        of_d: dict[Powers, Array] = {}  # the derivatives of D
        of_exp_d: dict[Powers, Array] = {}
        for i, powers in enumerate(self.event.powers):
            kept, lost, effect, matrix = by_discounts[self.event.valued_at_start[i]]
            lower = lower_terms(powers, of_d, of_exp_d)
            fixed = kept * known[:, i] + lost * at_start[i]
            unknowns[:, i] = np.linalg.solve(matrix, -(expect @ (fixed + lower)))
            of_d[powers] = fixed + effect @ unknowns[:, i]
            of_exp_d[powers] = of_d[powers] + lower
        return unknowns


def _chebyshev_differences(z: Array, shift: Array, degree: int) -> Array:
    """T_k(z + shift) − T_k(z) for k from 1, with all their digits even if the shift is tiny."""
    values = chebyshev.chebvander(z, degree)
    differences = [np.zeros_like(shift), shift]
    for k in range(1, degree):
        product = (z + shift) * differences[k] + shift * values[..., k]
        differences.append(2 * product - differences[k - 1])
    return np.stack(differences[1:], axis=-1)
