"""One module a subcommand, each with `add_arguments(parser)` and `run(arguments)`."""

import sys


def say(message: str) -> None:
    """Progress and messages go to stderr, which leaves stdout to the result."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)  # above any progress bar
