"""Widths for a table's columns, chosen as a browser chooses them, so that it fits the page."""

import re

import numpy as np
from docutils import nodes

# Lengths are in points, or in ems where they depend on the size of the type.
_LINE, _BETWEEN_COLUMNS, _USUAL_SIZE, _SIZE_OF_LONG_TABLES = 432, 8, 9.5, 8.5
_PROSE = 9  # a column of running text is at least so many ems wide


def fit_columns(table: nodes.Element) -> tuple[str, float, int]:
    """LaTeX's description of the columns, the size of the type, and about how many lines it takes.

    Each column gets room for its longest word, in smaller type if need be. What room is left goes
    to the columns whose cells would wrap.
    """
    rows = list(table.findall(nodes.row))
    cells = [[_word_widths(cell) for cell in row] for row in rows]
    whole = np.array([[sum(words) + 0.25 * len(words) for words in row] for row in cells])
    most = whole.max(axis=0)
    least = np.max([[max(words) for words in row] for row in cells], axis=0)
    least = np.maximum(least, np.minimum(whole[1:].max(axis=0, initial=0) / 3, _PROSE))
    room = _LINE - _BETWEEN_COLUMNS * len(most)
    size = min(_USUAL_SIZE if most.sum() < 100 else _SIZE_OF_LONG_TABLES, room / least.sum())
    # A long cell should not take all that is left from a short one, hence the root.
    widths = least.copy()
    for _ in most:
        wanted = np.sqrt(most - widths)
        if wanted.any():
            left = room / size - widths.sum()
            widths = np.minimum(most, widths + max(left, 0) * wanted / wanted.sum())
    sides = ["R" if "text-right" in cell["classes"] else "P" for cell in rows[-1]]
    columns = "".join(
        rf"{side}{{{width * size / _LINE:.4f}\linewidth}}"
        for side, width in zip(sides, widths, strict=True)
    )
    return columns, size, int(np.ceil(whole / widths).max(axis=1).sum())


def _word_widths(cell: nodes.Element) -> list[float]:
    """The widths, in ems, of the pieces between which a line may break."""
    words = [0.0]
    for text in cell.findall(nodes.Text):
        if isinstance(text.parent, nodes.raw):
            continue
        if isinstance(text.parent, nodes.math):
            signs = re.sub(r"\\[a-z]+(?=\{)|\\(left|right|big)|[{}^_ ]", "", text.astext())
            pieces, letter = re.split(r"(?<=[=+<>])", re.sub(r"\\[a-zA-Z]+", "x", signs)), 0.6
        else:
            pieces = re.split(r"\s", text.astext())
            letter = 0.52 if isinstance(text.parent, nodes.literal) else 0
        first, *others = (sum(letter or _letter_width(c) for c in piece) for piece in pieces)
        words[-1] += first
        words += others
    bold = isinstance(cell.parent.parent, nodes.thead) or cell.next_node(nodes.strong)
    return [word * (1.08 if bold else 1.02) + 0.1 for word in words]


def _letter_width(letter: str) -> float:
    if letter in "fijlrt.,:;'’()-":
        return 0.33
    if letter in "mwMW%∞":
        return 0.9
    return 0.72 if letter.isupper() else 0.5 if letter.isdigit() else 0.55
