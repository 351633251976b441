"""From a claims file to figures."""

from randsum.claims.figures import claims_figures
from randsum.claims.reading import read_claims

__all__ = ["claims_figures", "read_claims"]
