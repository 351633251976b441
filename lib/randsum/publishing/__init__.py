"""Figures and tables for the notebooks, and the building of the book.

Only the helpers that a notebook calls are exported here.
"""

from randsum.publishing.course.checks import checking
from randsum.publishing.course.own_work import by_hand
from randsum.publishing.display import glue, ledger_table, table
from randsum.publishing.sliders import slider_figure
from randsum.publishing.style import COLOURS, use_book_style

__all__ = [
    "COLOURS",
    "by_hand",
    "checking",
    "glue",
    "ledger_table",
    "slider_figure",
    "table",
    "use_book_style",
]
