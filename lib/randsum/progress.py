"""Progress bars. One shows only after a second of work, and only to someone who is watching.

Setting the environment variable TQDM_DISABLE=1 turns them off.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

DELAY = 1.0  # in seconds


def is_watched() -> bool:
    """Return True in a terminal or a live notebook. One that a program runs takes no input."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(kernel := getattr(shell, "kernel", None), "get_parent"):
        return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))  # type: ignore[union-attr]
    return sys.stderr is not None and sys.stderr.isatty()


@dataclass
class _Work:
    start: float
    bar: Any = None


_work: ContextVar[_Work | None] = ContextVar("work", default=None)


@contextmanager
def counting_steps() -> Iterator[None]:
    """Show the steps taken inside. An adaptive method cannot say how many there will be."""
    token = _work.set(work := _Work(time.monotonic()))
    try:
        yield
    finally:
        _work.reset(token)
        if work.bar is not None:
            work.bar.close()


def step(doing: str) -> None:
    """Report one more step of the work in hand, and what it is doing."""
    if (work := _work.get()) is None or time.monotonic() - work.start < DELAY:
        return
    if work.bar is None and is_watched():
        from tqdm import tqdm

        work.bar = tqdm(desc=doing, unit=" steps", miniters=1, leave=False)
    if work.bar is not None:
        work.bar.set_description_str(doing, refresh=False)
        work.bar.update()
