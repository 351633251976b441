"""The book on paper. Its settings live here and not in `_config.yml`, so that any copy prints."""

from randsum.publishing.book.printing.typeset import check_latex, print_book, print_page

__all__ = ["check_latex", "print_book", "print_page"]
