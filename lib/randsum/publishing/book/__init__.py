"""The book as a site, and on paper."""

from randsum.publishing.book.build import build_book, copy_book

__all__ = ["build_book", "copy_book"]
