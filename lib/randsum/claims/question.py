"""The error that asks the user to choose between the readings of a table."""

from collections.abc import Iterable
from typing import Any

Option = dict[str, Any]  # keyword arguments


class AmbiguousClaimsError(ValueError):
    """A table of claims can be read in several ways, and nothing in it shows which is right.

    `doubt` says what is unclear. `options` holds a dictionary of keyword arguments for each
    reading that can be defended, and the message offers them for pasting.

    >>> error = AmbiguousClaimsError("the marks are unclear; give", [{"decimal": "point"}])
    >>> str(error), error.options
    ("the marks are unclear; give `decimal='point'`", [{'decimal': 'point'}])
    """

    def __init__(self, doubt: str, options: Iterable[Option] = ()) -> None:
        self.doubt, self.options = doubt, list(options)
        super().__init__(doubt, self.options)

    def __str__(self) -> str:
        offers = (" ".join(f"`{k}={v!r}`" for k, v in option.items()) for option in self.options)
        return f"{self.doubt} {' or '.join(offers)}".rstrip()
