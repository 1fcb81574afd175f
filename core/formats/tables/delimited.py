"""Splits delimited text into records. The header shows which delimiter the file uses."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import accumulate, chain, islice

from overbound.core.contract import limits
from overbound.core.contract.errors import InputError
from overbound.core.formats.tables.headings import Wanted, find_header, no_header
from overbound.core.formats.tables.sheet import BATCH_ROWS, HEADER_WITHIN_LINES, Batch, Record, Sheet

LINE_CHARACTERS = 100_000
_DELIMITERS = ",;\t|"
_BLOCK_CHARACTERS = 1_000_000
_CLOSES = re.compile(rf'[^"{_DELIMITERS}]+"(?:[{_DELIMITERS}]|$)')
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)


def delimited_sheet(text: str, name: str, wanted: Wanted) -> Sheet:
    """The table in some text, under whichever delimiter shows the most of the wanted headings."""
    text = text.rstrip("\0\x1a")  # padding of a preallocated log, and the end mark of DOS
    if (count := text.count("\n")) > limits.TABLE_ROWS + HEADER_WITHIN_LINES:
        raise InputError(
            f"{name}: the table has {count:,} lines, and the limit is {limits.TABLE_ROWS:,} rows. Split it."
        )
    top = next(_blocks(text, 0, name), "").split("\n", HEADER_WITHIN_LINES)[:HEADER_WITHIN_LINES]
    delimiter, records, at = _header(_unwrapped(top), name, wanted)
    if len(records[at][1]) == 1 and delimiter != " ":
        delimiter = "\x1f"  # One column has no delimiter, so its commas are decimal.
    start = sum(len(line) + 1 for line in top[: at + 1])
    body = _batches(text, start, at + 1, delimiter, name)
    return Sheet(
        name, records[:at], records[at], body, delimiter, _open_end(text, delimiter, name, count + 1)
    )


def _unwrapped(top: list[str]) -> list[str]:
    """A heading with a line break in it, as a spreadsheet saves it, is joined up on its last line."""
    lines = top.copy()
    for at, following in enumerate(top[1:]):
        line = lines[at]
        is_open = line.count('"') % 2 and not _COMMENT.match(line)
        if is_open and _CLOSES.match(following) and len(line) + len(following) < LINE_CHARACTERS:
            lines[at : at + 2] = "", f"{line} {following}"
    return lines


def _header(top: list[str], name: str, wanted: Wanted) -> tuple[str, list[Record], int]:
    """Spaces come last, as they also split a title that mentions a heading."""
    tried: list[Record] = []
    for delimiters in (_DELIMITERS, " "):
        found = []
        for delimiter in (d for d in delimiters if d == "," or any(d in line for line in top)):
            records = [(n, _split(line, delimiter)) for n, line in enumerate(top, 1)]
            tried += records if delimiter != " " else []
            if header := find_header(records, wanted):
                score, at = header
                found.append(((score, len(records[at][1])), delimiter, records, at))
        if found:
            return max(found, key=lambda candidate: candidate[0])[1:]
    raise no_header(name, tried, wanted)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"^#\s+", "#", line.replace("\t", " ").strip())
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _blocks(text: str, start: int, name: str) -> Iterator[str]:
    """Whole lines, a block at a time, so that the cells of a large file are never all in memory."""
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        block = text[start : min(end, start + _BLOCK_CHARACTERS + LINE_CHARACTERS + 1)]
        if len(longest := max(block.split("\n"), key=len)) > LINE_CHARACTERS:
            line = text.count("\n", 0, start + block.index(longest)) + 1
            raise InputError(f"{name}, line {line}: longer than the limit of {LINE_CHARACTERS:,} characters.")
        yield block
        start = end


def _batches(text: str, start: int, skipped: int, delimiter: str, name: str) -> Iterator[Batch]:
    blocks = _blocks(text, start, name)
    if delimiter == " ":
        blocks = ("\n".join(map(str.strip, block.replace("\t", " ").split("\n"))) for block in blocks)
    # A quotation mark in a comment must not open a cell that swallows the rows below.
    blocks = (_COMMENT.sub(lambda m: m[0].replace('"', "'"), b) if "#" in b else b for b in blocks)
    lines = chain.from_iterable(map(io.StringIO, blocks))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first = skipped + 1
    try:
        while rows := list(islice(reader, BATCH_ROWS)):
            end = skipped + reader.line_num + 1
            if end - first == len(rows):
                yield range(first, end), rows
            else:
                yield _lines_of_wrapped(rows, first, delimiter, name), rows
            first = end
    except csv.Error:
        raise InputError(
            f"{name}, line {skipped + reader.line_num}: a quotation mark above this line is never closed."
        ) from None


def _lines_of_wrapped(rows: list[list[str]], first: int, delimiter: str, name: str) -> list[int]:
    """Where each row starts, when quoted cells run over several lines."""
    lines = list(accumulate((1 + sum(cell.count("\n") for cell in row) for row in rows[:-1]), initial=first))
    for line, row in zip(lines, rows, strict=True):
        for inner in (part for cell in row for part in cell.split("\n")[1:]):
            if inner.count(delimiter) >= len(row) - 1 and re.search(r"\d", inner):
                raise InputError(
                    f"{name}, line {line}: a quotation mark opens a cell that takes in the next row. "
                    "Close it or remove it."
                )
    return lines


def _open_end(text: str, delimiter: str, name: str, last_line: int) -> int | None:
    """The last line, if it has no line end. Many programs write none, so that alone shows no cut."""
    last = text[-LINE_CHARACTERS:].rpartition("\n")[2]
    cell, quote, rest = last.rpartition('"')
    opens_cell = quote and rest and f"{delimiter}{cell}".rstrip(" ").endswith(delimiter.strip(" "))
    if opens_cell and last.count('"') % 2 and not _COMMENT.match(last):
        raise InputError(
            f"{name}, line {last_line}: the file stops inside quotes. If it was cut short, fetch it again."
        )
    return last_line if last else None
