"""Opens a stored record or report. Either may come from anyone, so nothing in it is run or looked up."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import ValidationError

from overbound.core import Evidence, InputError
from overbound.core.contract import limits
from overbound.load.paths import format_path
from overbound.record.model import Record
from overbound.write.attachments import RECORD_NAME

if TYPE_CHECKING:
    import pypdf


@dataclass(frozen=True)
class Report:
    """A PDF report, with the record that it carries."""

    name: str
    content: bytes
    record: Record
    attachments: list[tuple[str, bytes]]


def is_stored(path: Path) -> bool:
    """Whether the file is a record or a report, and not a case."""
    return path.suffix.lower() in (".json", ".pdf")


def read_record(path: Path) -> Record:
    """The record of a JSON file or a PDF report, as it is stored."""
    if path.suffix.lower() == ".pdf":
        return read_report(path).record
    return _parse_record(Evidence.from_path(path, str(path)).read_text(), str(path))


def read_report(path: Path) -> Report:
    name = str(path)
    content = Evidence.from_path(path, name).stored_bytes()
    if b"%PDF-" not in content[:1024]:
        raise InputError(f"{name}: this is not a PDF. Give the report that `overbound check` wrote.")
    with open_pdf(content, name) as pdf:
        attachments = list(attachments_of(pdf, name))
    records = [data for file, data in attachments if file == RECORD_NAME]
    if len(records) != 1:
        raise InputError(
            f"{name}: the PDF carries {len(records) or 'no'} results records, and a report has one. "
            "Printing to PDF drops attachments: use the file that `overbound check` wrote."
        )
    return Report(name, content, _parse_record(records[0], f"{name}: {RECORD_NAME}"), attachments)


@contextmanager
def open_pdf(content: bytes, name: str) -> "Iterator[pypdf.PdfReader]":
    """Objects are parsed when they are reached, so damage may show anywhere in the block."""
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        yield pypdf.PdfReader(io.BytesIO(content))
    except InputError:
        raise
    except Exception as error:  # pypdf reports damage with errors of many types
        raise InputError(f"{name}: the PDF is damaged or encrypted: {str(error)[:200]}.") from error


def attachments_of(pdf: "pypdf.PdfReader", name: str) -> Iterator[tuple[str, bytes]]:
    room = limits.DECOMPRESSED_BYTES
    for attachment in pdf.attachment_list:
        content = attachment.content
        if (room := room - len(content)) < 0:
            raise InputError(
                f"{name}: the attachments exceed the limit of {limits.DECOMPRESSED_BYTES:,} bytes."
            )
        yield str(attachment.alternative_name or attachment.name), content


def _parse_record(text: str | bytes, place: str) -> Record:
    try:
        return Record.model_validate_json(text)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        where = f"{format_path(first['loc'])}: " if first["loc"] else ""
        raise InputError(
            f"{place}: this is not a results record that this release can read: {where}{first['msg']}."
        ) from None
