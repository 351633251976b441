"""Drawing in chunks, so that memory stays small and workers cannot change the result.

Chunk number i always has the same rows and the same random stream, whoever draws it.
"""

import os
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from randsum import progress
from randsum.arguments import Array, describe
from randsum.errors import AccuracyWarning, warn_accuracy

Seed = int | np.random.Generator | np.random.SeedSequence | None
Draw = Callable[[int, np.random.Generator], Array]
Apply = Callable[[Array], ArrayLike]
DrawChunk = Callable[[int, int], NDArray[Any]]

NUMBERS_PER_CHUNK = 2**18  # 2 MB: long enough to hide Python, short enough for the cache
_MOST_CHUNKS = 10**8  # days of work
_JOBS_IN_FLIGHT, _MOST_CHUNKS_PER_JOB = 256, 16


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
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, got {describe(executor)}; "
            "a Dask client gives one by get_executor()"
        )
    try:
        entropy = np.random.default_rng(rng).integers(2**63, size=4).tolist()
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a seed (a whole number from 0) or a NumPy generator, got {describe(rng)}"
        ) from None

    rows = max(1, int(NUMBERS_PER_CHUNK / max(1, numbers_per_draw)))
    if size > rows * _MOST_CHUNKS:
        raise ValueError(f"size must be at most {rows * _MOST_CHUNKS:.0e} here, got {size:.0e}")
    sizes = [min(rows, size - start) for start in range(0, max(size, 1), rows)]
    draw_chunk = partial(_draw_chunk, draw, entropy, apply)
    chunks: Iterator[NDArray[Any]] = map(draw_chunk, range(len(sizes)), sizes)
    if executor is not None:
        chunks = _on_workers(draw_chunk, sizes, executor)
    chunks = _with_progress(chunks, sizes)
    if apply is not None:  # which may keep any number of rows, of any type
        return np.concatenate([np.atleast_1d(chunk) for chunk in chunks])

    first = next(chunks)
    sample = np.empty((size, *first.shape[1:]))
    sample[:rows] = first
    for number, chunk in enumerate(chunks, 1):
        sample[number * rows : (number + 1) * rows] = chunk
    return sample


def _draw_chunk(
    draw: Draw, entropy: list[int], apply: Apply | None, number: int, rows: int
) -> NDArray[Any]:
    stream = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,)))
    chunk = draw(rows, stream)
    # Copy what `apply` returns: a view, such as one column, would keep the whole chunk alive.
    return chunk if apply is None else np.array(apply(chunk))


class _Job:
    """Draws chunks on a worker, and brings back the warnings that another process would keep."""

    def __init__(self, draw_chunk: DrawChunk, home: int) -> None:
        self.draw_chunk, self.home = draw_chunk, home  # the id of the caller's process

    def __call__(self, first: int, sizes: list[int]) -> tuple[list[NDArray[Any]], list[Any]]:
        chunks = map(self.draw_chunk, range(first, first + len(sizes)), sizes)
        if os.getpid() == self.home:
            return list(chunks), []
        with warnings.catch_warnings(
            record=True, action="always", category=AccuracyWarning
        ) as seen:
            return list(chunks), [warning.message for warning in seen or ()]

    @cached_property
    def _pickled(self) -> bytes:
        import cloudpickle  # which also takes lambdas, and SciPy's transformed variables hold some

        return bytes(cloudpickle.dumps((self.draw_chunk, self.home)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled_job, (self._pickled,)


@lru_cache(maxsize=1)  # so that a worker builds the model once, and keeps what it works out
def _unpickled_job(pickled: bytes) -> _Job:
    return _Job(*pickle.loads(pickled))


def _on_workers(
    draw_chunk: DrawChunk, sizes: list[int], executor: Executor
) -> Iterator[NDArray[Any]]:
    """Like `executor.map`, but with a bound on the results that wait in memory."""
    # Each job sends the model to a worker, so a long run puts several chunks into one job.
    per_job = min(max(len(sizes) // _JOBS_IN_FLIGHT, 1), _MOST_CHUNKS_PER_JOB)
    waiting: deque[Future[Any]] = deque()
    job = _Job(draw_chunk, os.getpid())

    def finished() -> list[NDArray[Any]]:
        chunks, seen = waiting.popleft().result()
        for warning in seen:
            warn_accuracy(str(warning), type(warning))
        return list(chunks)

    try:
        for first in range(0, len(sizes), per_job):
            waiting.append(executor.submit(job, first, sizes[first : first + per_job]))
            if len(waiting) >= _JOBS_IN_FLIGHT:
                yield from finished()
        while waiting:
            yield from finished()
    finally:
        for future in waiting:
            future.cancel()


def _with_progress(chunks: Iterator[NDArray[Any]], sizes: list[int]) -> Iterator[NDArray[Any]]:
    """Show a bar once a run has taken a second."""
    if len(sizes) == 1 or not progress.is_watched():
        yield from chunks
        return
    from tqdm import tqdm

    with tqdm(
        total=sum(sizes), unit=" draws", unit_scale=True, delay=progress.DELAY, leave=False
    ) as bar:
        for chunk, rows in zip(chunks, sizes, strict=True):
            yield chunk
            bar.update(rows)
