"""The ledger's entries for Tables 1-8."""

from functools import partial

from randsum.ledger.evidence import Comparison, Evidence, Verdict
from randsum.ledger.woo2016.setting import model, paper
from randsum.ledger.woo2016.tables import cells


def check_table(table: int) -> Evidence:
    found = cells(table)
    stated = Comparison(
        f"all {len(found)} cells, to within one in the last digit",
        [float(cell.printed) for cell in found],
        [cell.computed for cell in found],
        rtol=0,
        atol=[cell.unit * (5 if cell.account == "padded" else 1.5) for cell in found],
    )
    if table != 5:
        return Evidence([stated])
    mended = [cell.computed for cell in found if cell.t == 100 and cell.part == "ibnr"]
    general = model("erlang2").at(100, "ibnr", method="general").mean()
    return Evidence([stated], repaired=[Comparison("the IBNR means at t = 100", mended, general)])


def _second_moments(process: str, corr: float) -> str:
    return f"The covariances and correlations for {process} arrivals and ρ = {corr} are right."


_STATEMENTS = [
    "The means for Poisson arrivals are right.",
    *(_second_moments("Poisson", corr) for corr in (0, 0.5, 0.9)),
    "The two IBNR means at t = 100 are printed about ten times too small. "
    "The other means for Erlang(2) arrivals are right.",
    *(_second_moments("Erlang(2)", corr) for corr in (0, 0.5, 0.9)),
]

for number, statement in enumerate(_STATEMENTS, 1):
    verdict = Verdict.CORRECTED if number == 5 else Verdict.HOLDS
    paper.entry(f"table-{number}", verdict, statement)(partial(check_table, number))
