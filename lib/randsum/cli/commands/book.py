"""Run the notebooks and render the book."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from randsum.cli.commands import say


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        metavar="DIR",
        type=Path,
        default=Path("_build"),
        help="the book goes into DIR/html (default: _build)",
    )
    parser.add_argument(
        "--pdf", action="store_true", help="also make DIR/book.pdf for printing; needs LaTeX"
    )


def run(arguments: Namespace) -> int:
    from randsum.publishing.book.build import PDF, build_book

    print(build_book(arguments.output, pdf=arguments.pdf, say=say))
    if arguments.pdf:
        print(arguments.output.resolve() / PDF)
    return 0
