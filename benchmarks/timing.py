"""What the benchmarks share. Each prints ratios from one run, so the machine's speed cancels."""

import time
import tracemalloc


def seconds(job, repeats=5, clock=time.perf_counter):
    """The best time of several runs. Other work on the machine can only add to a time."""
    times = []
    for _ in range(repeats):
        start = clock()
        job()
        times.append(clock() - start)
    return min(times)


def in_turns(*jobs, rounds=5):
    """The best time of each job. They take turns, so that a busy spell hits them all."""
    times = [[seconds(job, 1) for job in jobs] for _ in range(rounds)]
    return [min(of_job) for of_job in zip(*times, strict=True)]


def peak_megabytes(job):
    """The most memory that Python and NumPy held at once for the job."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def process_peak_megabytes():
    """The most memory that the whole process has held so far."""
    import resource  # here, so that the other benchmarks run on Windows too

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # in kB on Linux
