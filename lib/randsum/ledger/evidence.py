"""How a verdict follows from numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from randsum.arguments import Array


class Verdict(StrEnum):
    HOLDS = "holds"
    RESTRICTED = "restricted"  # true under a narrower condition than stated
    CORRECTED = "corrected"  # what is printed differs from what is true
    UNEXPLAINED = "unexplained"  # it fails, and so does our account of why


@dataclass(frozen=True)
class Comparison:
    """What a formula gives in one case, beside what an independent route gives.

    The two agree if no entry is further off than `atol` plus `rtol` times the largest entry.

    >>> Comparison("a square", printed=[4, 9.1], verified=[4, 9]).witness()
    (9.1, 9.0)
    """

    case: str
    printed: ArrayLike
    verified: ArrayLike
    rtol: float = 1e-9
    atol: ArrayLike = 0.0

    def agrees(self) -> bool:
        return not self._misses().any()

    def witness(self) -> tuple[float, float]:
        """The first entry that differs; the largest entry if none does."""
        printed, verified = self._entries()
        place = np.argmax(abs(verified)) if self.agrees() else np.argmax(self._misses())
        return float(printed[place]), float(verified[place])

    def _entries(self) -> tuple[Array, Array]:
        printed, verified = np.asarray(self.printed, float), np.asarray(self.verified, float)
        # A broken check must not pass for a wrong formula.
        if printed.shape != verified.shape or not printed.size:
            raise ValueError(f"{self.case}: shapes {printed.shape} and {verified.shape} differ")
        if not (np.isfinite(printed).all() and np.isfinite(verified).all()):
            raise ValueError(f"{self.case}: only finite numbers can be compared")
        return printed.ravel(), verified.ravel()

    def _misses(self) -> NDArray[np.bool_]:
        printed, verified = self._entries()
        allowed = np.ravel(self.atol) + self.rtol * abs(verified).max()
        return np.asarray(abs(printed - verified) > allowed)


@dataclass(frozen=True)
class Evidence:
    """The comparisons behind one entry of the ledger.

    Attributes
    ----------
    stated
        The formula as printed, in cases that the paper claims to cover.
    narrowed
        The formula as printed, in cases that meet a narrower condition.
    repaired
        Our own formula, in the cases where the printed one fails.
    """

    stated: Sequence[Comparison]
    narrowed: Sequence[Comparison] = ()
    repaired: Sequence[Comparison] = ()

    def __post_init__(self) -> None:
        if not self.stated:
            raise ValueError("evidence needs at least one comparison of the result as stated")

    def verdict(self) -> Verdict:
        explanations = [*self.narrowed, *self.repaired]
        if not all(comparison.agrees() for comparison in explanations):
            return Verdict.UNEXPLAINED
        if all(comparison.agrees() for comparison in self.stated):
            return Verdict.HOLDS
        if not explanations:
            return Verdict.UNEXPLAINED
        return Verdict.RESTRICTED if self.narrowed else Verdict.CORRECTED

    def witness(self) -> Comparison:
        """The first stated case that fails; the first of all if none does."""
        return next((case for case in self.stated if not case.agrees()), self.stated[0])
