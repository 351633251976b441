"""A paper's entries, and the result of checking one."""

from collections.abc import Callable
from dataclasses import dataclass, field

from randsum.ledger.evidence import Evidence, Verdict

Check = Callable[[], Evidence]


@dataclass(frozen=True)
class Result:
    """An entry once checked. `verdict` comes from the numbers; `recorded` is what the book says."""

    id: str
    verdict: Verdict
    recorded: Verdict
    statement: str
    case: str
    printed: float
    verified: float


@dataclass(frozen=True)
class Entry:
    """One numbered result of a paper, with the check that decides on it."""

    id: str
    recorded: Verdict
    statement: str
    check: Check

    def run(self) -> Result:
        evidence = self.check()
        witness = evidence.witness()
        verdict = evidence.verdict()
        return Result(
            self.id, verdict, self.recorded, self.statement, witness.case, *witness.witness()
        )


@dataclass(frozen=True)
class Paper:
    """The entries for one paper. `key` is its BibTeX key, which ends in the year."""

    key: str
    topic: str
    version: str
    entries: list[Entry] = field(default_factory=list)

    def entry(self, item: str, recorded: Verdict, statement: str) -> Callable[[Check], Check]:
        """Enter the decorated check as `key/item`. `statement` says in plain text what is true."""

        def enter(check: Check) -> Check:
            self.entries.append(Entry(f"{self.key}/{item}", recorded, statement, check))
            return check

        return enter
