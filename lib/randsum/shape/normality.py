"""Mardia's (1970) tests of whether data come from a normal law."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from randsum.arguments import describe
from randsum.pickling import Record
from randsum.shape.standardise import standardise_data


@dataclass(frozen=True)
class MardiaTest(Record):
    """The result of `mardia_test`.

    Attributes
    ----------
    skewness, kurtosis
        Mardia's two measures of the data.
    skewness_statistic, df, skewness_pvalue
        For normal data the statistic is close to chi-square with `df` degrees of freedom.
    kurtosis_statistic, kurtosis_pvalue
        For normal data the statistic is close to standard normal. The test is two-sided.
    pvalue
        For both tests together: twice the smaller of the two, by Bonferroni's bound.

    Examples
    --------
    >>> test = mardia_test([[0, 0], [1, 0], [0, 1], [1, 1], [2, 2], [-1, -1]])
    >>> round(test.skewness, 6), test.df
    (0.0, 4)
    """

    skewness: float
    skewness_statistic: float
    df: int
    skewness_pvalue: float
    kurtosis: float
    kurtosis_statistic: float
    kurtosis_pvalue: float
    pvalue: float


def mardia_test(data: ArrayLike) -> MardiaTest:
    """Test an (n, d) array or DataFrame for normality, by its skewness and its kurtosis.

    Both statistics are scaled by their exact mean under normality, and the kurtosis by its exact
    variance too (Mardia's corrections for small samples). The plain statistics n b₁ / 6 and
    (b₂ − d(d + 2)) / √(8d(d + 2) / n) are their limits.

    >>> import numpy as np
    >>> claims = np.random.default_rng(1).lognormal(size=(200, 2))
    >>> mardia_test(claims).skewness_pvalue < 0.001
    True
    """
    if not hasattr(data, "__len__"):
        raise TypeError(
            f"data must be an (n, d) array or DataFrame, got {describe(data)}; "
            "for a model, test its sample() or use mardia_skewness and mardia_kurtosis"
        )
    standard = standardise_data(data, name="data", order=3)
    n, d = standard.rows.shape
    if n < max(4, d + 2):
        raise ValueError(f"data must have at least {max(4, d + 2)} rows for this test, got {n}")

    skewness = float(np.square(standard.cumulant(3)).sum())
    df = math.comb(d + 2, 3)
    expected = d * (d + 2) * ((n + 1) * (d + 1) - 6) / ((n + 1) * (n + 3))
    chi_square = skewness * df / expected

    kurtosis = float(np.trace(standard.excess_kurtosis_matrix())) + d * (d + 2)
    expected = d * (d + 2) * (n - 1) / (n + 1)
    variance = 8 * d * (d + 2) * (n - 3) * (n - d - 1) * (n - d + 1)
    z = (kurtosis - expected) / math.sqrt(variance / ((n + 1) ** 2 * (n + 3) * (n + 5)))

    p_skew, p_kurt = float(stats.chi2.sf(chi_square, df)), float(2 * stats.norm.sf(abs(z)))
    both = min(1.0, 2 * p_skew, 2 * p_kurt)
    return MardiaTest(skewness, chi_square, df, p_skew, kurtosis, z, p_kurt, both)
