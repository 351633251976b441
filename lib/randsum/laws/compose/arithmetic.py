"""New laws from old: side by side, summed, and through a linear map."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, cast

import numpy as np

from randsum import tensors
from randsum.arguments import Array, in_order_of, labels_of
from randsum.laws.adapter import LawLike, as_law
from randsum.laws.base import Law
from randsum.laws.compose.composite import Composite
from randsum.laws.families.constant import Constant
from randsum.laws.immutable import show
from randsum.laws.parts import Components, PartOf, refuse_dependent
from randsum.laws.scalar.count_range import CountRange
from randsum.laws.terms import Terms
from randsum.tensors.joint import Powers


class Independent(Composite):
    """Independent laws side by side, as one vector.

    >>> from scipy import stats
    >>> Independent(stats.expon(scale=2), stats.poisson(3)).cov()
    array([[4., 0.],
           [0., 3.]])
    """

    laws: tuple[Law, ...]

    def __init__(self, *laws: LawLike) -> None:
        if not laws:
            raise ValueError("Independent needs at least one law, got none")
        parts = tuple(as_law(law, name=f"law {i} of Independent") for i, law in enumerate(laws, 1))
        self._set(laws=parts, dim=sum(law.dim for law in parts), is_scalar=False)
        refuse_dependent([law._part_of() for law in parts], is_declared=True)
        if all(law.names for law in parts):
            self._set(names=tuple(name for law in parts for name in law.names or ()))

    def _blocks(self) -> Iterator[tuple[Law, slice]]:
        """Each law, with the place of its components in the vector."""
        start = 0
        for law in self.laws:
            yield law, slice(start, start + law.dim)
            start += law.dim

    def _part_of(self, matrix: Array | None = None) -> tuple[PartOf, ...]:
        found = list(super()._part_of(matrix))
        for law, block in self._blocks():
            columns = None if matrix is None else matrix[..., block]
            if columns is None or columns.any():
                inner = law._part_of(columns)
                found += [part for part in inner if not isinstance(part.view, Components)]
        return tuple(found)

    def _cumulants_of(self, components: Sequence[int], order: int) -> list[Array]:
        # A cumulant that mixes independent components is zero, so the tensors are block-diagonal.
        tensors.check_size(len(components), order)
        cumulants = [np.zeros((len(components),) * k) for k in range(1, order + 1)]
        filled = 0
        for law, block in self._blocks():
            own = [c - block.start for c in components if block.start <= c < block.stop]
            if own:
                place = slice(filled, filled + len(own))
                for whole, part in zip(cumulants, law._cumulants_of(own, order), strict=True):
                    whole[(place,) * whole.ndim] = part
                filled += len(own)
        return cumulants

    def _joint_moment(self, powers: Powers) -> float:
        return math.prod(law.joint_moment(powers[block]) for law, block in self._blocks())

    def _marginal(self, position: int) -> Law:
        law, block = next(pair for pair in self._blocks() if position < pair[1].stop)
        return law.marginal(position - block.start)

    def _terms(self, matrix: Array) -> Terms:
        used = ((law, matrix[:, block]) for law, block in self._blocks() if matrix[:, block].any())
        return tuple(term for law, columns in used for term in law._terms(columns))

    def _numbers_per_draw(self) -> float:
        return sum(law._numbers_per_draw() for law in self.laws)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return np.hstack([law._draw(size, rng) for law in self.laws])


class Sum(Composite):
    """The sum of independent laws, as made by `a + b`. Cumulants add."""

    terms: tuple[Law, ...]

    def __init__(self, *terms: LawLike) -> None:
        laws, shape = alike(terms, "the terms of a sum")
        flat = (part for law in laws for part in (law.terms if isinstance(law, Sum) else [law]))
        self._set(terms=tuple(flat), **shape)

    def __repr__(self) -> str:
        return f"({' + '.join(map(repr, self.terms))})"

    def _part_of(self, matrix: Array | None = None) -> tuple[PartOf, ...]:
        of_terms = (part for term in self.terms for part in term._part_of(matrix))
        return tuple(dict.fromkeys([*super()._part_of(matrix), *of_terms]))

    def _cumulants_of(self, components: Sequence[int], order: int) -> list[Array]:
        by_term = [term._cumulants_of(components, order) for term in self.terms]
        return [sum(rest, first) for first, *rest in zip(*by_term, strict=True)]

    def _linear(self, matrix: Array) -> Law:
        return Sum(*(term._linear(matrix) for term in self.terms))

    def _marginal(self, position: int) -> Law:
        return Sum(*(term.marginal(position) for term in self.terms))

    def _terms(self, matrix: Array) -> Terms:
        return tuple(term for law in self.terms for term in law._terms(matrix))

    def _tail_index(self) -> float | None:
        indices = [term._tail_index() for term in self.terms]
        return None if None in indices else min(cast(list[float], indices))

    def _count_range(self) -> CountRange | None:
        return CountRange.joined([term._count_range() for term in self.terms], CountRange.plus)

    def _numbers_per_draw(self) -> float:
        return sum(term._numbers_per_draw() for term in self.terms)

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return sum((term._draw(size, rng) for term in self.terms), np.zeros((size, self.dim)))


class LinearMap(Composite):
    """The law of AX, as made by `law.linear(A)`. A 1-D matrix gives a scalar law."""

    law: Law
    matrix: Array

    def __init__(self, law: Law, matrix: Array) -> None:
        self._set(law=law, matrix=matrix, is_scalar=matrix.ndim == 1)
        self._set(dim=1 if self.is_scalar else len(matrix))

    def __repr__(self) -> str:
        return f"{self.law!r}.linear({show(self.matrix)})"

    def _cumulants_of(self, components: Sequence[int], order: int) -> list[Array]:
        rows = np.atleast_2d(self.matrix)[list(components)]
        # Leave out the components with no weight: their moments need not be finite.
        used = np.flatnonzero(rows.any(axis=0)).tolist()
        if not used:
            return Constant(np.zeros(len(rows)))._cumulants(order)
        return [
            tensors.linear_map(cumulant, rows[:, used])
            for cumulant in self.law._cumulants_of(used, order)
        ]

    def _linear(self, matrix: Array) -> Law:
        return self.law._linear(matrix @ np.atleast_2d(self.matrix))

    def _terms(self, matrix: Array) -> Terms:
        product = matrix @ np.atleast_2d(self.matrix)
        return self.law._terms(product) if product.any() else ()

    def _count_range(self) -> CountRange | None:
        laws = self.law.laws if isinstance(self.law, Independent) else (self.law,)
        if self.law.dim > len(laws):
            return None  # dependent components may cancel each other
        parts = [law._count_range() for law in laws]
        weights = map(CountRange.of, self.matrix.reshape(-1, 1))
        scaled = [part and part.times(weight) for part, weight in zip(parts, weights, strict=True)]
        return CountRange.joined(scaled, CountRange.plus)

    def _numbers_per_draw(self) -> float:
        return max(self.dim, self.law._numbers_per_draw())

    def _draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.law._draw(size, rng) @ np.atleast_2d(self.matrix).T


def independent_sum(first: LawLike, second: LawLike, *, is_difference: bool = False) -> Law:
    """Return the law of a + b or a − b, unless a and b are known to depend on each other."""
    a, b = alike([first, second], "the terms of a sum")[0]
    refuse_dependent([a._part_of(), b._part_of()], is_difference=is_difference)
    # A sum of sums is flattened, which would forget what each of them was a part of.
    kept = (part for law in (a, b) if isinstance(law, Sum) for part in law._made_from)
    return Sum(a, -b if is_difference else b)._as_part(tuple(kept))


def as_term(given: LawLike, name: str, names: Sequence[Hashable] | None) -> Law:
    """Return `given` as a law. Numbers make a constant vector, in the order of the `names`."""
    if np.iterable(given):
        return Constant(in_order_of(names, "the constant", given))
    return as_law(given, name=name)


def alike(given: Sequence[LawLike], what: str) -> tuple[list[Law], dict[str, Any]]:
    """Laws with the same components, and their `dim`, `is_scalar` and `names`."""
    named = (law.names for law in given if isinstance(law, Law) and law.names)
    order = next(named, None) or next(filter(None, map(labels_of, given)), None)
    laws = [as_term(law, f"each of {what}", order) for law in given]
    dim = max(law.dim for law in laws)
    for place, law in enumerate(laws):
        if law.dim < dim and isinstance(law, Constant) and law.is_scalar:
            laws[place] = Constant(np.full(dim, law.value))  # a number stands for every component
        elif law.dim < dim:
            raise ValueError(
                f"{what} must have the same number of components, got {dim} and {law.dim}; "
                "use Independent(a, b) to put laws side by side"
            )
    names = {law.names for law in laws if law.names}
    if len(names) > 1:
        listed = " and ".join(sorted(map(show, names)))
        raise ValueError(f"{what} must have the same names in the same order, got {listed}")
    is_scalar = all(law.is_scalar for law in laws)
    return laws, {"dim": dim, "is_scalar": is_scalar, "names": names.pop() if names else None}
