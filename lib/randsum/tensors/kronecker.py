"""A large matrix, kept as the Kronecker product of small ones; see Van Loan (2000)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from randsum.arguments import Array, describe, real_array
from randsum.pickling import by_public_name
from randsum.tensors.symmetric import MAX_ENTRIES

_SMALL = 64  # up to this size, one matrix product is quicker than two smaller ones


class SingularError(np.linalg.LinAlgError):
    """A factor has no inverse or no Cholesky factor. Like NumPy's error, it is a `ValueError`."""


def multiplied_out(factors: Iterable[Array]) -> Array:
    """The Kronecker product of vectors or of matrices, as a new array."""
    product: Any = 1.0
    for factor in factors:
        product = np.kron(product, factor)
    return np.asarray(product)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Kronecker:
    """The matrix A ⊗ B ⊗ ... of square factors. No operation multiplies it out, but `to_dense`.

    The order is that of `numpy.kron`: the index of the last factor runs fastest.

    >>> lines, years = [[1, 0.5], [0.5, 1]], [[1, 0.2], [0.2, 1]]
    >>> Kronecker(lines, years) @ [1, 0, 0, 0]
    array([1. , 0.2, 0.5, 0.1])
    """

    factors: tuple[Array, ...]

    __array_ufunc__ = None  # makes `array @ kronecker` come to us

    def __init__(self, *factors: "ArrayLike | Kronecker") -> None:
        if not factors:
            raise ValueError("Kronecker needs at least one matrix, got none")
        matrices: list[Array] = []
        for number, factor in enumerate(factors, 1):
            if isinstance(factor, Kronecker):
                matrices += factor.factors
                continue
            matrix = real_array(f"factor {number} of Kronecker", factor, ndim=2)
            if matrix.shape[0] != matrix.shape[1]:
                raise ValueError(
                    f"factor {number} of Kronecker must be square, got shape {matrix.shape}"
                )
            matrix.flags.writeable = False
            matrices.append(matrix)
        object.__setattr__(self, "factors", tuple(matrices))

    def __reduce__(self) -> tuple[Any, ...]:
        return by_public_name(Kronecker), self.factors

    def __repr__(self) -> str:
        shown = (
            f.tolist() if f.size <= 100 else f"<array of shape {f.shape}>" for f in self.factors
        )
        return f"Kronecker({', '.join(map(str, shown))})"

    def __len__(self) -> int:
        return math.prod(map(len, self.factors))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    @cached_property
    def T(self) -> "Kronecker":
        """The transpose."""
        return Kronecker(*(factor.T for factor in self.factors))

    def inv(self) -> "Kronecker":
        """The inverse."""
        return Kronecker(*map(np.linalg.inv, self._regular_factors))

    def cholesky(self) -> "Kronecker":
        """The lower triangular D with DD′ equal to this matrix, whose factors must have one."""
        if not all(np.allclose(f, f.T, rtol=1e-9, atol=1e-12 * abs(f).max()) for f in self.factors):
            raise ValueError(f"a Cholesky factor needs symmetric matrices, got {self!r}")
        try:
            return Kronecker(*map(np.linalg.cholesky, self.factors))
        except np.linalg.LinAlgError:
            raise SingularError(f"{self!r} has a factor that is not positive definite") from None

    @cached_property
    def _regular_factors(self) -> tuple[Array, ...]:
        for number, factor in enumerate(self.factors, 1):
            # Rounding can hide a singular factor, so ask for its condition, whatever its units.
            rows = factor / np.maximum(abs(factor).max(axis=1, keepdims=True), 1e-300)
            balanced = rows / np.maximum(abs(rows).max(axis=0), 1e-300)
            if lapack.dgecon(lapack.dgetrf(balanced)[0], np.linalg.norm(balanced, 1))[0] < 2e-16:
                raise SingularError(
                    f"factor {number} of {self!r} is singular, so it has no inverse"
                )
        return self.factors

    def solve(self, b: ArrayLike) -> Array:
        """The x with `self @ x` equal to b, a vector or a matrix."""
        columns = self._operand(b, axis=0)
        solution: Any = columns
        for factor in self._regular_factors:  # solve along the first axis, and move it to the back
            solution = np.linalg.solve(factor, solution.reshape(len(factor), -1)).T
        return np.reshape(solution, columns.shape[::-1]).T

    def diagonal(self) -> Array:
        return multiplied_out(map(np.diag, self.factors))

    def block(self, indices: ArrayLike) -> Array:
        """The dense matrix of these rows and the same columns."""
        places = real_array("indices", indices, ndim=1)
        if ((places % 1 != 0) | (places < 0) | (places >= len(self))).any():
            raise ValueError(
                f"indices must be whole numbers from 0 to {len(self) - 1}, got {describe(indices)}"
            )
        self._check_dense(len(places))
        digits = np.unravel_index(places.astype(int), [len(factor) for factor in self.factors])
        parts = (f[np.ix_(own, own)] for f, own in zip(self.factors, digits, strict=True))
        return reduce(np.multiply, parts)

    def to_dense(self) -> Array:
        """The whole matrix, if it has at most 1e8 entries."""
        self._check_dense(len(self))
        return multiplied_out(self.factors)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.asarray(self.to_dense(), dtype=dtype)

    def __matmul__(self, other: Any) -> Any:
        if not isinstance(other, Kronecker):
            return self.map_rows(self._operand(other, axis=0).T).T
        sizes = [[len(factor) for factor in matrix.factors] for matrix in (self, other)]
        if sizes[0] != sizes[1]:
            raise ValueError(f"the factors must have the same sizes, got {sizes[0]} and {sizes[1]}")
        return Kronecker(*map(np.matmul, self.factors, other.factors))

    def __rmatmul__(self, other: ArrayLike) -> Array:
        return self.T.map_rows(self._operand(other, axis=-1))

    def map_rows(self, rows: Array) -> Array:
        """This matrix times each row. A row is folded into a box, with an axis for each factor."""
        *outer, last = self.merged_factors
        mapped, inner = rows.reshape(-1, len(last)) @ last.T, len(last)
        for factor in reversed(outer):
            mapped = factor @ mapped.reshape(-1, len(factor), inner)
            inner *= len(factor)
        return mapped.reshape(rows.shape)

    @cached_property
    def merged_factors(self) -> list[Array]:
        """The factors, with small neighbours multiplied out."""
        merged = [self.factors[0]]
        for factor in self.factors[1:]:
            if len(merged[-1]) * len(factor) <= _SMALL:
                factor = multiplied_out([merged.pop(), factor])
            merged.append(factor)
        return merged

    def _operand(self, value: ArrayLike, axis: int) -> Array:
        array = real_array("the other operand", value, ndim=(1, 2))
        if array.shape[axis] != len(self):
            raise ValueError(f"shapes {self.shape} and {array.shape} do not match")
        return array

    @staticmethod
    def _check_dense(size: int) -> None:
        if size**2 > MAX_ENTRIES:
            raise ValueError(
                f"a dense {size:,} × {size:,} matrix would take {8 * size**2 / 1e9:,.0f} GB, "
                f"and the limit is {MAX_ENTRIES:,} entries; work with the factors, or with a block"
            )
