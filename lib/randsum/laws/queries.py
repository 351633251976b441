"""The check on the points and probabilities at which a law is asked for its values."""

import math

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, as_floats


def numbers(name: str, value: ArrayLike, low: float = -math.inf, high: float = math.inf) -> Array:
    """`value` as an array of floats within the bounds. It may be empty or infinite."""
    array = as_floats(name, value, "a number or an array of numbers", kinds="iufO")
    if (wrong := ~((array >= low) & (array <= high))).any():
        wanted = f"from {low:g} to {high:g}" if high < math.inf else f"at least {low:g}"
        wanted = wanted if low > -math.inf else "a number"
        found = "NaN" if np.isnan(array[wrong][0]) else array[wrong][0]
        raise ValueError(f"{name} must be {wanted}, got {found}")
    return array


def points_in(dim: int, is_scalar: bool, x: ArrayLike) -> Array:
    """`x` with the components on its last axis. The points of a scalar law gain that axis."""
    points = numbers("x", x)[..., None] if is_scalar else numbers("x", x)
    if points.shape[-1:] != (dim,):
        raise ValueError(
            f"x must have {dim} entries on its last axis, one a component; got shape {points.shape}"
        )
    return points
