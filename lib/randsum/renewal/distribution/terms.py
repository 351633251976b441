"""A total of claims in time as terms, by the simplest route that is exact.

1. If no claim's value depends on its date, events differ only in which of their claims count. The
   total is a random sum, or a few of them.
2. With Poisson or mixed Poisson arrivals the events are independent given their number, by the
   marking theorem. The total is a random sum of one claim, averaged over its time and its lag.
3. For other waits the transform solves a renewal equation.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from randsum.arguments import Array, Complex
from randsum.laws import Law, Mixture, Pieces, as_law
from randsum.laws.compose.mixed_poisson import mixed_poisson
from randsum.laws.scalar.atoms import Atoms
from randsum.laws.scalar.product import product
from randsum.laws.scalar.stated import Stated
from randsum.laws.scalar.tabulated import with_tails_lumped
from randsum.laws.terms import ITSELF, Leaf, Repeated, Terms, Transformed
from randsum.numerics.logarithm import log1p
from randsum.renewal.arrivals import MixedPoisson
from randsum.renewal.distribution.counts import listed_counts
from randsum.renewal.distribution.entries import entries_of
from randsum.renewal.distribution.event import EventComplement
from randsum.renewal.distribution.factors import Entries, Status
from randsum.renewal.distribution.volterra import solve_transform
from randsum.renewal.parts import poisson_rate
from randsum.renewal.waits import Waits

if TYPE_CHECKING:
    from randsum.renewal.model import RenewalClaims
    from randsum.renewal.totals import ClaimsAt

_MOST_PATTERNS = 64
_FEW_ATOMS, _MOST_ATOMS = 30, 5000  # of a claim whose product with its discount is tabulated


def terms_of(totals: "ClaimsAt", matrix: Array) -> Terms:
    """The terms of `matrix @ totals`."""
    claim, entries = entries_of(totals, matrix)
    if not entries:
        return ()
    events = _Events(totals.claims, claim, entries)
    is_plain = all(status.constant is not None for status in events.statuses)
    if is_plain and (terms := events.by_pattern(len(matrix))) is not None:
        return terms
    if len(matrix) > 1:
        return (Leaf(totals, matrix),)
    (j, own), *others = entries.items()
    # Each atom makes kinks in the table. Many claims smooth them away, and need no table.
    atoms = len(claim.marginal(j)._cached_pieces.atoms)
    if (
        events.rate
        and not others
        and atoms <= (_MOST_ATOMS if events.busyness < 19 else _FEW_ATOMS)
    ):
        return (Repeated(events.poisson_count(events.exposed), (events.averaged(j, own),)),)
    # Each type's claim, averaged as if the events were independent, stands in for the truth.
    stand_in: Terms = tuple(events.averaged(j, own, roughly=True) for j, own in entries.items())
    has_atoms = any(
        t.law._cached_pieces.atoms.values.any() for t in stand_in if isinstance(t, Leaf)
    )
    if events.rate:
        one = Transformed(events.of_one_event, stand_in, has_atoms)
        return (Repeated(events.poisson_count(events.exposed), (one,)),)
    count = mixed_poisson(as_law(1), events.exposed / events.waits.typical)
    return (Transformed(events.of_all_events, (Repeated(count, stand_in),), has_atoms),)


@dataclass
class _Events:
    """The events of a model, whose claims enter a total by `entries`, for each claim type."""

    claims: "RenewalClaims"
    claim: Law
    entries: dict[int, Entries]

    def __post_init__(self) -> None:
        self.statuses = [status for own in self.entries.values() for status, _ in own]
        self.timeline, self.lags = self.statuses[0].timeline, {s.lag for s in self.statuses}
        self.rate = poisson_rate(self.claims._waits)

    @cached_property
    def waits(self) -> Waits:
        return Waits(self.claims._waits, self.timeline.operational.total)

    def integral(self, f: Callable[[Array], Any], rtol: float = 1e-14) -> tuple[Any, Array]:
        """Over the operational time, of a function that gives a row for each age."""
        found, error = self.timeline.integral(
            lambda _, ages: f(ages.ravel()).reshape(*ages.shape, -1),
            self.timeline.edges(self.lags)[None],
            rtol,
        )
        return found[0], error[0]

    @cached_property
    def exposed(self) -> float:
        """The number of events with a claim that counts, if events came at the rate 1."""

        def chance(ages: Array) -> Array:
            some = np.zeros(len(ages))
            for own in self.entries.values():
                some += (1 - some) * sum(status.chance(ages) for status, _ in own)
            return some

        return float(self.integral(chance)[0].item())

    def poisson_count(self, exposed: float) -> Law:
        arrivals = self.claims.arrivals
        mixing = arrivals.rate_law if isinstance(arrivals, MixedPoisson) else as_law(self.rate)
        return mixed_poisson(mixing, exposed)

    def solve(self, complement: Callable[[Array], Any], rtol: float) -> Complex:
        """The renewal equation, for a complement that is a function of the age."""
        time = self.timeline.operational
        kinks = time.of_age(self.timeline.kinks(self.lags))
        return solve_transform(self.waits, kinks, lambda to_go: complement(time.age(to_go)), rtol)

    def by_pattern(self, rows: int) -> Terms | None:
        """Route 1, if it applies. A pattern says with which status each type's claim counts."""
        choices = [[None, *own] if self._may_miss(own) else own for own in self.entries.values()]
        if math.prod(map(len, choices)) > _MOST_PATTERNS:
            return None
        patterns = [pattern for pattern in itertools.product(*choices) if any(pattern)]
        matrices = np.zeros((len(patterns), rows, self.claim.dim))
        for matrix, pattern in zip(matrices, patterns, strict=True):
            for j, entry in zip(self.entries, pattern, strict=True):
                matrix[:, j] = entry[1] * math.exp(entry[0].constant or 0) if entry else 0

        def chances(ages: Array) -> Array:
            found = np.ones((len(ages), len(patterns)))
            for own, chosen in zip(self.entries.values(), zip(*patterns, strict=True), strict=True):
                of = {s: s.chance(ages) for s, _ in own}
                missed = replace(own[0][0], is_reported=not own[0][0].is_reported).chance(ages)
                found *= np.column_stack([of[entry[0]] if entry else missed for entry in chosen])
            return found

        exposed, each = self.integral(chances)[0], [self.claim._terms(m) for m in matrices]
        if self.rate and (len(patterns) == 1 or not isinstance(self.claims.arrivals, MixedPoisson)):
            return tuple(map(Repeated, map(self.poisson_count, exposed), each))
        if self.rate:
            one = Mixture([self.claim.linear(matrix) for matrix in matrices], exposed)
            is_listed = not isinstance((terms := one._terms(np.eye(rows)))[0], Leaf)
            return (Repeated(self.poisson_count(exposed.sum()), terms),) if is_listed else None
        if len(patterns) == 1:
            return (Repeated(self._renewal_count(chances, exposed), each[0]),)
        if self.claim is not self.claims.severity and rows > 1 and not (matrices % 1).any():
            return (self._counts(chances, exposed, matrices.sum(axis=2))[0],)
        return None

    @staticmethod
    def _may_miss(own: Entries) -> bool:
        return len(own) == 1 and own[0][0].is_reported is not None

    def _counts(self, chances: Callable[[Array], Array], exposed: Array, added: Array) -> Any:
        """The joint law of counts, to which an event of each pattern adds a row of `added`."""

        def generating(angles: Array) -> Complex:
            complements = -np.expm1(-1j * added @ angles.T)
            return self.solve(lambda ages: [chances(ages) @ complements] * 2, 1e-10)

        return listed_counts(generating, exposed @ added / self.waits.typical)

    def _renewal_count(self, chances: Callable[[Array], Array], exposed: Array) -> Law:
        (values, probabilities), doubt = self._counts(chances, exposed, ITSELF)
        listed = Pieces(Atoms.merged(values[:, 0], probabilities), error=doubt)
        shortest = self.claims._waits.support()[0]
        most = math.floor(self.waits.t / shortest) if shortest else math.inf
        return Stated(with_tails_lumped(listed, (values.min(), max(most, values.max())), 0.0))

    def averaged(self, j: int, own: Entries, *, roughly: bool = False) -> Leaf:
        """What the claim of type `j` adds, for an event picked at random from those that count."""
        found = Pieces()
        for status, weight in own:
            pieces = _discounted(self.claim, j, status, roughly)
            found += pieces.mapped(scale=weight.item(), weight=status.exposed / self.exposed)
        found += Pieces.of_atoms([0], [(1 - found.mass) * (len(self.entries) > 1)])
        return Leaf(Stated(replace(found, error=0.0) if roughly else found), ITSELF)

    def of_one_event(self, of_terms: Callable[[Terms], Any], rtol: float) -> Complex:
        """Route 2, for claims that no table can hold."""
        if (bound := self._plain_bound(of_terms)) is not None:
            return bound
        event = EventComplement(
            self.claim, self.entries, of_terms, rtol / 3, self.busyness / self.exposed
        )
        found, error = self.integral(lambda ages: np.hstack(event(ages)), rtol / 1000)
        complements = found.reshape(2, -1) / self.exposed
        complements[1] += (error * (error > rtol * abs(found)))[
            : complements.shape[1]
        ] / self.exposed
        return _spread_over(event.finite, log1p(-complements))

    def of_all_events(self, of_terms: Callable[[Terms], Any], rtol: float) -> Complex:
        """Route 3."""
        if (bound := self._plain_bound(of_terms)) is not None:
            return bound
        event = EventComplement(
            self.claim, self.entries, of_terms, rtol / 3, self.busyness / self.exposed
        )
        if np.iscomplexobj(of_terms(())):
            return _spread_over(event.finite, np.log(self.solve(event, rtol * 3) + 1e-300))
        # A bound needs a panel for every few e-folds, so it is sought only where they are few.
        e_folds = self.integral(lambda ages: event(ages)[0], 1e-3)[0] / self.waits.typical
        wanted = event.finite.copy()
        wanted[event.finite] = few = abs(e_folds) < 300
        found = self.solve(lambda ages: event(ages)[..., few], 1e-4)
        with np.errstate(all="ignore"):
            return _spread_over(wanted, np.where(found > 1e-250, np.log(found), np.inf) + 0.1)

    def _plain_bound(self, of_terms: Callable[[Terms], Any]) -> Complex | None:
        """A few positive claims need no better bound on their transform than 1."""
        if np.iscomplexobj(nothing := of_terms(())) or self._is_busy_or_two_sided:
            return None
        return np.zeros((2, len(nothing)), dtype=complex)

    @cached_property
    def busyness(self) -> float:
        """−log P(no event counts). For other waits than Poisson it is a cautious guess."""
        if self.rate:
            count = self.poisson_count(self.exposed)
            is_plain = not isinstance(self.claims.arrivals, MixedPoisson)
            return self.rate * self.exposed if is_plain else -math.log(count.pmf(0) + 1e-300)
        longest, events = float(self.claims._waits.isf(1e-12)), self.exposed / self.waits.typical
        return events * max(1 - 2 * math.sqrt(longest / self.exposed), 0)

    @cached_property
    def _is_busy_or_two_sided(self) -> bool:
        return self.busyness > (100 if self.rate else 1000) or any(
            weight.item() * end < 0
            for j, own in self.entries.items()
            for _, weight in own
            for end in self.claim.marginal(j).support()
        )


def _spread_over(finite: Any, logs: Any) -> Complex:
    found = np.full((2, len(finite)), np.inf, dtype=complex)
    found[:, finite] = logs
    return found


@lru_cache(maxsize=32)
def _discounted(claim: Law, j: int, status: Status, roughly: bool) -> Pieces:
    """The claim of type `j` times its value."""
    pieces = claim.marginal(j)._cached_pieces
    if roughly and status.constant is None and len(atoms := pieces.atoms) > 30:
        # Quantiles of the atoms will do, with the two ends.
        values = atoms.ppf(np.r_[0, np.linspace(0.02, 0.98, 25), 1] * min(atoms.mass, 1))
        weights = atoms.mass * np.r_[1e-9, np.full(25, (1 - 2e-9) / 25), 1e-9]
        pieces = Pieces(Atoms.merged(values, weights), pieces.continuous)
    found = product(pieces, status.log_value)
    return replace(found, error=found.error + status.log_value.error)
