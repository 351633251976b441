"""Checks on arguments. Each error names the argument, what was given and what would do."""

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def describe(value: object) -> str:
    """A `repr` short enough for an error message."""
    shortener = reprlib.Repr()
    shortener.maxother = shortener.maxstring = 80
    return shortener.repr(value)


def real_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    allow_infinite: bool = False,
) -> float:
    """`value` as a float, if it is one real number within the bounds."""
    if isinstance(value, np.ndarray) and value.ndim == 0 and not np.ma.is_masked(value):
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {describe(value)}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for floating point") from None
    if math.isnan(number) or (math.isinf(number) and not allow_infinite):
        kind = "a number" if allow_infinite else "a finite number"
        raise ValueError(f"{name} must be {kind}, got {number}")
    if above is not None and number <= above:
        raise ValueError(f"{name} must be greater than {above:g}, got {number}")
    if number < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}, got {number}")
    if number > at_most:
        raise ValueError(f"{name} must be at most {at_most:g}, got {number}")
    return number


def whole_number(name: str, value: Any, *, at_least: int = 0) -> int:
    """`value` as an int. A float such as 1e6 is welcome if it is whole."""
    number = real_number(name, value, at_least=at_least)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, got {number}")
    return int(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """`value`, if it is one of these names."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}; got {describe(value)}")
    return value


def flag(name: str, value: object) -> bool:
    """`value`, if it is True or False. The text "no" would pass for true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {describe(value)}")
    return bool(value)


def as_floats(name: str, value: Any, wanted: str, kinds: str = "biufO") -> Array:
    """A copy of `value` as floats. A masked entry becomes NaN, so that it is not overlooked."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in kinds or value is None:
            raise TypeError
        array = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be {wanted}, got {describe(value)}") from None
    except OverflowError:
        raise ValueError(f"{name} is too large for floating point") from None
    return np.where(value.mask, np.nan, array) if np.ma.is_masked(value) else array


def real_array(name: str, value: Any, *, ndim: int | tuple[int, ...]) -> Array:
    """A copy of `value` as a non-empty array of finite floats with `ndim` axes."""
    array = as_floats(name, value, "an array of real numbers")
    allowed = (ndim,) if isinstance(ndim, int) else ndim
    if array.ndim not in allowed:
        wanted = " or ".join(f"{n}-D" for n in allowed)
        raise ValueError(f"{name} must be {wanted}, got shape {array.shape}")
    if array.size == 0:
        raise ValueError(f"{name} must not be empty, got shape {array.shape}")
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        place = f" at index {', '.join(map(str, index))}" if index else ""
        found = "NaN" if np.isnan(array[index]) else array[index]
        raise ValueError(f"{name} must be finite, got {found}{place}")
    return array
