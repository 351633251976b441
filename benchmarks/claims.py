"""The processor time of reading a claims file, against pandas when it is told the file's form."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import randsum as rs
from randsum.claims.simulated import AS_OF, simulate_claims
from timing import process_peak_megabytes

EUROPEAN = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
FILES = {  # the rows, and the options with which pandas writes and reads them
    "plain.csv": (1_000_000, {}),
    "european.csv": (1_000_000, EUROPEAN),
    "times.csv": (1_000_000, {}),
    "workbook.xlsx": (200_000, {}),
}


def write(path):
    rows, options = FILES[path.name]
    claims = simulate_claims(rate=rows / 7)  # more than enough, once some are unreported
    known = claims[claims["report_date"] <= AS_OF].sample(rows, random_state=0).sort_index()
    if path.stem == "times":
        clock = pd.to_timedelta(np.random.default_rng(0).integers(86_400, size=rows), unit="s")
        known = known.assign(date=known["date"] + clock, report_date=known["report_date"] + clock)
    (known.to_excel if path.suffix == ".xlsx" else known.to_csv)(path, index=False, **options)


def processor_seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def measure(path):
    def ours():
        return rs.read_claims(path, quiet=True)

    def theirs():
        if path.suffix == ".xlsx":
            return pd.read_excel(path, engine="calamine")
        return pd.read_csv(path, parse_dates=["date", "report_date"], **FILES[path.name][1])

    before = process_peak_megabytes()
    claims = ours()
    memory = process_peak_megabytes() - before
    assert np.allclose(claims.iloc[:, 2:], theirs().iloc[:, 2:], rtol=1e-12)
    read, by_pandas = np.min([list(map(processor_seconds, (ours, theirs))) for _ in range(5)], 0)
    print(
        f"{path.name}, {len(claims):,} rows: {read:.2f} s, or {read / by_pandas:.1f} times pandas; "
        f"{memory:.0f} MB"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        {"write": write, "measure": measure}[sys.argv[1]](Path(sys.argv[2]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            for name in FILES:
                for job in ("write", "measure"):  # each with a peak of memory of its own
                    subprocess.run([sys.executable, __file__, job, Path(folder, name)], check=True)
