"""From a claims file to figures."""

from randsum.claims.figures import claims_figures, expected_events
from randsum.claims.question import AmbiguousClaimsError
from randsum.claims.reading import read_claims
from randsum.claims.reserving import Reserve, backtest, reserve

__all__ = [
    "AmbiguousClaimsError",
    "Reserve",
    "backtest",
    "claims_figures",
    "expected_events",
    "read_claims",
    "reserve",
]
