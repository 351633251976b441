"""Dispersion matrices, and the vectors that go with them.

Every test is made on the scale of correlations, so that no unit of a component matters.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, describe, labels_of, real_array

_ROUNDING = 1e-10  # how far rounding may have taken a correlation matrix from a valid one


def read_parameters(dispersion: ArrayLike, **vectors: ArrayLike) -> dict[str, Any]:
    """The attributes of a family with a dispersion. Numbers throughout give a scalar law.

    Beside a matrix, a number in place of a vector stands for every component.
    """
    given = real_array("dispersion", dispersion, ndim=(0, 2))
    matrix = _checked(np.atleast_2d(given))
    arrays = {name: real_array(name, value, ndim=(0, 1)) for name, value in vectors.items()}
    dim = len(matrix)
    for name, array in arrays.items():
        if array.ndim and len(array) != dim:
            raise ValueError(
                f"{name} has {len(array)} entries but dispersion is {dim} × {dim}; both must "
                "have one entry, or row, for each component"
            )
    if given.ndim == 0 and not any(array.ndim for array in arrays.values()):
        numbers = {name: float(array) for name, array in arrays.items()}
        return {"dispersion": float(given), **numbers}
    full = {name: np.full(dim, array) for name, array in arrays.items()}
    names = shared_labels({"dispersion": dispersion, **vectors})
    return {"dispersion": matrix, "dim": dim, "is_scalar": False, "names": names, **full}


def spreads(matrix: Array) -> Array:
    """The roots of the diagonal, with 1 in place of 0 so that one may divide by them."""
    diagonal = np.diag(matrix)
    return np.sqrt(np.where(diagonal > 0, diagonal, 1))


def square_root(matrix: Array) -> Array:
    """A matrix L with LL′ = `matrix`. Its first columns are 0 if `matrix` is singular."""
    values, vectors = _spectrum(matrix)
    values = np.where(values > 4 * len(values) * np.finfo(float).eps, values, 0)
    return np.asarray(np.sqrt(np.diag(matrix))[:, None] * vectors * np.sqrt(values))


def mapped(matrix: Array, rows: Array) -> Any:
    """The dispersion AΣA′ of AX. It is a number if `rows` is 1-D."""
    A = np.atleast_2d(rows)
    product = A @ matrix @ A.T
    if (np.diag(product) < 1e-4 * np.diag(abs(A) @ abs(matrix) @ abs(A).T)).any():
        # So much has cancelled that rounding could leave a negative variance. A square cannot.
        root = A @ square_root(matrix)
        product = root @ root.T
    return product.item() if rows.ndim == 1 else (product + product.T) / 2


def whitening(matrix: Array, owner: object) -> tuple[Array, float]:
    """W with WΣW′ = I, and the logarithm of the constant of the density of N(0, Σ)."""
    values, vectors = _spectrum(matrix)
    if values[0] < 1e-13:
        raise ValueError(f"{owner!r} has no density, because its dispersion is singular")
    scale = spreads(matrix)
    log_constant = -np.log(2 * np.pi * values).sum() / 2 - np.log(scale).sum()
    return (vectors / np.sqrt(values)).T / scale, float(log_constant)


def _spectrum(matrix: Array) -> tuple[Array, Array]:
    scale = spreads(matrix)
    return np.linalg.eigh(matrix / scale / scale[:, None])


def _checked(matrix: Array) -> Array:
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"dispersion must be a square matrix, got shape {matrix.shape}")
    scale, shown = spreads(matrix), describe(matrix.tolist())
    if abs((matrix - matrix.T) / scale / scale[:, None]).max() > _ROUNDING:
        raise ValueError(f"dispersion must be symmetric, got {shown}")
    if matrix[np.diag(matrix) <= 0].any() or _spectrum(matrix)[0][0] < -_ROUNDING:
        raise ValueError(
            "dispersion must be positive semi-definite, as a covariance matrix is; but "
            f"{shown} has the eigenvalue {np.linalg.eigvalsh(matrix)[0]:.3g}"
        )
    return matrix / 2 + matrix.T / 2


def shared_labels(arguments: dict[str, Any]) -> tuple[Hashable, ...] | None:
    """The labels of whichever arguments are a DataFrame or a Series. They must agree."""
    for name, value in arguments.items():
        rows, columns = labels_of(value, axis=0) or (), labels_of(value) or ()
        if rows != columns and set(rows) == set(columns):
            raise ValueError(
                f"{name} lists its rows in another order than its columns; pass "
                f"{name}.loc[{name}.columns]"
            )
    found = {
        name: tuple(value.axes[-1])
        for name, value in arguments.items()
        if hasattr(value, "axes") and type(value.axes[-1]).__name__ != "RangeIndex"
    }
    if len(set(found.values())) > 1:
        listed = " and ".join(
            f"{describe(list(labels))} in {name}" for name, labels in found.items()
        )
        raise ValueError(f"the labels must be the same and in the same order, got {listed}")
    return next(iter(found.values()), None)
