"""The distribution of a total: exact, by the classical approximations, and for heavy tails."""

from randsum.laws.empirical import Empirical
from randsum.laws.layer import Layer
from randsum.laws.spliced import Spliced
from randsum.loss.allocation import allocate
from randsum.loss.distribution import LossDistribution
from randsum.loss.methods import loss_distribution

__all__ = ["Empirical", "Layer", "LossDistribution", "Spliced", "allocate", "loss_distribution"]
