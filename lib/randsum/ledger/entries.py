"""A paper's entries, and the result of checking one."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from randsum.ledger.evidence import Formula, Route, Verdict, verdict_of

Check = Callable[[], Sequence[Formula]]


class Cause(StrEnum):
    MATHEMATICS = "mathematics"
    MISPRINT = "misprint"
    OUR_COPY = "our copy"  # the scan that we read may be at fault


@dataclass(frozen=True)
class Result:
    """An entry once checked. `verdict` comes from the evidence; `recorded` is the book's.

    `proved` names the case, if any, that is settled in symbols.
    """

    id: str
    verdict: Verdict
    recorded: Verdict
    statement: str
    case: str
    printed: float
    verified: float
    cause: Cause | None = None
    evidence: Route = Route.NUMERICAL
    follows: str | None = None
    proved: str = ""


@dataclass(frozen=True)
class Entry:
    """One numbered result of a paper, with the check that decides on it.

    `statement` says what is true. `follows` is the id of an earlier entry, if this one fails only
    because it uses that.
    """

    id: str
    recorded: Verdict
    statement: str
    check: Check
    cause: Cause | None = None
    follows: str | None = None
    name: str = ""

    @property
    def title(self) -> str:
        """What the paper calls it, such as Theorem 2(c)."""
        words = self.id.split("/")[1].replace("eq-", "equation-").replace("-", " ").capitalize()
        return self.name or re.sub(r"(\d)([a-z])$", r"\1(\2)", words)

    def run(self, *, prove: bool = False) -> Result:
        """Try it in numbers and, with `prove`, in symbols, which takes longer."""
        formulas = self.check()
        own = [formula for formula in formulas if not formula.is_aside]
        failures = [(formula, case) for formula in own for case in formula.failures(False)]
        formula, case = failures[0] if failures else (own[0], own[0].tried(False)[0])
        printed, verified = map(float, case.witness(formula.printed))
        best = min((c for f in own for c in f.cases), key=lambda c: list(Route).index(c.route))
        return Result(
            self.id,
            verdict_of(formulas, prove=prove),
            recorded=self.recorded,
            statement=self.statement,
            case=case.label,
            printed=printed,
            verified=verified,
            cause=self.cause,
            evidence=best.route,
            follows=self.follows,
            proved=best.label if best.route is Route.SYMBOLIC else "",
        )

    def difference(self) -> tuple[str, Any] | None:
        """A case in symbols where it fails, and there the printed side less the true one."""
        import sympy as sp  # it is slow to load, and a report has no use for it

        for formula in self.check():
            for case in formula.cases:
                if case.route is Route.SYMBOLIC and case.misses(formula.printed).any():
                    printed, verified = case.witness(formula.printed)
                    return case.label, sp.factor(sp.gammasimp(printed - verified))
        return None


@dataclass(frozen=True)
class Paper:
    """The entries for one paper. `key` is its BibTeX key, which ends in the year."""

    key: str
    topic: str
    version: str
    entries: list[Entry] = field(default_factory=list)

    def entry(
        self, item: str, recorded: Verdict, statement: str, **more: Any
    ) -> Callable[[Check], Check]:
        """Enter the decorated check as `key/item`. `more` holds the other fields of `Entry`."""

        def enter(check: Check) -> Check:
            cause = None if recorded is Verdict.HOLDS else more.pop("cause", Cause.MATHEMATICS)
            self.entries.append(
                Entry(f"{self.key}/{item}", recorded, statement, check, cause, **more)
            )
            return check

        return enter


def corrections_by_cause(entries: Iterable[Entry]) -> Counter[str]:
    """A correction counts once: a result that only uses a wrong one counts under "inherited"."""
    corrected = (entry for entry in entries if entry.recorded == "corrected")
    return Counter("inherited" if entry.follows else str(entry.cause) for entry in corrected)
