"""A total whose claims are worth the same at every date, as one random sum or a few."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft

from randsum.arguments import Array, Complex
from randsum.errors import NoDistributionError
from randsum.laws import Law, Mixture, Pieces
from randsum.laws.scalar.atoms import Atoms
from randsum.laws.scalar.stated import Stated
from randsum.laws.scalar.tabulated import with_tails_lumped
from randsum.laws.terms import ITSELF, Leaf, Outcomes, Repeated, Terms
from randsum.renewal.arrivals import MixedPoisson
from randsum.renewal.distribution.events import Events
from randsum.renewal.distribution.factors import Entries

_MOST_PATTERNS = 64
_LONGEST_LIST = 2**18  # a count that could be greater than this is taken as unbounded
_MOST_ARGUMENTS = 2**17


def by_pattern(events: Events, rows: int) -> Terms | None:
    """Return the terms, or None if they are no random sums.

    A pattern says with which status each type's claim counts.
    """
    choices = [[None, *own] if _may_miss(own) else own for own in events.entries.values()]
    if math.prod(map(len, choices)) > _MOST_PATTERNS:
        return None
    patterns = [pattern for pattern in itertools.product(*choices) if any(pattern)]
    matrices = np.zeros((len(patterns), rows, events.claim.dim))
    for matrix, pattern in zip(matrices, patterns, strict=True):
        for j, entry in zip(events.entries, pattern, strict=True):
            matrix[:, j] = entry[1] * math.exp(entry[0].constant or 0) if entry else 0

    def chances(ages: Array) -> Array:
        found = np.ones((len(ages), len(patterns)))
        for own, chosen in zip(events.entries.values(), zip(*patterns, strict=True), strict=True):
            of = {s: s.chance(ages) for s, _ in own}
            missed = replace(own[0][0], is_reported=not own[0][0].is_reported).chance(ages)
            found *= np.column_stack([of[entry[0]] if entry else missed for entry in chosen])
        return found

    exposed, each = events.integral(chances)[0], [events.claim._terms(m) for m in matrices]
    if events.rate and (len(patterns) == 1 or not isinstance(events.claims.arrivals, MixedPoisson)):
        return tuple(map(Repeated, map(events.poisson_count, exposed), each))
    if events.rate:
        one = Mixture([events.claim.linear(matrix) for matrix in matrices], exposed)
        is_listed = not isinstance((terms := one._terms(np.eye(rows)))[0], Leaf)
        return (Repeated(events.poisson_count(exposed.sum()), terms),) if is_listed else None
    if len(patterns) == 1:
        return (Repeated(_renewal_count(events, chances, exposed), each[0]),)
    if events.claim is not events.claims.severity and rows > 1 and not (matrices % 1).any():
        return (_counts(events, chances, exposed, matrices.sum(axis=2))[0],)
    return None


def _may_miss(own: Entries) -> bool:
    return len(own) == 1 and own[0][0].is_reported is not None


def _counts(events: Events, chances: Callable[[Array], Array], exposed: Array, added: Array) -> Any:
    """Return the joint law of counts, to which an event of each pattern adds a row of `added`."""

    def generating(angles: Array) -> Complex:
        complements = -np.expm1(-1j * added @ angles.T)
        return events.solve(lambda ages: [chances(ages) @ complements] * 2, 1e-10)

    return listed_counts(generating, exposed @ added / events.waits.typical)


def _renewal_count(events: Events, chances: Callable[[Array], Array], exposed: Array) -> Law:
    (values, probabilities), error = _counts(events, chances, exposed, ITSELF)
    listed = Pieces(Atoms.merged(values[:, 0], probabilities), error=error)
    # The ends of the range may be too unlikely to have been listed.
    most = max(events.most, values.max()) if events.most < _LONGEST_LIST else math.inf
    ends = min(events.fewest, values.min()), most
    listed += Pieces.of_atoms(ends, 1e-200 * np.isfinite(ends))
    return Stated(with_tails_lumped(listed, ends, 0.0))


def listed_counts(generating: Callable[[Array], Complex], roughly: Array) -> tuple[Outcomes, float]:
    """Return the joint probabilities of some counts, by FFT, and how far a sum of them may be off.

    `generating` gives two versions of E exp(−i θ·N), best and rough, for each row θ. `roughly`
    has the mean of each count, to within a factor of 2 or so.
    """
    steps = 0.1 / (1 + roughly)
    logs = np.log(generating(np.diag(steps))[0])
    means, spreads = -logs.imag / steps, np.sqrt(np.maximum(-2 * logs.real, 0)) / steps
    reach = 9 * spreads + 12
    while True:
        # Counts outside the window wrap around into it, so it grows until its edges are empty.
        lows = np.maximum(np.floor(means - reach), 0)
        sizes = [fft.next_fast_len(int(n), real=True) for n in means + 1.3 * reach - lows]
        if math.prod(sizes) > 2 * _MOST_ARGUMENTS:
            raise NoDistributionError(
                f"the counts could take {math.prod(sizes):,} different values, and at most "
                f"{2 * _MOST_ARGUMENTS:,} can be listed"
            )
        turns = [*map(fft.fftfreq, sizes[:-1]), fft.rfftfreq(sizes[-1])]
        angles = 2 * np.pi * np.stack(np.meshgrid(*turns, indexing="ij"), axis=-1)
        flat = angles.reshape(-1, len(sizes))
        moved = generating(flat) * np.exp(1j * flat @ lows)
        best, rough = (fft.irfftn(row.reshape(angles.shape[:-1]), sizes) for row in moved)
        places = np.indices(sizes).reshape(len(sizes), -1).T
        best, rough = best.ravel(), rough.ravel()
        error = float(abs(np.cumsum(best - rough)).max())
        at_edge = abs(best[(places >= 0.9 * np.array(sizes)).any(axis=1)].sum())
        if at_edge < 1e-13 + error:
            break
        reach *= 2
    kept = best > max(-2 * best.min(), 1e-17)  # the most negative one shows the noise
    error += at_edge + abs(best[~kept].sum())
    return Outcomes(lows + places[kept], best[kept] / best[kept].sum()), error
