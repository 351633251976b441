"""Amounts on the page: in one unit, and with no more digits than their interval supports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from randsum.claims.counts import Figures

_WORDS = {0: "", 3: "thousand", 6: "million", 9: "billion", 12: "trillion"}


@dataclass(frozen=True)
class Money:
    """A format. Amounts are shown in units of 10^`unit`, and rounded to 10^`digit`.

    >>> show = Money.for_size(2_680_300_000).within([2.31e9, 2.97e9])
    >>> show(2_680_300_000), show.in_words(2_680_300_000), show(31_400_000)
    ('2.7', '2.7 billion', '0.031')
    """

    unit: int
    digit: int

    @classmethod
    def for_size(cls, size: float) -> "Money":
        power = _power(size)
        return cls(min(power // 3 * 3, max(_WORDS)) if power >= 4 else 0, power - 2)

    def within(self, interval: Sequence[float]) -> "Money":
        """The same unit, with a last digit of at most a sixth of the interval's width."""
        low, high = interval
        return replace(self, digit=_power((high - low) / 6)) if high > low else self

    def __call__(self, amount: float | None) -> str:
        if amount is None:
            return "∞"
        digit = self.digit
        if abs(amount) > 10.0 ** (digit - 3):  # a small amount keeps two digits
            digit = min(digit, _power(amount) - 1)
        return f"{round(amount, -digit) / 10**self.unit:z,.{max(self.unit - digit, 0)}f}"

    def in_words(self, amount: float | None) -> str:
        if self.unit <= 3 or amount is None or abs(amount) < 10 ** (self.unit - 2):
            return replace(self, unit=0)(amount)
        return f"{self(amount)} {_WORDS[self.unit]}"

    def between(self, interval: Sequence[float]) -> str:
        return " to ".join(map(self.within(interval).in_words, interval))

    def label(self, name: str) -> str:
        """The name of an axis or a table, with the unit."""
        return f"{name}, in {_WORDS[self.unit]}s" if self.unit else name


def money(figures: Figures) -> Money:
    """The page's format, which its 1-in-200 loss sets."""
    year = figures["record" if figures["annual"]["var_99.5"] is None else "annual"]
    size = max(abs(year["var_99.5"]), abs(year["mean"]))
    return Money.for_size(size).within(year["var_99.5_interval"])


def _power(size: float) -> int:
    return math.floor(math.log10(abs(size) or 1))
