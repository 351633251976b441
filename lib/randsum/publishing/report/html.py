"""An executed notebook as one page: its text and its outputs, without the code."""

import base64
from html import escape
from typing import Any

from markdown_it import MarkdownIt

# HTML in the text stays text. The policy keeps even a changed notebook's page off the network.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"

_STYLE = """
:root { color-scheme: light dark; --rule: #8886; }
body { font: 1rem/1.55 system-ui, sans-serif; margin: 2rem 1rem; }
main { max-width: 54rem; margin: auto; }
h1, p, li { overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.25; }
h2 { font-size: 1.25rem; margin-top: 2.4rem; border-bottom: 1px solid var(--rule); }
li { margin: 0.35rem 0; }
table { display: block; overflow-x: auto; border-collapse: collapse; font-size: 0.9rem; }
table { margin: 1.2rem 0; }
th, td { padding: 0.3rem 0.55rem; border-bottom: 1px solid var(--rule); vertical-align: bottom; }
td { font-variant-numeric: tabular-nums; }
td:first-child { overflow-wrap: anywhere; min-width: 6.6em; }
blockquote { margin: 1rem 0; padding: 0.1rem 1rem; border-left: 4px solid #d55e00; }
figure { margin: 1.4rem 0; }
figcaption { font-size: 0.9rem; opacity: 0.8; }
img { width: 100%; max-width: 28rem; }
code { white-space: nowrap; }
pre { overflow-x: auto; }
@media (max-width: 30rem) { table { font-size: 0.75rem; } th, td { padding: 0.3rem 0.25rem; } }
@media print { table { display: table; } table, tr, figure { break-inside: avoid; } }
h2 { break-after: avoid; }
"""


def as_html(notebook: Any, title: str) -> str:
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and "remove-cell" not in cell.metadata.get("tags", []):
            parts.append(_MARKDOWN.render(cell.source))
        parts += [_output(output, cell.metadata) for output in cell.get("outputs", [])]
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<main>\n{''.join(parts)}</main>\n</body>\n</html>\n"
    )


def _output(output: Any, metadata: Any) -> str:
    data = output.get("data", {})
    for kind in ("image/png", "image/jpeg", "image/svg+xml"):
        if kind in data:
            coded = base64.b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
            described = metadata.get("mystnb", {})  # as in the book's chapters
            alt = escape(described.get("image", {}).get("alt", "A figure"))
            caption = escape(described.get("figure", {}).get("caption", ""))
            return (
                f'<figure><img alt="{alt}" src="data:{kind};base64,{escape(coded.strip())}">'
                f"<figcaption>{caption}</figcaption></figure>\n"
            )
    if "text/markdown" in data:
        return str(_MARKDOWN.render(data["text/markdown"]))
    if "text/html" in data:  # such as a DataFrame, in a notebook that the user has changed
        return str(data["text/html"])
    text = output.get("text") or data.get("text/plain")
    return f"<pre>{escape(text)}</pre>\n" if text else ""
