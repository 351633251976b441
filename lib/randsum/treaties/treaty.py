"""The terms of a treaty."""

import math
from typing import Any

from randsum.arguments import real_number, whole_number
from randsum.errors import refuse_unless_stored
from randsum.laws.immutable import Immutable

_GREATEST_RATE = 4  # markets quote up to 200% or so, and no percentage is as low as this


class ExcessOfLoss(Immutable):
    """A layer of each claim, with terms that apply to the year as a whole.

    Let L be the year's sum of min(max(X − attachment, 0), limit). The reinsurer pays `share` times
    min(max(L − aggregate_deductible, 0), (reinstatements + 1) × limit).

    Parameters
    ----------
    reinstatements
        How many times a used limit is restored. None means without end, and free.
    reinstatement_rate
        What restoring a whole limit costs, as a multiple of the initial premium: 1 for 100%.

    Examples
    --------
    >>> ExcessOfLoss(attachment=20, limit=30, reinstatements=2)
    ExcessOfLoss(attachment=20.0, limit=30.0, reinstatements=2)
    """

    attachment: float
    limit: float
    aggregate_deductible: float
    reinstatements: int | None
    reinstatement_rate: float
    share: float

    def __init__(
        self,
        *,
        attachment: float,
        limit: float,
        aggregate_deductible: float = 0,
        reinstatements: int | None = None,
        reinstatement_rate: float = 1.0,
        share: float = 1.0,
    ) -> None:
        self._set(
            **_layer(attachment, limit, share),
            aggregate_deductible=real_number(
                "aggregate_deductible", aggregate_deductible, at_least=0
            ),
            reinstatements=None
            if reinstatements is None
            else whole_number("reinstatements", reinstatements),
            reinstatement_rate=real_number("reinstatement_rate", reinstatement_rate, at_least=0),
        )
        if (rate := self.reinstatement_rate) > _GREATEST_RATE:
            refuse_unless_stored(
                f"reinstatement_rate must be at most {_GREATEST_RATE}, since it is a multiple of "
                f"the initial premium; got {rate:g}; for {rate:g}% write {rate / 100:g}"
            )
        if reinstatements is not None and self.limit == math.inf:
            raise ValueError("reinstatements must be None if the limit is infinite")

    @property
    def _most(self) -> float:
        """Return the most that the layer can pay in a year, before the reinsurer's share is
        applied.
        """
        return math.inf if self.reinstatements is None else (self.reinstatements + 1) * self.limit

    @property
    def _reinstated(self) -> float:
        """Return the most that is restored for a premium."""
        return self.reinstatements * self.limit if self.reinstatements else 0.0

    @property
    def _price(self) -> float:
        """Return the cost of reinstating a unit of cover, as a multiple of the initial premium."""
        return self.reinstatement_rate / self.limit


class StopLoss(Immutable):
    """`share` of a layer of the year's total. With no attachment or limit it is a quota share.

    >>> import randsum as rs
    >>> year = rs.Empirical([50, 100, 200])
    >>> rs.reinsure(year, StopLoss(attachment=80, limit=60)).net.ppf(0.9).item()
    140.0
    >>> rs.reinsure(year, StopLoss(share=0.25)).net.ppf(0.9).item()
    150.0
    """

    attachment: float
    limit: float
    share: float
    _most: float
    _reinstated = _price = 0.0

    def __init__(
        self, *, attachment: float = 0, limit: float = math.inf, share: float = 1.0
    ) -> None:
        self._set(**_layer(attachment, limit, share))
        self._set(_most=self.limit)


Treaty = ExcessOfLoss | StopLoss


def _layer(attachment: Any, limit: Any, share: Any) -> dict[str, float]:
    return {
        "attachment": real_number("attachment", attachment, at_least=0),
        "limit": real_number("limit", limit, above=0, allow_infinite=True),
        "share": real_number("share", share, at_least=0, at_most=1),
    }
