"""Skewness and kurtosis, of a model or of data."""

from randsum.shape.directional import DirectionalSkewness, directional_skewness
from randsum.shape.measures import (
    mardia_kurtosis,
    mardia_skewness,
    partial_kurtosis,
    partial_skewness,
    standardized_cumulant,
)
from randsum.shape.normality import MardiaTest, mardia_test

__all__ = [
    "DirectionalSkewness",
    "MardiaTest",
    "directional_skewness",
    "mardia_kurtosis",
    "mardia_skewness",
    "mardia_test",
    "partial_kurtosis",
    "partial_skewness",
    "standardized_cumulant",
]
