"""Hypothesis strategies for models. A seed picks the numbers, so every case is well scaled."""

import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st
from scipy import stats

import randsum as rs

# A seed cannot be made simpler, so shrinking a failure would only waste time.
seeded = settings(derandomize=True, deadline=None, max_examples=30, phases=[Phase.generate])
generators = st.integers(0, 2**32).map(np.random.default_rng)

COUNTS = [stats.poisson(2.5), stats.nbinom(2, 0.3), stats.binom(5, 0.7, loc=1), 3]


@st.composite
def models(draw, dim):
    rng = draw(generators)
    root = rng.normal(size=(dim, dim + 2))
    loc, lean, dispersion = rng.normal(size=dim), rng.normal(size=dim), root @ root.T
    claims = [
        rs.SkewNormal(loc=loc, dispersion=dispersion, slant=3 * lean),
        rs.GeneralizedLaplace(drift=lean, dispersion=dispersion, shape=1.5),
        rs.GeneralizedHyperbolic(loc=loc, drift=lean, dispersion=dispersion, p=-0.5, chi=2, psi=3),
        rs.NormalMixture(stats.lognorm(0.4), loc=loc, drift=lean, dispersion=dispersion),
        rs.Independent(*(stats.gamma(shape) for shape in rng.uniform(0.5, 5, dim))),
    ]
    model = claims[draw(st.integers(0, len(claims) - 1))]
    for count in draw(st.lists(st.sampled_from(COUNTS), max_size=2)):
        model = rs.RandomSum(count, model)
    return model
