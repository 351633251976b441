"""What a fit returns, and how it reads."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from randsum.fitting.goodness import GoodnessOfFit
from randsum.laws import RandomSum
from randsum.pickling import Record


@dataclass(frozen=True, eq=False, repr=False)
class RandomSumFit(Record):
    """The result of `fit_random_sum`.

    Attributes
    ----------
    model
        The fitted random sum. It keeps the column names of a DataFrame.
    params, stderr
        The estimates and their standard errors: `rate`, for a negative binomial count its
        `contagion`, then the arguments of the claim's constructor, in their shapes.
    weak
        The names of the parameters that the data barely determine. Their standard errors are
        large, or not to be trusted.
    goodness_of_fit
        A test of the family of models, with `statistic`, `df` and `pvalue`.
    frequency, severity, method
        What was fitted, and how. `method` is never `auto`.
    periods, used_counts
        The number of rows, and whether their counts were known.
    notes
        What `summary` says in words.

    Examples
    --------
    >>> from scipy import stats
    >>> from randsum import SkewNormal, fit_random_sum
    >>> year = RandomSum(stats.poisson(20), SkewNormal(loc=3, dispersion=1, slant=4))
    >>> fit = fit_random_sum(year.sample(500, rng=1))
    >>> "slant" in fit.weak, "counts" in fit.summary()
    (True, True)
    """

    model: RandomSum
    params: dict[str, Any]
    stderr: dict[str, Any]
    weak: list[str]
    goodness_of_fit: GoodnessOfFit
    severity: str
    method: str
    periods: int
    used_counts: bool
    notes: tuple[str, ...]
    frequency: str = "poisson"

    def __repr__(self) -> str:
        return (
            f"<RandomSumFit: {self.severity} claims by {self.method}, rate "
            f"{self.params['rate']:.4g}, p-value {self.goodness_of_fit.pvalue:.2g}, "
            f"weak {self.weak}>"
        )

    def summary(self) -> str:
        """The estimates as a table, the test of fit, and what to make of them, as plain text."""
        rows = [("parameter", "estimate", "std. error", ""), *self._rows()]
        width = max(len(row[0]) for row in rows)
        test = self.goodness_of_fit
        source = "totals and their counts" if self.used_counts else "totals"
        lines = [
            f"{self.frequency.replace('_', ' ').capitalize()} sum of {self.severity} claims",
            f"Fitted to {self.periods:,} {source} by method '{self.method}'",
            "",
            *(f"{a:<{width}}  {b:>11}  {c:>10}  {d}".rstrip() for a, b, c, d in rows),
            "",
            f"Goodness of fit: chi-squared {test.statistic:.1f} on {test.df} degrees of freedom, "
            f"p-value {test.pvalue:.2g}",
        ]
        for note in self.notes:
            lines += ["", textwrap.fill(note, 80)]
        return "\n".join(lines)

    def _rows(self) -> list[tuple[str, str, str, str]]:
        labels = self.model.names or range(self.model.dim)
        rows = []
        for name, estimate in self.params.items():
            for index, value in np.ndenumerate(estimate):
                if list(index) == sorted(index):  # a symmetric matrix shows each entry once
                    place = f"[{', '.join(str(labels[i]) for i in index)}]" if index else ""
                    error = np.asarray(self.stderr[name])[index]
                    mark = "weak" if name in self.weak else ""
                    rows.append((name + place, f"{value:.4g}", f"{error:#.2g}".rstrip("."), mark))
        return rows
