"""Interest and inflation: what a payment is worth, by the time at which it is made."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from randsum.arguments import Array, describe, in_order_of, labels_of, numbers, rate, real_array
from randsum.laws.immutable import Immutable


class YieldCurve(Immutable):
    """Annual effective spot rates: 1 paid at a term t is worth v(t) = (1 + rate)^(−t) at time 0.

    The logarithm of v is linear between 0 and the terms, so the force of interest is constant
    from one term to the next. The last force goes on beyond the last term. A rate is a
    fraction, and at most 1: write 0.02 for 2%.

    Examples
    --------
    >>> curve = YieldCurve([1, 3, 10], [0.02, 0.035, 0.04])
    >>> curve.discount([0, 1, 2, 3]).round(4)
    array([1.    , 0.9804, 0.9403, 0.9019])
    """

    terms: Array
    rates: Array
    _knots: Array  # 0 and the terms
    _logs: Array  # log v at the knots
    _forces: Array  # from each knot but the last

    def __init__(self, terms: ArrayLike, rates: ArrayLike) -> None:
        rates = in_order_of(labels_of(terms), "rates", rates)
        self._set(
            terms=real_array("terms", terms, ndim=1), rates=real_array("rates", rates, ndim=1)
        )
        knots = np.append(0.0, self.terms)
        if (np.diff(knots) <= 0).any():
            raise ValueError(f"terms must be above 0 and must increase, got {describe(terms)}")
        if len(self.rates) != len(self.terms):
            raise ValueError(
                f"rates must have {len(self.terms)} entries, one a term; got {len(self.rates)}"
            )
        if self.rates.min() <= -1:
            raise ValueError(f"rates must be above -1, such as 0.03 for 3%; got {describe(rates)}")
        rate("each of the rates", self.rates.max())
        logs = np.append(0.0, -self.terms * np.log1p(self.rates))
        self._set(_knots=knots, _logs=logs, _forces=-np.diff(logs) / np.diff(knots))

    def discount(self, t: ArrayLike) -> Any:
        """v(t): the value at time 0 of 1 paid at time `t`."""
        return np.exp(self._log_discount(numbers("t", t, low=0)))[()]

    def _log_discount(self, t: Array) -> Array:
        last = self._forces[-1]
        beyond = last * np.maximum(t - self._knots[-1], 0) if last else 0.0  # t may be infinite
        return np.asarray(np.interp(t, self._knots, self._logs) - beyond)


def as_interest(value: object) -> float | YieldCurve:
    """The argument `force_of_interest`, checked."""
    if isinstance(value, YieldCurve):
        return value
    try:
        return rate("force_of_interest", value)
    except TypeError:
        raise TypeError(
            f"force_of_interest must be a number or a YieldCurve, got {describe(value)}"
        ) from None


def log_value(interest: float | YieldCurve, inflation: float, paid: Array) -> Array:
    """The logarithm of the value at time 0 of a claim of 1 in today's prices, paid at `paid`."""
    if isinstance(interest, YieldCurve):
        return interest._log_discount(paid) + inflation * paid
    return (inflation - interest) * paid


class Valuation(NamedTuple):
    """What a claim of 1 is worth, by the time of its payment.

    The logarithm of the value is `logs` at the `knots`, and has the `slopes` from each on.
    """

    knots: Array
    logs: Array
    slopes: Array

    @classmethod
    def of(cls, interest: float | YieldCurve, inflation: float, valued_at: float) -> "Valuation":
        if isinstance(interest, YieldCurve):
            knots, forces = interest._knots[:-1], interest._forces
        else:
            knots, forces = np.zeros(1), np.array([interest])
        logs = log_value(interest, inflation, knots) - log_value(interest, 0, np.array(valued_at))
        # Inflation that equals the interest, but for rounding, cancels it.
        is_tied = abs(inflation - forces) <= 1e-14 * abs(inflation)
        return cls(knots, logs, np.where(is_tied, 0, inflation - forces))

    def log(self, paid: Array) -> Array:
        piece = np.searchsorted(self.knots[1:], paid, side="right") if len(self.knots) > 1 else 0
        return np.asarray(self.logs[piece] + self.slopes[piece] * (paid - self.knots[piece]))

    def times_of(self, logs: Array) -> Array:
        """All the times at which the logarithm of the value is one of `logs`."""
        with np.errstate(all="ignore"):
            times = self.knots + (logs[:, None] - self.logs) / self.slopes
        return np.asarray(times[(times >= self.knots) & (times < self.ends)])

    @property
    def ends(self) -> Array:
        """The time up to which each slope holds."""
        return np.append(self.knots[1:], np.inf)

    @property
    def last_force(self) -> float:
        """The force of interest less inflation, in the long run."""
        return 0.0 - float(self.slopes[-1])


AT_FACE_VALUE = Valuation.of(0.0, 0.0, 0.0)
