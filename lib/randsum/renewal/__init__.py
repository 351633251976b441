"""Claims in time: events that arrive one after another, are reported late, and are discounted."""

from randsum.renewal.arrivals import MixedPoisson
from randsum.renewal.interest import YieldCurve
from randsum.renewal.model import RenewalClaims

__all__ = ["MixedPoisson", "RenewalClaims", "YieldCurve"]
