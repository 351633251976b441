"""From period totals, or from single claims, to a model."""

from randsum.fitting.fit import fit_random_sum
from randsum.fitting.goodness import GoodnessOfFit
from randsum.fitting.result import RandomSumFit
from randsum.fitting.sizes.fit import fit_claim_size
from randsum.fitting.sizes.result import ClaimSizeFit

__all__ = ["ClaimSizeFit", "GoodnessOfFit", "RandomSumFit", "fit_claim_size", "fit_random_sum"]
