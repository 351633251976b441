"""The laws of time that a model takes: the arrival of events, and the lags of their claims."""

from typing import Any

import numpy as np

from randsum.arguments import Array, describe
from randsum.laws import Constant, Empirical, Independent, Law, LawLike, ScipyLaw, as_law
from randsum.laws.immutable import Immutable

_MOST_ATOMS = 500


class MixedPoisson(Immutable):
    """Poisson arrivals whose rate is drawn once, from `rate_law`, and then stays.

    A number gives a plain Poisson process.

    >>> from scipy import stats
    >>> from randsum import RenewalClaims
    >>> events = RenewalClaims(MixedPoisson(stats.gamma(2)), 1).at(3)
    >>> events.mean(), events.var()
    (6.0, 24.0)
    """

    rate_law: Law

    def __init__(self, rate_law: LawLike) -> None:
        self._set(rate_law=_never_negative("rate_law", rate_law))


def as_arrivals(arrivals: Any) -> ScipyLaw | MixedPoisson:
    if isinstance(arrivals, MixedPoisson):
        return arrivals
    waits = _never_negative("arrivals", arrivals)
    if not isinstance(waits, ScipyLaw) or waits.is_discrete:
        raise ValueError(
            f"arrivals must be a continuous SciPy law of the wait between events, got {waits!r}; "
            "for Poisson arrivals at rate r, give stats.expon(scale=1 / r) or MixedPoisson(r)"
        )
    return waits


def as_lags(lags: Any, claim_types: int) -> tuple[Law, ...]:
    """One law for each claim type."""
    if isinstance(lags, Independent):
        lags = lags.laws
    is_list = np.iterable(lags) and not isinstance(lags, str)
    if isinstance(lags, dict | set):
        raise TypeError(f"lags must be in the order of the claim types, got {describe(lags)}")
    given = list(lags) if is_list else [lags] * claim_types
    if len(given) != claim_types:
        raise ValueError(
            f"lags must be one law, or one for each of the {claim_types} claim types; "
            f"got {len(given)}"
        )
    laws = tuple(_never_negative("lags", 0 if lag is None else lag) for lag in given)
    for law in laws:
        if atoms_of(law) is None and (not isinstance(law, ScipyLaw) or law.is_discrete):
            raise ValueError(
                "lags must be continuous SciPy laws, numbers, or laws with at most "
                f"{_MOST_ATOMS} values; got {law!r}"
            )
    return laws


def atoms_of(lag: Law) -> tuple[Array, Array] | None:
    """The values and probabilities of a lag that has only a few."""
    if isinstance(lag, Constant):
        return lag.value.ravel(), np.ones(1)
    return lag.atoms(_MOST_ATOMS) if isinstance(lag, ScipyLaw | Empirical) else None


def _never_negative(name: str, given: LawLike) -> Law:
    law = as_law(given, name=name)
    if law.dim != 1:
        raise ValueError(f"{name} must be the law of one number, got {law.dim} components")
    law = law.marginal(0)
    if isinstance(law, Constant):
        least = float(law.value)
    elif hasattr(law, "support"):
        least = law.support()[0]
    else:
        raise ValueError(f"{name} must be a law whose least value is known, got {describe(law)}")
    if least < 0:
        raise ValueError(f"{name} must never be negative, but {law!r} goes down to {least:g}")
    return law
