"""Tables 1-8: each printed cell beside its exact value."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib import resources

from randsum.ledger.woo2016.setting import model
from randsum.renewal.totals import ClaimsAt, Method


@dataclass(frozen=True)
class Cell:
    table: int
    part: str
    quantity: str  # mean_1, mean_2, cov or corr
    t: float
    printed: str  # as text, because its digits matter
    computed: float

    @property
    def unit(self) -> float:
        """The worth of the last digit that was printed."""
        return 10.0 ** -len(self.printed.partition(".")[2])

    @property
    def account(self) -> str:
        """How the printed digits arise from the computed value."""
        shortfall = float(Decimal(f"{self.computed:.13g}") - Decimal(self.printed)) / self.unit
        if abs(shortfall) <= 0.5:
            return "rounded"
        # A value that creeps up on 200 is cut off to 199.9999, although as a float it is 200.
        if 0 < shortfall <= 1:
            return "cut off"
        if float(f"{self.computed:.6g}") == float(self.printed):
            return "padded"  # six significant digits, filled up with a zero
        return "off by one" if abs(shortfall) <= 1.5 else "wrong"


@cache
def cells(table: int, method: Method = "exact") -> list[Cell]:
    """The cells of one table, row by row."""
    text = resources.files(__package__).joinpath("printed_tables.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    found = []
    for row in (row for row in rows if int(row["table"]) == table):
        part, quantity, t = row["part"], row["quantity"], float(row["t"])
        totals = _totals(row["arrivals"], float(row["rho"] or 0), t, part, method)
        if quantity.startswith("mean"):
            computed = totals.mean()[int(quantity[-1]) - 1]
        else:
            computed = (totals.cov() if quantity == "cov" else totals.corr())[0, 1]
        found.append(Cell(table, part, quantity, t, row["printed"], float(computed)))
    return found


@cache
def _totals(arrivals: str, corr: float, t: float, part: str, method: Method) -> ClaimsAt:
    return model(arrivals, corr).at(t, part, method=method)
