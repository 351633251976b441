"""The error that asks the user to choose between the readings of a table."""

from collections.abc import Callable, Iterable
from typing import Any

Option = dict[str, Any]  # keyword arguments


def as_arguments(option: Option) -> str:
    """Return an option as it is typed in Python, in the backticks that mark it in a message."""
    return f"`{', '.join(f'{name}={value!r}' for name, value in option.items())}`"


class AmbiguousClaimsError(ValueError):
    """A table of claims can be read in several ways, and nothing in it shows which is right.

    `doubt` says what is unclear. `options` holds a dictionary of keyword arguments for each
    reading that can be defended. Add one of them to the call that failed.

    >>> error = AmbiguousClaimsError("the rows are unclear", [{"claim_id": "No", "rows": "claims"}])
    >>> print(error)
    the rows are unclear. To go on, give `claim_id='No', rows='claims'`
    """

    def __init__(self, doubt: str, options: Iterable[Option] = ()) -> None:
        self.doubt, self.options = doubt, list(options)
        super().__init__(doubt, self.options)

    def message(self, spell: Callable[[Option], str] = as_arguments) -> str:
        """Return the doubt and the options, which `spell` writes as the user would type them."""
        offers = " or ".join(map(spell, self.options))
        return f"{self.doubt}. To go on, give {offers}" if offers else self.doubt

    def __str__(self) -> str:
        return self.message()
