"""A pickle names a class as its package exports it, so that moving the class breaks nothing.

Left to itself, pickle would store the module in which the class happens to be defined.
"""

import pkgutil
import sys
from dataclasses import fields
from typing import Any


class PublicName:
    """A class or function by a name such as `randsum:Layer`. It unpickles as the thing itself."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *positional: Any, **named: Any) -> Any:
        return pkgutil.resolve_name(self.name)(*positional, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self.name,)


def by_public_name(kind: type) -> Any:
    """Return what stands for a class in a pickle: its shortest exported name, or else itself."""
    path = kind.__module__.split(".")
    for depth in range(1, len(path) if is_ours(kind) else 0):
        package = ".".join(path[:depth])
        if kind.__name__ in getattr(sys.modules[package], "__all__", ()):
            return PublicName(f"{package}:{kind.__name__}")
    return kind


def is_ours(kind: type) -> bool:
    """Return whether a class belongs to this library, and is not a user's subclass."""
    return kind.__module__.startswith("randsum.")


class Record:
    """The base of a dataclass that is a result. It is pickled as the call that made it."""

    def __reduce__(self) -> tuple[Any, ...]:
        values = (getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]
        return by_public_name(type(self)), tuple(values)
