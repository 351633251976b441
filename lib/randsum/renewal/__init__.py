"""Claims in time: events that arrive one after another, are reported late, and are discounted."""

from randsum.renewal.arrivals import MixedPoisson
from randsum.renewal.book import RenewalClaims
from randsum.renewal.totals import ClaimsAt
from randsum.renewal.valuation import YieldCurve

__all__ = ["ClaimsAt", "MixedPoisson", "RenewalClaims", "YieldCurve"]
