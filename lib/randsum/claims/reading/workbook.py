"""The cells of an xlsx workbook. Calamine reads their values; we add what it passes over."""

import datetime
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineError, CalamineWorkbook

from randsum.claims.reading.amounts import CURRENCY
from randsum.claims.reading.layout import is_value
from randsum.claims.reading.sheet import Sheet, collect, require_size

MAX_UNPACKED_BYTES = 2_000_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, CalamineError, LookupError, SyntaxError, EOFError)
_ADDRESS = rb' r="([A-Z]+)(\d+)"'


def read_workbook(path: Path, wanted: str | None) -> Sheet:
    try:
        with zipfile.ZipFile(path) as archive, path.open("rb") as file:
            # `zipfile` never unpacks more than the size that the archive declares.
            if (size := sum(one.file_size for one in archive.infolist())) > MAX_UNPACKED_BYTES:
                raise ValueError(
                    f"the workbook unpacks to {size / 1e6:,.0f} MB, and the limit is "
                    f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB; keep only the dates and the amounts"
                )
            return _read(archive, CalamineWorkbook.from_filelike(file), wanted)
    except _DAMAGE as error:
        raise ValueError(
            f"this is not an xlsx workbook, or it is damaged; save it as xlsx or CSV ({error})"
        ) from None


def _read(archive: zipfile.ZipFile, book: Any, wanted: str | None) -> Sheet:
    settings = fromstring(archive.read("xl/workbook.xml"))
    links = {e.get("Id"): e for e in fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    parts, visible = {}, []
    for entry in settings.iterfind(".//{*}sheet"):
        link = links[next(value for key, value in entry.items() if key.endswith("}id"))]
        if link.get("Type").endswith("worksheet"):
            parts[entry.get("name")] = "xl/" + link.get("Target").removeprefix("/xl/")
            visible += [entry.get("name")] * (entry.get("state", "visible") == "visible")

    def is_set(element: str, key: str) -> bool:
        return any(e.get(key) in ("1", "true") for e in settings.iterfind("{*}" + element))

    pages = {}
    for name in visible if wanted is None else parts:
        if wanted is None or name.casefold() == wanted.casefold():
            pages[name] = _page(book, name, archive.read(parts[name]))
    if not pages:
        raise ValueError(f"`sheet` must be one of {', '.join(map(repr, parts))}; got {wanted!r}")
    tables = [name for name, (page, _) in pages.items() if _holds_table(page)]
    if len(tables) > 1:
        raise ValueError(
            f"the sheets {', '.join(map(repr, tables))} each hold a table; "
            f"choose one, as in `sheet={tables[0]!r}`"
        )
    page, xml = pages[name := (tables or list(pages))[0]]
    rows = page.to_python(skip_empty_area=False)
    _show_missing_values(rows, xml, uncalculated=is_set("calcPr", "fullCalcOnLoad"))
    others = ", ".join(repr(other) for other in parts if other != name)
    hidden = (_tag_at(xml, found.start()) for found in re.finditer(rb' hidden="[1t]', xml))
    return replace(
        collect(enumerate(([_text(value) for value in row] for row in rows), 1)),
        description=f"sheet {name!r} of a workbook" + f" (not read: {others})" * bool(others),
        from_1904=is_set("workbookPr", "date1904"),
        hidden_rows=[int(row) for tag in hidden for row in re.findall(rb' r="(\d+)"', tag)],
        currencies=_currencies(archive, xml),
    )


def _page(book: Any, name: str, xml: bytes) -> tuple[Any, bytes]:
    """Calamine fills the whole rectangle, so one far cell could take all the memory."""
    far = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml))
    last = re.search(rb"\d+", _tag_at(xml, xml.rfind(b' r="')).partition(b' r="')[2])
    require_size(int(last[0]) if last else 0, max(map(_column, far), default=0) + 1)
    return book.get_sheet_by_name(name), xml


def _holds_table(page: Any) -> bool:
    return sum(any(is_value(_text(cell)) for cell in row) for row in page.to_python(nrows=200)) > 1


def _show_missing_values(rows: list[list[Any]], xml: bytes, uncalculated: bool) -> None:
    """An error, or a formula that was never calculated, must not pass for 0.

    A program that writes a formula stores no value or 0, and asks for a calculation on opening.
    """
    for found in re.finditer(rb'<(?:\w+:)?f[ >/]| t="e"', xml):
        tag = _tag_at(xml, found.start() - 1)
        content = xml[found.start() : xml.find(b"c>", found.start())]
        value = b"".join(re.findall(rb"[<:]v>([^<]+)</", content)).decode()
        unknown = (not value and b't="str"' not in tag) or (value == "0" and uncalculated)
        if unknown or b't="e"' in tag:
            letters, number = re.findall(_ADDRESS, tag)[0]
            rows += [[] for _ in range(int(number) - len(rows))]
            row, place = rows[int(number) - 1], _column(letters)
            row += [""] * (place + 1 - len(row))
            formula = b"".join(re.findall(rb"f[^<>]*>([^<]*)</(?:\w+:)?f>", content)).decode()
            row[place] = f"={formula}" if unknown else value


def _currencies(archive: zipfile.ZipFile, xml: bytes) -> dict[int, set[str]]:
    """The currencies that each column's number formats show, if the workbook has several."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = dict.fromkeys(["5", "6", "7", "8", "42", "44"], "$")  # Excel's own formats
    codes |= {e.get("numFmtId"): e.get("formatCode") for e in styles.iterfind("{*}numFmts/*")}
    signs = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/*")):
        code = re.sub(r"\[\$([^-\]]*)[^\]]*\]", r" \1 ", codes.get(style.get("numFmtId"), ""))
        if sign := CURRENCY.search(code):
            signs[b"%d" % number] = sign[0].upper()
    found: dict[int, set[str]] = {}
    if len(set(signs.values())) > 1:
        for letters, style in set(re.findall(rb' r="([A-Z]+)\d+"[^>]* s="(\d+)"[^>/]*>', xml)):
            if style in signs:
                found.setdefault(_column(letters), set()).add(signs[style])
    return found


def _tag_at(xml: bytes, position: int) -> bytes:
    return xml[xml.rfind(b"<", 0, position + 1) : xml.find(b">", position)]


def _column(letters: bytes) -> int:
    """A is 0, and AA is 26."""
    return int(sum((code - 64) * 26**power for power, code in enumerate(letters[::-1]))) - 1


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is not 1234
    return value.isoformat()[:10] if isinstance(value, datetime.date) else str(value)
