"""The distribution of a total: exact, by the classical approximations, and for heavy tails."""

from randsum.loss.allocation import allocate
from randsum.loss.distribution import LossDistribution
from randsum.loss.exact import MixtureOfTotals
from randsum.loss.methods import loss_distribution

__all__ = ["LossDistribution", "MixtureOfTotals", "allocate", "loss_distribution"]
