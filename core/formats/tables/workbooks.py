"""Finds the table among the sheets of a workbook.

The sheets are streamed from their XML. A library that builds a dense grid exhausts memory on one
far cell, and gives an error value or an uncalculated formula as an empty cell.
"""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from xml.etree.ElementTree import ParseError

from overbound.core.contract.decoding import ARCHIVE_ERRORS
from overbound.core.contract.errors import InputError
from overbound.core.formats.tables.headings import Wanted, find_header, no_header
from overbound.core.formats.tables.sheet import BATCH_ROWS, HEADER_WITHIN_LINES, Batch, Record, Sheet
from overbound.core.formats.tables.spreadsheets import PastLimit, ods_sheets, xlsx_sheets

WORKBOOK_BYTES = 200_000_000
WORKBOOK_CELLS = 20_000_000
_TOP_CELLS = 100_000
_Sheets = Iterator[tuple[str, Iterator[Record]]]


def workbook_sheet(content: bytes, name: str, wanted: Wanted) -> Sheet:
    """The one sheet that has the wanted columns."""
    sheets, tried = _sheets(content, name), list[Record]()
    for title, records in sheets:
        top = _top(records)
        if header := find_header(top, wanted):
            at = header[1]
            body = _batches(chain(top[at + 1 :], records), title, sheets, name, wanted)
            return Sheet(name, top[:at], top[at], body)
        tried += top[: HEADER_WITHIN_LINES - len(tried)]
    raise no_header(name, tried, wanted)


def _top(records: Iterator[Record]) -> list[Record]:
    """The rows among which a header is looked for."""
    top, cells = [], 0
    for record in islice(records, HEADER_WITHIN_LINES):
        top.append(record)
        if (cells := cells + len(record[1])) > _TOP_CELLS:
            break
    return top


def _batches(
    records: Iterator[Record], title: str, later: _Sheets, name: str, wanted: Wanted
) -> Iterator[Batch]:
    while batch := list(islice(records, BATCH_ROWS)):
        yield [line for line, _ in batch], [cells for _, cells in batch]
    for other, others in later:
        if find_header(_top(others), wanted):
            raise InputError(
                f"{name}: the sheets {title[:40]!r} and {other[:40]!r} both have the table's columns. "
                "Keep one in this file."
            )


def _sheets(content: bytes, name: str) -> _Sheets:
    """Each sheet's records, with one allowance of cells and characters for all of them."""
    cells = characters = 0

    def counted(records: Iterator[Record]) -> Iterator[Record]:
        nonlocal cells, characters
        with _reading(name):
            for record in records:
                cells, characters = cells + len(record[1]), characters + sum(map(len, record[1]))
                if cells > WORKBOOK_CELLS or characters > WORKBOOK_BYTES // 2:
                    raise PastLimit(f"{WORKBOOK_CELLS:,} cells or {WORKBOOK_BYTES // 2:,} characters")
                yield record

    with _reading(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(member.file_size for member in archive.infolist()) > WORKBOOK_BYTES:
            raise PastLimit(f"{WORKBOOK_BYTES:,} bytes unpacked")
        for title, records in (ods_sheets if "content.xml" in archive.namelist() else xlsx_sheets)(archive):
            yield title, counted(records)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except PastLimit as limit:
        raise InputError(
            f"{name}: the workbook is past the limit of {limit}. Save the table as CSV."
        ) from None
    except (*ARCHIVE_ERRORS, ParseError, LookupError, OverflowError) as error:
        raise InputError(
            f"{name}: this is not a sound .xlsx or .ods workbook ({str(error)[:100]}). Save it again."
        ) from None
