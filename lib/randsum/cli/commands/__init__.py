"""One module a subcommand, each with `add_arguments(parser)` and `run(arguments)`."""

import sys


def say(message: str) -> None:
    """Progress and messages go to stderr, which leaves stdout to the result."""
    print(message, file=sys.stderr, flush=True)
