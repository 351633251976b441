"""Goovaerts, D'Hooge and Van Goethem (1977): an Edgeworth expansion for infinite skewness.

The paper has no numbers. We check it against high-precision special functions and quadrature, and
against the exact distribution of the total.
"""

from randsum.ledger.goovaerts1977 import characteristic, distribution, examples
from randsum.ledger.goovaerts1977.printed import paper

__all__ = ["characteristic", "distribution", "examples", "paper"]
