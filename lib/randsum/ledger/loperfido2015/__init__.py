"""Loperfido, Mazur and Podgórski (2015): the third cumulant of a random sum of vectors.

The modules are imported in the paper's order, which is then the order of the ledger.
"""

# isort: off
from randsum.ledger.loperfido2015.notation import paper
from randsum.ledger.loperfido2015 import algebra, skew_normal, laplace, hyperbolic

__all__ = ["algebra", "hyperbolic", "laplace", "paper", "skew_normal"]
