"""Dependence, by asymmetric normal mixtures."""

from randsum.mixture.covariance import max_noncentrality
from randsum.mixture.margins import WithMargins
from randsum.mixture.model import AsymmetricNormalMixture

__all__ = ["AsymmetricNormalMixture", "WithMargins", "max_noncentrality"]
