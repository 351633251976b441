"""For assignments: tests that name the property that failed, and hint only at a mistake made."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from randsum.errors import AccuracyWarning


@contextmanager
def checking(statement: str) -> Iterator[Callable[..., None]]:
    """Test one property of an answer. Whatever goes wrong inside, the message names it.

    This gives a function `expect(found, expected, slips, rtol=1e-3, atol=0)`. `slips` maps a hint
    to the value that its mistake leads to, and the hint is given only for that value. If `found`
    is not what the student returned, but is worked out from it, `of="..."` says what it is.

    >>> with checking("the mean of 1, 2 and 6 is right") as expect:
    ...     expect(2, 3, {"that is the median": 2, "divide by the number": 9})
    Traceback (most recent call last):
    AssertionError: Failed the test that the mean of 1, 2 and 6 is right.
    Expected 3, but got 2.
    Hint: that is the median.
    """
    failed = f"Failed the test that {statement}."
    try:
        # A test makes the mistakes that it looks for, and nbgrader gives no marks after a warning.
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            yield _expect
    except AssertionError as error:
        raise AssertionError(f"{failed}\n{error}".strip()) from None
    except NotImplementedError:
        raise AssertionError(f"{failed}\nThere is no answer yet.") from None
    except Exception as error:
        raise AssertionError(f"{failed}\nIt stopped with {error!r}.") from error


def _expect(
    found: Any,
    expected: Any,
    slips: Mapping[str, Any] | None = None,
    *,
    rtol: float = 1e-3,
    atol: float = 0.0,
    of: str = "",
) -> None:
    def is_(value: Any) -> bool:
        given, wanted = np.squeeze(found), np.squeeze(value)
        if given.shape != wanted.shape:
            return False
        if wanted.dtype.kind in "bU" or given.dtype.kind in "UO":  # words, truth values, None
            return bool(given.tolist() == wanted.tolist())
        return bool(np.allclose(given, wanted, rtol=rtol, atol=atol, equal_nan=True))

    if not is_(expected):
        hints = [f"\nHint: {hint}." for hint, value in (slips or {}).items() if is_(value)]
        start = f"For {of}, expected" if of else "Expected"
        raise AssertionError(
            f"{start} {_shown(expected)}, but got {_shown(found)}.{''.join(hints)}"
        )


def _shown(value: Any) -> str:
    if value is None:
        return "None (is a `return` missing?)"
    array = np.asarray(value)
    if array.size > 12:
        return f"an array of shape {array.shape} that begins {_shown(array.ravel()[:4])}"
    return np.array2string(array, separator=", ", formatter={"float_kind": "{:.6g}".format})
