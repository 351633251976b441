"""Probability laws: the `Law` base, SciPy's distributions as laws, and our own families."""

from randsum.laws.adapter import LawLike, as_law
from randsum.laws.base import Law
from randsum.laws.bivariate_gamma import BivariateGamma
from randsum.laws.combinations import Independent, LinearMap, Sum
from randsum.laws.constant import Constant
from randsum.laws.empirical import Empirical
from randsum.laws.hyperbolic import GeneralizedHyperbolic, GeneralizedLaplace
from randsum.laws.layer import Layer
from randsum.laws.normal_mixture import NormalMixture
from randsum.laws.random_sum import RandomSum
from randsum.laws.scipy_law import ScipyLaw
from randsum.laws.skew_normal import SkewNormal
from randsum.laws.spliced import Spliced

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
    "NormalMixture",
    "RandomSum",
    "ScipyLaw",
    "SkewNormal",
    "Spliced",
    "Sum",
    "as_law",
]
