"""Javed, Loperfido and Mazur (2024): the fourth cumulant, and the method of moments."""

from randsum.ledger.javed2024 import kurtosis
from randsum.ledger.javed2024.cases import paper

__all__ = ["kurtosis", "paper"]
