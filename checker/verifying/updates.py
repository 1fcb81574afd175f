"""Splits a PDF into what was first written and the updates appended since, which may only sign it."""

import io
import re
from itertools import pairwise
from typing import Any

from pypdf import PdfReader
from pypdf.generic import IndirectObject

from overbound.core import InputError
from overbound.verifying.pages import page_differences

MOST_UPDATES = 64
_END = re.compile(rb"startxref\s{1,9}(\d{1,12})\s{1,9}%%EOF(?:\r\n|\r|\n)?")
# The start of a table of objects. An attached PDF has ends too, and their offsets lead to none.
_TABLE = re.compile(
    rb"\s{0,9}(?:xref|\d{1,12}\s{1,9}\d{1,5}\s{1,9}obj(?:(?!stream).){0,4000}?/XRef)", re.DOTALL
)


def revisions(content: bytes, name: str) -> list[int]:
    """The length of the file as it was first written, and after each update."""
    ends = []
    for end in _END.finditer(content):
        if 0 < int(end[1]) < end.start() and _TABLE.match(content, int(end[1])):
            ends.append(end.end())
        if len(ends) > MOST_UPDATES + 1:
            raise InputError(f"{name}: the PDF has more than the limit of {MOST_UPDATES} updates.")
    return ends or [len(content)]


def update_differences(content: bytes, name: str) -> list[str]:
    """Whatever was done after writing, other than to sign. It needs no rendering, and no versions to agree.

    Each update is held to the one before, since a signer may have been shown what a later update takes back.
    """
    ends, differences = revisions(content, name), []
    for number, (before, after) in enumerate(pairwise(ends), start=1):
        found = page_differences(content[:after], content[:before], name) or _ambiguities(content[:after])
        differences += [f"Update {number}, made after the report was written: {text}" for text in found]
    if content[ends[-1] :].strip(b" \t\r\n\0"):
        differences.append(f"{len(content) - ends[-1]:,} bytes follow the end of the PDF.")
    return differences


def _ambiguities(content: bytes) -> list[str]:
    """An update can be written so that pypdf overlooks it. A second reader must find the same objects.

    pyHanko's own review of updates is for those after a signature, and refuses much that a first one needs.
    """
    from pyhanko.pdf_utils.generic import Reference
    from pyhanko.pdf_utils.reader import PdfFileReader

    from overbound.verifying.signatures import quietly

    try:
        with quietly():
            one, other = (
                PdfReader(io.BytesIO(content), strict=True),
                PdfFileReader(io.BytesIO(content), False),
            )
            for number, generation in _in_use(one):
                place: Any = other.xrefs[Reference(number, generation)]
                if generation == 0 and number in one.xref_objStm:
                    agreed = getattr(place, "obj_stream_id", None) == one.xref_objStm[number][0]
                else:
                    agreed = place == one.xref[generation][number]
                if not agreed:
                    return [f"Readers disagree on object {number}, so viewers may show something else."]
            if other.root_ref.idnum != one.trailer.raw_get("/Root").idnum:
                return ["Readers disagree on where the document starts."]
    except Exception as error:  # both report damage with errors of many types
        return [f"It is malformed, so viewers may show something else: {error!r:.200}"]
    return []


def _in_use(pdf: PdfReader) -> set[tuple[int, int]]:
    """The number and generation of each object that the document refers to, and of their containers."""
    seen: set[tuple[int, int]] = set()
    pending: list[Any] = [pdf.trailer]
    while pending:
        item = pending.pop()
        if isinstance(item, IndirectObject):
            if (item.idnum, item.generation) not in seen:
                seen.add((item.idnum, item.generation))
                pending.append(item.get_object())
        elif isinstance(item, dict | list):
            pending += dict.values(item) if isinstance(item, dict) else item
    return seen | {(pdf.xref_objStm[number][0], 0) for number, _ in seen if number in pdf.xref_objStm}
