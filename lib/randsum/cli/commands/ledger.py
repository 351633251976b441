"""Check every numbered result of the papers, and print the verdicts."""

import json
import textwrap
from argparse import ArgumentParser, Namespace
from collections import Counter

from randsum.cli.commands import say

_JSON_KEYS = ("id", "verdict", "statement", "printed", "verified", "case")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "names",
        metavar="NAME",
        nargs="*",
        help="only this paper or entry, such as woo2016 or woo2016/table-5",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list")


def run(arguments: Namespace) -> int:
    from tqdm import tqdm

    from randsum import ledger

    entries = tqdm(ledger.select(*arguments.names), desc="checking", leave=False, disable=None)
    results = [entry.run() for entry in entries]
    if arguments.json:
        rows = [{key: getattr(result, key) for key in _JSON_KEYS} for result in results]
        print(json.dumps(rows, indent=2))
    else:
        for result in results:
            witness = f"printed {result.printed:.7g}, verified {result.verified:.7g}"
            print(f"{result.id}: {result.verdict}")
            for line in (result.statement, f"{witness} ({result.case})"):
                print(textwrap.indent(textwrap.fill(line, 84), "    "))

    counts = Counter(result.verdict for result in results)
    say(f"{len(results)} results: " + ", ".join(f"{n} {name}" for name, n in counts.items()))
    surprises = [result for result in results if result.verdict != result.recorded]
    for result in surprises:
        say(f"randsum: {result.id} is recorded as '{result.recorded}' but is '{result.verdict}'")
    return 1 if surprises else 0
