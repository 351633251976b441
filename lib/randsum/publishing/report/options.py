"""The options of a report are the keyword arguments of `read_claims` and `claims_figures`."""

import ast
import inspect
import re
import shlex
from collections.abc import Callable, Mapping
from typing import Any

from randsum.claims import claims_figures, read_claims
from randsum.claims.phrases import rate_as_typed

_RATES = ("inflation", "force_of_interest")
_SHORTER = {"force_of_interest": "interest"}
# A user's text is always in quotes. An argument is in backticks, perhaps with its value.
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_ARGUMENT = re.compile(rf"""{_QUOTED}|`(\w+)(?:=((?:{_QUOTED}|[^`'"])+))?`""")


def split_options(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options among these values: those for reading the file, and those for the figures."""
    reading, figures = (
        {name: values[name] for name in _names(routine) if values.get(name) is not None}
        for routine in (read_claims, claims_figures)
    )
    # The reader has chosen the columns by then, and may have renamed them.
    return reading, {name: value for name, value in figures.items() if name not in reading}


def with_flags(message: str) -> str:
    """A message of the library, with each argument as a user of the command would type it.

    >>> print(with_flags("give `as_of`, or `amounts=['Paid Claims', 'ALAE']`"))
    give --as-of, or --amounts 'Paid Claims' ALAE
    """
    options = _names(read_claims) + _names(claims_figures)

    def flag(found: re.Match[str]) -> str:
        if found[1] not in options:
            return found[0]
        call: Any = ast.parse(f"f({found[1]}={found[2] or True})", mode="eval").body
        return as_flags({one.arg: ast.literal_eval(one.value) for one in call.keywords})

    return _ARGUMENT.sub(flag, message)


def as_flags(arguments: Mapping[str, Any]) -> str:
    """Return several arguments as a user of the command types them."""
    return " ".join(as_typed(name, value) for name, value in arguments.items())


def as_typed(name: str, value: Any) -> str:
    """Return an argument as a user of the command types it.

    >>> as_typed("force_of_interest", 0.02955880224154443), as_typed("years", 5.0)
    ('--interest 3%', '--years 5')
    """
    if isinstance(value, float):
        value = rate_as_typed(value) if name in _RATES else f"{value:.15g}"
    values = [] if value is True else value if isinstance(value, list) else [value]
    return shlex.join([f"--{_SHORTER.get(name, name).replace('_', '-')}", *map(str, values)])


def _names(routine: Callable[..., Any]) -> list[str]:
    return [name for name in list(inspect.signature(routine).parameters)[1:] if name != "quiet"]
