"""What all models share: they never change, and they print as the call that made them."""

import inspect
from typing import Any, NoReturn

import numpy as np


class Immutable:
    """A subclass keeps each argument of `__init__` under the same name, through `_set`."""

    def _set(self, **attributes: Any) -> None:
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._set(**state)  # arrays come out of a pickle writeable

    def __repr__(self) -> str:
        shown = []
        for name, parameter in inspect.signature(type(self)).parameters.items():
            value = getattr(self, name)
            if parameter.kind is parameter.VAR_POSITIONAL:
                shown += [show(item) for item in value]
            elif parameter.kind is not parameter.KEYWORD_ONLY:
                shown.append(show(value))
            elif show(value) != show(parameter.default):
                shown.append(f"{name}={show(value)}")
        return f"{type(self).__name__}({', '.join(shown)})"


def show(value: object) -> str:
    """An argument as one would type it. A large array is only described."""
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.tolist()) if value.size <= 100 else f"<array of shape {value.shape}>"
    if isinstance(value, tuple | list):
        return f"[{', '.join(show(item) for item in value)}]"
    return repr(value)
