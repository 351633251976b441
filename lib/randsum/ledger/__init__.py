"""Every numbered result of the papers: what is printed, what is computed, and a verdict.

Each paper is a module or package here, named by its BibTeX key, that defines `paper`. A formula
that is known to be wrong lives in this package and nowhere else.
"""

import importlib
import pkgutil

from randsum.arguments import describe
from randsum.ledger.entries import Cause, Entry, Paper, Result, corrections_by_cause
from randsum.ledger.evidence import Verdict

__all__ = [
    "Cause",
    "Entry",
    "Paper",
    "Result",
    "Verdict",
    "corrections_by_cause",
    "papers",
    "select",
]


def papers() -> list[Paper]:
    """The papers, oldest first."""
    keys = [module.name for module in pkgutil.iter_modules(__path__) if module.name[-4:].isdigit()]
    keys.sort(key=lambda key: key[-4:])
    return [importlib.import_module(f"{__name__}.{key}").paper for key in keys]


def select(*names: str) -> list[Entry]:
    """The entries with these ids, or of the papers with these keys. No name selects all."""
    entries = [entry for paper in papers() for entry in paper.entries]
    chosen = [] if names else entries
    for name in names:
        found = [entry for entry in entries if name in (entry.id, entry.id.split("/")[0])]
        if not found:
            keys = ", ".join(paper.key for paper in papers())
            raise ValueError(f"the ledger has no entry or paper {describe(name)}; it covers {keys}")
        chosen += found
    return chosen
