"""Arbitrary precision: a closed form in mpmath, with more digits until two runs agree."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

_FIRST_DIGITS = 50
_MOST_DIGITS = 12_800


@cache
def _context(digits: int) -> Any:
    import mpmath  # here, so that `import randsum` loads NumPy and SciPy only

    # A private context: the user's own mpmath settings neither change nor matter.
    context = mpmath.MPContext()
    context.dps = digits
    return context


def to_full_accuracy(formula: Callable[[Any], Sequence[Any]]) -> list[float]:
    """Return the values of `formula(mp)` as floats, where `mp` is an mpmath context.

    The number of digits is doubled until two runs agree. A result that is really zero never
    agrees with itself, but its rounding noise shrinks until no float can hold it.

    >>> to_full_accuracy(lambda mp: [mp.exp(mp.mpf(1e-80)) - 1])
    [1e-80]
    """
    digits, previous = _FIRST_DIGITS, None
    while digits <= _MOST_DIGITS:
        mp = _context(digits)
        values = [float(mp.re(value)) + 0.0 for value in formula(mp)]
        if previous is not None and all(
            new == old or abs(new - old) <= 1e-15 * abs(new)
            for new, old in zip(values, previous, strict=True)
        ):
            return values
        digits, previous = 2 * digits, values
    raise ArithmeticError(f"a closed form did not settle in {_MOST_DIGITS:,} digits")
