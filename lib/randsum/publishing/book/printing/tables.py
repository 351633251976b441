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
    # Widths in proportion to the root of the amount of text give the fewest lines.
    trials = np.clip(np.outer(np.linspace(0, 30, 600), np.sqrt(whole.mean(axis=0))), least, most)
    widths = trials[np.searchsorted(trials.sum(axis=1)[1:], room / size)]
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
            pieces, letter = [_signs(piece) for piece in unbreakable_pieces(text.astext())], 0.6
        else:
            pieces = re.split(r"\s", text.astext())
            letter = 0.52 if isinstance(text.parent, nodes.literal) else 0
        first, *others = (sum(letter or _letter_width(c) for c in piece) for piece in pieces)
        words[-1] += first
        words += others
    bold = isinstance(cell.parent.parent, nodes.thead) or cell.next_node(nodes.strong)
    return [word * (1.08 if bold else 1.02) + 0.1 for word in words]


def unbreakable_pieces(formula: str) -> list[str]:
    """LaTeX breaks a formula after a relation or a plus, but not within braces."""
    return re.split(r"(?<=[=+<>])(?![^{]*\})", formula)


def _signs(formula: str) -> str:
    """About as many letters as the formula is wide."""
    formula = re.sub(r"\\[a-z]+(?=\{)|\\(left|right|big[lr]?)", " ", formula)
    formula = re.sub(r"\\(sum|prod|int|max|min|log|exp)", " xxx", formula)
    return re.sub(r"[{}^_ ]", "", re.sub(r"\\[a-zA-Z]+", "x", formula))


def _letter_width(letter: str) -> float:
    if letter in "fijlrt.,:;'’()-":
        return 0.33
    if letter in "mwMW%∞":
        return 0.9
    return 0.72 if letter.isupper() else 0.5 if letter.isdigit() else 0.55
