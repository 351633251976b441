"""Labels are matched and not ignored, and a percentage is not taken for a fraction."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import randsum as rs

LINES = ["fire", "theft"]
CLAIM = rs.Empirical(pd.DataFrame({"fire": [1, 2, 4], "theft": [0, 30, 10]}))
CORR = pd.DataFrame([[1, 0.5], [0.5, 1]], LINES, LINES)
COPULA = rs.AsymmetricNormalMixture(1, CORR, 0)
SKEW = rs.SkewNormal(loc=[0, 1], dispersion=CORR, slant=[3, 0])
LAWS = [stats.expon(), stats.expon(scale=9)]

# Each takes one entry for fire and one for theft.
BY_LINE = {
    "empirical": ([1, 3], lambda w: rs.Empirical(pd.Series([1, 9], LINES), weights=w).mean()),
    "rows": ([1, 3], lambda w: rs.Empirical(pd.DataFrame(np.eye(2), LINES), weights=w).mean()),
    "mixture": ([1, 3], lambda w: rs.Mixture(pd.Series(LAWS, LINES), w).mean()),
    "mixed constant": ([1, 3], lambda c: rs.Mixture([c, CLAIM], [1, 1]).mean()),
    "total": ([1, 3], lambda w: CLAIM.total(w).mean()),
    "linear": ([1, 3], lambda w: CLAIM.linear(w).mean()),
    "product": ([1, 3], lambda w: (CLAIM * w).mean()),
    "from the left": ([1, 3], lambda w: (w * CLAIM).mean()),
    "quotient": ([1, 3], lambda w: (CLAIM / w).mean()),
    "sum": ([1, 3], lambda c: (CLAIM + c).mean()),
    "difference": ([1, 3], lambda c: (CLAIM - c).mean()),
    "powers": ([1, 3], CLAIM.joint_moment),
    "density": ([1, 3], SKEW.pdf),
    "margins": (LAWS, lambda laws: COPULA.with_margins(laws).mean()),
    "lags": (LAWS, lambda lags: rs.RenewalClaims(LAWS[0], CLAIM, lags=lags).at(1, "ibnr").mean()),
    "curve": ([0.01, 0.03], lambda r: rs.YieldCurve(pd.Series([1, 3], LINES), r).discount(3)),
    "scales": (
        [1, 3],
        lambda w: (
            rs.BivariateGamma(shape=1, scales=pd.Series([1, 5], LINES), corr=0).total(w).mean()
        ),
    ),
    "layers": (
        [1, 3],
        lambda limit: rs.loss_distribution(LAWS[0]).layer(pd.Series([0, 2], LINES), limit),
    ),
}


@pytest.mark.parametrize("case", BY_LINE)
def test_a_series_is_matched_by_its_labels(case):
    entries, figure = BY_LINE[case]
    right = figure(entries)
    assert not np.allclose(figure(entries[::-1]), right)
    assert figure(pd.Series(entries, LINES)[::-1]) == pytest.approx(right)
    assert figure(pd.Series(entries)) == pytest.approx(right)
    with pytest.raises(ValueError, match="must have the labels"):
        figure(pd.Series(entries, ["fire", "flood"]))


def test_other_things_with_labels():
    claims = pd.DataFrame({"loss": [9, 1, 5], "weight": [1, 2, 7]})
    assert rs.Empirical(claims.loss.sort_values(), weights=claims.weight).mean() == pytest.approx(
        4.6
    )
    swapped = pd.DataFrame({"theft": [1], "fire": [0]})
    assert CLAIM.linear(swapped).mean() == pytest.approx([40 / 3])
    assert SKEW.pdf(swapped) == pytest.approx([SKEW.pdf([0, 1])])
    by_name = COPULA.with_margins({"theft": LAWS[1], "fire": LAWS[0]})
    assert by_name.mean() == pytest.approx([1, 9])
    with pytest.raises(ValueError, match="keys of laws"):
        COPULA.with_margins({"fire": LAWS[0], "flood": LAWS[1]})
    crossed = pd.DataFrame([[2, 1], [1, 2]], LINES[::-1], LINES)
    with pytest.raises(ValueError, match="rows in another order"):
        rs.SkewNormal(loc=0, dispersion=crossed, slant=1)


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: rs.YieldCurve([1, 3], [2, 3.5]), "for 3.5% write 0.035"),
        (lambda: rs.RenewalClaims(LAWS[0], 1, inflation=5), "for 5% write 0.05"),
        (lambda: rs.RenewalClaims(LAWS[0], 1, force_of_interest=-2), "for -2% write -0.02"),
        (
            lambda: rs.ExcessOfLoss(attachment=1, limit=2, reinstatement_rate=100),
            "for 100% write 1$",
        ),
    ],
)
def test_a_percentage_is_refused(make, advice):
    with pytest.raises(ValueError, match=advice):
        make()
