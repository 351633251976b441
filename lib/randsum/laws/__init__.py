"""Probability laws: the `Law` base, SciPy's distributions as laws, and our own families."""

from randsum.laws.adapter import LawLike, as_law
from randsum.laws.base import Law
from randsum.laws.compose.combinations import Independent, LinearMap, Sum
from randsum.laws.compose.mixed_counts import MixedCounts
from randsum.laws.compose.mixture import Mixture
from randsum.laws.compose.random_sum import RandomSum
from randsum.laws.families.bivariate_gamma import BivariateGamma
from randsum.laws.families.constant import Constant
from randsum.laws.families.empirical import Empirical
from randsum.laws.families.hyperbolic import GeneralizedHyperbolic, GeneralizedLaplace
from randsum.laws.families.normal_mixture import NormalMixture
from randsum.laws.families.skew_normal import SkewNormal
from randsum.laws.scalar.layer import Layer
from randsum.laws.scalar.pieces import Pieces
from randsum.laws.scalar.spliced import Spliced
from randsum.laws.scipy.law import ScipyLaw
from randsum.moved import keep_old_attributes

__all__ = [
    "BivariateGamma",
    "Constant",
    "Empirical",
    "GeneralizedHyperbolic",
    "GeneralizedLaplace",
    "Independent",
    "Law",
    "LawLike",
    "Layer",
    "LinearMap",
    "MixedCounts",
    "Mixture",
    "NormalMixture",
    "Pieces",
    "RandomSum",
    "ScipyLaw",
    "SkewNormal",
    "Spliced",
    "Sum",
    "as_law",
]

keep_old_attributes(__name__)
