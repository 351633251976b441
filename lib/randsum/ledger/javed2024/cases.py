"""The models on which the paper's results are tried: at location 0, and away from it."""

from dataclasses import replace

from randsum.ledger.entries import Paper
from randsum.ledger.loperfido2015.notation import AT_ZERO

__all__ = ["AT_ZERO", "SHIFTED", "paper"]

paper = Paper(
    "javed2024",
    "The fourth cumulant and the method of moments",
    "We read Working Paper 6/2024 of Örebro University School of Business.",
)

SHIFTED = [replace(case, label=f"{case.label}, every location 1", loc=1) for case in AT_ZERO]
