"""Time and memory of reading a claims file and computing its figures, against its rows."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import randsum as rs
from randsum.claims.simulated import AS_OF, simulate_claims
from timing import process_peak_megabytes

SIZES = (100_000, 1_000_000)
FORMS = {
    "plain.csv": lambda claims, path: claims.to_csv(path, index=False),
    "european.csv": lambda claims, path: claims.to_csv(
        path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y"
    ),
    "workbook.xlsx": lambda claims, path: claims.to_excel(path, index=False),
}


def write(path, rows):
    claims = simulate_claims(rate=int(rows) / 7)  # more than enough, once some are unreported
    known = claims[claims["report_date"] <= AS_OF].sample(int(rows), random_state=0).sort_index()
    FORMS[Path(path).name](known, path)


def measure(path):
    before, start = process_peak_megabytes(), time.perf_counter()
    claims = rs.read_claims(path, quiet=True)
    read = time.perf_counter()
    rs.claims_figures(claims)
    done, memory = time.perf_counter(), process_peak_megabytes() - before
    # The yardstick recognises nothing and checks nothing.
    if path.endswith("xlsx"):
        pd.read_excel(path)
    else:
        pd.read_csv(path, **({"sep": ";", "decimal": ","} if "european" in path else {}))
    print(read - start, done - read, memory, time.perf_counter() - done)


def in_own_process(job, *arguments):
    """So that each has a peak of memory of its own."""
    command = [sys.executable, __file__, job.__name__, *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def compare(path):
    results = []
    for rows in SIZES:
        in_own_process(write, path, rows)
        results.append(in_own_process(measure, path))
    reading, figures, memory, _ = (large / small for small, large in zip(*results, strict=True))
    read, computed, held, by_pandas = results[-1]
    print(
        f"{path.name}: ten times the rows take {reading:.1f} times as long to read, "
        f"{figures:.1f} times as long for the figures, and {memory:.1f} times the memory\n"
        f"  a million rows: {read:.1f} s to read, or {read / by_pandas:.1f} times pandas alone; "
        f"{computed:.1f} s for the figures; {held:.0f} MB"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        {"write": write, "measure": measure}[sys.argv[1]](*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as folder:
            for name in FORMS:
                compare(Path(folder, name))
