"""Drawing in chunks, so that memory stays small and workers cannot change the result.

Chunk number i always has the same rows and the same random stream, whoever draws it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from randsum.arguments import Array, describe

Seed = int | np.random.Generator | np.random.SeedSequence | None
Draw = Callable[[int, np.random.Generator], Array]
Apply = Callable[[Array], ArrayLike]

NUMBERS_PER_CHUNK = 2**18  # 2 MB: long enough to hide Python, short enough for the cache
_CHUNKS_IN_FLIGHT = 64


def sample_in_chunks(
    draw: Draw,
    size: int,
    numbers_per_draw: float,
    rng: Seed,
    apply: Apply | None,
    executor: Executor | None,
) -> NDArray[Any]:
    """`size` rows from `draw(rows, generator)`, each chunk mapped by `apply`."""
    if apply is not None and not callable(apply):
        raise TypeError(f"apply must be a function of a chunk of rows, got {describe(apply)}")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(f"executor must be a concurrent.futures.Executor, got {describe(executor)}")
    try:
        entropy = np.random.default_rng(rng).integers(2**63, size=4).tolist()
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a seed (a whole number from 0) or a NumPy generator, got {describe(rng)}"
        ) from None

    rows = max(1, int(NUMBERS_PER_CHUNK / max(1, numbers_per_draw)))
    jobs = (
        partial(_draw_chunk, draw, min(rows, size - start), entropy, number, apply)
        for number, start in enumerate(range(0, max(size, 1), rows))
    )
    chunks = (job() for job in jobs) if executor is None else _in_order(jobs, executor)
    if apply is not None:  # which may keep any number of rows, of any type
        return np.concatenate([np.atleast_1d(chunk) for chunk in chunks])

    first = next(chunks)
    sample = np.empty((size, *first.shape[1:]))
    sample[:rows] = first
    for number, chunk in enumerate(chunks, 1):
        sample[number * rows : (number + 1) * rows] = chunk
    return sample


def _draw_chunk(
    draw: Draw, rows: int, entropy: list[int], number: int, apply: Apply | None
) -> NDArray[Any]:
    stream = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))
    chunk = draw(rows, stream)
    # Copy what `apply` returns: a view, such as one column, would keep the whole chunk alive.
    return chunk if apply is None else np.array(apply(chunk))


def _in_order(
    jobs: Iterable[Callable[[], NDArray[Any]]], executor: Executor
) -> Iterator[NDArray[Any]]:
    """Like `executor.map`, but with a bound on the results that wait in memory."""
    waiting: deque[Future[NDArray[Any]]] = deque()
    try:
        for job in jobs:
            waiting.append(executor.submit(job))
            if len(waiting) >= _CHUNKS_IN_FLIGHT:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
