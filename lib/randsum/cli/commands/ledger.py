"""Check every numbered result of the papers, and print the verdicts."""

import json
import textwrap
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace

from randsum.cli.commands import say

_JSON_KEYS = (
    "id",
    "verdict",
    "statement",
    "printed",
    "verified",
    "case",
    "cause",
    "evidence",
    "follows",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "names",
        metavar="NAME",
        nargs="*",
        help="only this paper or entry, such as woo2016 or woo2016/table-5",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list")
    parser.add_argument("--prove", action="store_true", help="also redo the proofs in symbols")


def run(arguments: Namespace) -> int:
    from pylatexenc.latex2text import LatexNodes2Text
    from tqdm import tqdm

    from randsum import ledger

    chosen = ledger.select(*arguments.names)
    entries = tqdm(chosen, desc="checking", leave=False, disable=None)
    plain = LatexNodes2Text().latex_to_text
    results = [
        replace(entry.run(prove=arguments.prove), statement=plain(entry.statement))
        for entry in entries
    ]
    if arguments.json:
        rows = [{key: getattr(result, key) for key in _JSON_KEYS} for result in results]
        print(json.dumps(rows, indent=2))
    else:
        for result in results:
            witness = f"printed {result.printed:.7g}, verified {result.verified:.7g}"
            why = result.cause, result.follows and f"follows from {result.follows}"
            notes = ", ".join(filter(None, [*why, f"{result.evidence} evidence"]))
            print(f"{result.id}: {result.verdict} ({notes})")
            for line in (result.statement, f"{witness} ({result.case})"):
                print(textwrap.indent(textwrap.fill(line, 84), "    "))

    counts = Counter(result.verdict for result in results)
    say(f"{len(results)} results: " + ", ".join(f"{n} {name}" for name, n in counts.items()))
    if causes := ledger.corrections_by_cause(chosen):
        say("corrected, by cause: " + ", ".join(f"{name} {n}" for name, n in causes.items()))
    surprises = [result for result in results if result.verdict != result.recorded]
    for result in surprises:
        say(f"randsum: {result.id} is recorded as '{result.recorded}' but is '{result.verdict}'")
    return 1 if surprises else 0
