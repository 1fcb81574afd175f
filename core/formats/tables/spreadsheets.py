"""The rows of .xlsx (ECMA-376) and .ods (OpenDocument) sheets, as text. Empty rows are left out."""

import posixpath
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import groupby
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser
from zipfile import ZipFile

from overbound.core.contract import limits
from overbound.core.formats.tables.sheet import Record

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
_ELEMENT_BYTES = 4_000_000
_BLOCK_BYTES = 65_536
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


class PastLimit(Exception):
    """Its argument names the limit."""


def xlsx_sheets(archive: ZipFile) -> Iterator[tuple[str, Iterator[Record]]]:
    parts = {
        link.attrib["Id"]: (link.attrib["Type"].rpartition("/")[2], link.attrib["Target"])
        for link, _ in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    parts = {
        id: (kind, posixpath.normpath(posixpath.join("/xl", to))[1:]) for id, (kind, to) in parts.items()
    }
    by_kind = dict(parts.values())
    strings = [_rich_text(item) for item, _ in _elements(archive, by_kind.get("sharedStrings"), "si")]
    dated = _date_styles(archive, by_kind.get("styles"))
    origin, seen = datetime(1899, 12, 30), set()
    for element, _ in _elements(archive, "xl/workbook.xml", "workbookPr", "sheet"):
        if element.get("date1904") in ("1", "true"):
            origin = datetime(1904, 1, 1)
        for kind, member in (parts[id] for key, id in element.items() if key.endswith("}id")):
            if kind == "worksheet" and member not in seen:
                seen.add(member)
                yield element.get("name", ""), _xlsx_rows(archive, member, strings, dated, origin)


def _date_styles(archive: ZipFile, member: str | None) -> set[str]:
    """The styles that show a number as a date or a time."""
    formats, dated = dict.fromkeys(_DATE_FORMATS, True), []
    for element, parent in _elements(archive, member, "numFmt", "xf"):
        number = int(element.get("numFmtId", 0))
        if _local(parent.tag) == "numFmts":
            code = re.sub(
                r'"[^"]*"|[\\_*].|\[[^]]*]|general|standard', "", element.get("formatCode", "")[:255].lower()
            )
            formats[number] = bool(re.search("[ymdhs]", code))
        elif _local(parent.tag) == "cellXfs":
            dated.append(formats.get(number, False))
    return {str(style) for style, is_date in enumerate(dated) if is_date}


def _xlsx_rows(
    archive: ZipFile, member: str, strings: list[str], dated: set[str], origin: datetime
) -> Iterator[Record]:
    line = 0
    for row, _ in _elements(archive, member, "row"):
        if (line := int(row.get("r", line + 1))) > SHEET_ROWS:
            raise PastLimit(f"{SHEET_ROWS:,} rows")
        cells: list[str] = []
        column = -1
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_index(letters) if letters else column + 1
            if len(cell) and (text := _xlsx_cell(cell, strings, dated, origin)):
                _place(cells, column, text, 1)
        if cells:
            yield line, cells


def _xlsx_cell(cell: Element, strings: list[str], dated: set[str], origin: datetime) -> str:
    inner = {_local(child.tag): child for child in cell}
    kind, value = cell.get("t", "n"), inner["v"].text if "v" in inner else None
    if "is" in inner:
        return _rich_text(inner["is"])
    if not value:
        return f"={inner['f'].text or ''}" if "f" in inner and kind != "str" else ""
    if kind == "s":
        return strings[int(value)]
    if kind == "b":
        return "true" if value in ("1", "true") else "false"
    if kind == "n" and cell.get("s", "0") in dated and 0 <= (days := float(value)) < 1e6:
        moment = origin + timedelta(milliseconds=round(days * 86_400_000))
        return moment.time().isoformat() if days < 1 else moment.isoformat().removesuffix("T00:00:00")
    return _stored_number(value) if kind == "n" else value


def _rich_text(item: Element) -> str:
    """Without the phonetic guides, which sit in other children."""
    runs = [item, *(child for child in item if _local(child.tag) == "r")]
    texts = []
    for run in runs:
        text = "".join(child.text or "" for child in run if _local(child.tag) == "t")
        raised = run is not item and any(style.get("val") == "superscript" for style in run.iter())
        texts.append(f"^{text}" if raised else text)
    return "".join(texts)


def ods_sheets(archive: ZipFile) -> Iterator[tuple[str, Iterator[Record]]]:
    for title, rows in groupby(_ods_rows(archive), key=lambda row: row[0]):
        yield title, (record for _, record in rows)


def _ods_rows(archive: ZipFile) -> Iterator[tuple[str, Record]]:
    table, line = None, 0
    for row, parent in _elements(archive, "content.xml", "table-row"):
        if parent.tag == f"{_TABLE}table" and parent is not table:
            table, line = parent, 0
        cells: list[str] = []
        column = 0
        for cell in row:
            repeats = _repeats(cell, "columns")
            if text := _ods_cell(cell):
                _place(cells, column, text, repeats)
            column += repeats
        first, line = line + 1, line + _repeats(row, "rows")
        if cells and line > SHEET_ROWS:
            raise PastLimit(f"{SHEET_ROWS:,} rows")
        for number in range(first, line + 1) if cells else ():
            yield parent.get(f"{_TABLE}name", ""), (number, cells)


def _repeats(element: Element, of: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{of}-repeated", 1))) < 1:
        raise ValueError(f"{of} are repeated {count} times")
    return count


def _ods_cell(cell: Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = " ".join(_ods_text(child) for child in cell if child.tag == f"{_TEXT}p")
    if re.match(r"#[A-Z]|Err:", shown):
        return shown
    if kind in ("float", "percentage", "currency"):
        return _stored_number(cell.attrib[f"{_OFFICE}value"])
    if kind == "time" and (
        clock := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.attrib[f"{_OFFICE}time-value"])
    ):
        return ":".join(clock.groups())
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].removesuffix("T00:00:00")
    return cell.get(f"{_OFFICE}{kind}-value") or shown or ("" if kind else cell.get(f"{_TABLE}formula", ""))


def _ods_text(paragraph: Element) -> str:
    for gap in paragraph.iter():
        if gap.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            gap.text = " "
    return "".join(paragraph.itertext())


def _stored_number(value: str) -> str:
    """A stored 1.234 is certainly no thousand. One more zero says so."""
    return value + "0" if _LIKE_THOUSANDS.fullmatch(value) else value


def _place(cells: list[str], column: int, text: str, repeats: int) -> None:
    if column + repeats > SHEET_COLUMNS:
        raise PastLimit(f"{SHEET_COLUMNS:,} columns")
    if column < len(cells):
        raise ValueError("its cells are out of order")
    cells += [""] * (column - len(cells)) + [text] * repeats


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"there is no column {letters!r}")
    return sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters))) - 1


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _elements(archive: ZipFile, member: str | None, *names: str) -> Iterator[tuple[Element, Element]]:
    """Each element with one of some names, whole, with its parent or else its table. Nothing is kept."""
    if member is None:
        return
    parser: Any = XMLPullParser(("start", "end"))
    path: list[Element] = []
    inside, pending_bytes, count = None, 0, 0
    with archive.open(member) as stream:
        while block := stream.read(_BLOCK_BYTES):
            if b"<!DOCTYPE" in block or b"<!ENTITY" in block or b"\0" in block:
                raise ValueError("its XML declares a document type, or is not UTF-8")
            if (pending_bytes := pending_bytes + len(block)) > _ELEMENT_BYTES:
                raise PastLimit(f"{_ELEMENT_BYTES:,} bytes for one row")
            parser.feed(block)
            for event, element in parser.read_events():
                if inside is not None and element is not inside:
                    continue
                if event == "start":
                    path.append(element)
                    inside = element if _local(element.tag) in names else None
                    if len(path) > limits.NESTING_DEPTH or (count := count + 1) > 2 * SHEET_ROWS:
                        raise PastLimit(
                            f"{limits.NESTING_DEPTH} levels or {2 * SHEET_ROWS:,} items in a part"
                        )
                    continue
                path.pop()
                if inside is not None:
                    yield element, next((outer for outer in path if outer.tag == f"{_TABLE}table"), path[-1])
                if path:
                    del path[-1][:]
                inside, pending_bytes = None, 0
    parser.close()
