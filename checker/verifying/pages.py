"""Compares a PDF with the one that its record gives when it is rendered again.

Everything that a page draws or refers to is compared: text, figures, fonts, annotations and boxes.
"""

import io
import logging
from collections import Counter
from collections.abc import Iterator
from os.path import commonprefix
from typing import Any

from pypdf import PageObject, PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, StreamObject

from overbound.stored import Report, attachments_of, open_pdf

# How an object is stored, and where it hangs, do not change what it shows.
_STORAGE_KEYS = frozenset({"/Length", "/Length1", "/Filter", "/DecodeParms", "/Parent"})
# Pages and attachments are compared on their own. Viewers rewrite the metadata whenever they save.
_CATALOGUE_APART = frozenset({"/Pages", "/EmbeddedFiles", "/AF", "/Metadata", "/Version"})
_CONTEXT, _QUOTED = 25, 70


def page_differences(report: Report, expected: bytes) -> list[str]:
    with open_pdf(report.content, report.name) as found:
        wanted = PdfReader(io.BytesIO(expected))
        return [*_attachments(report, wanted), *_pages(found, wanted)]


def _attachments(report: Report, wanted: PdfReader) -> Iterator[str]:
    for name, _ in Counter(report.attachments) - Counter(attachments_of(wanted, report.name)):
        yield (f"The attachment {name} is not one that this record's report has.")


def _pages(found: PdfReader, wanted: PdfReader) -> Iterator[str]:
    if len(found.pages) != len(wanted.pages):
        yield (f"The PDF has {len(found.pages)} pages, and its record gives {len(wanted.pages)}.")
    matcher = _Matcher(found, wanted)
    pairs = list(enumerate(zip(found.pages, wanted.pages, strict=False), start=1))
    redrawn = []
    for number, (page, model) in pairs:
        if matcher.same(page, model, frozenset()):
            continue
        if words := _different_words(page, model):
            yield (f"Page {number} {words}")
        elif len(page.annotations or ()) != len(model.annotations or ()):
            yield (f"Page {number} has annotations added or removed.")
        else:
            redrawn.append(number)
    if redrawn:
        # Pages share their resources, so a page whose own instructions differ is the better lead.
        own = [n for n, (a, b) in pairs if n in redrawn and not matcher.same(a, b, frozenset({"/Resources"}))]
        where = f"Page {', '.join(map(str, own))}" if own else "An image or a font"
        yield (f"{where} is not drawn as the record gives it. The words agree.")
    if not matcher.same(found.root_object, wanted.root_object, _CATALOGUE_APART):
        text = "The document's outline, link targets, layers, forms or actions are not those of its record."
        yield (text)


def _different_words(page: PageObject, model: PageObject) -> str:
    said, due = (" ".join(side.extract_text().split()) for side in (page, model))
    if said.replace(" ", "") == due.replace(" ", ""):
        return ""
    start = max(len(commonprefix([said, due])) - _CONTEXT, 0)  # noqa: RUF071
    return f"says “{said[start : start + _QUOTED]}” where the record gives “{due[start : start + _QUOTED]}”."


class _Matcher:
    """Walks two object graphs in step, so the trusted one bounds the work that the other can cause."""

    def __init__(self, found: PdfReader, wanted: PdfReader) -> None:
        self._page_numbers = {
            id(page.indirect_reference.get_object()): number
            for pdf in (found, wanted)
            for number, page in enumerate(pdf.pages)
            if page.indirect_reference
        }
        self._agreed: set[tuple[int, int]] = set()

    def same(self, found: DictionaryObject, wanted: DictionaryObject, apart: frozenset[str]) -> bool:
        seen: set[tuple[int, int]] = set()
        pending = self._entries(found, wanted, apart)
        while pending:
            left, right = (side if side is None else side.get_object() for side in pending.pop())
            if isinstance(right, DictionaryObject | ArrayObject):
                if (id(left), id(right)) in seen or (id(left), id(right)) in self._agreed:
                    continue
                seen.add((id(left), id(right)))
            parts = self._parts(left, right, apart)
            if parts is None:
                return False
            pending += parts
        if not apart:
            self._agreed |= seen
        return True

    def _parts(self, left: Any, right: Any, apart: frozenset[str]) -> list[tuple[Any, Any]] | None:
        """The pairs that must agree for these two to agree, or None if they cannot."""
        if id(right) in self._page_numbers:
            return [] if self._page_numbers.get(id(left)) == self._page_numbers[id(right)] else None
        if isinstance(right, StreamObject) and not (
            isinstance(left, StreamObject) and _same_data(left, right)
        ):
            return None
        if isinstance(right, DictionaryObject):
            return self._entries(left, right, apart) if isinstance(left, DictionaryObject) else None
        if isinstance(right, ArrayObject):
            alike = isinstance(left, ArrayObject) and len(left) == len(right)
            return list(zip(left, right, strict=True)) if alike else None
        return [] if left == right else None

    @staticmethod
    def _entries(
        left: DictionaryObject, right: DictionaryObject, apart: frozenset[str]
    ) -> list[tuple[Any, Any]]:
        return [(left.get(key), right.get(key)) for key in {*left, *right} - _STORAGE_KEYS - apart]


def _same_data(left: StreamObject, right: StreamObject) -> bool:
    # pypdf hands on the data of some other filters undecoded, where a viewer would decode it.
    if left.get("/Filter") not in (None, "/FlateDecode", ["/FlateDecode"], right.get("/Filter")):
        return False
    found, wanted = left.get_data(), right.get_data()
    return found == wanted or ("/Length1" in right and _same_glyphs(found, wanted))


def _same_glyphs(found: bytes, wanted: bytes) -> bool:
    """Whether two subsets of a font have the same outlines. Subsetters differ in all else that they keep."""
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    def outlines(data: bytes) -> dict[int, object]:
        font = TTFont(io.BytesIO(data))
        table, metrics, scale = font["glyf"], font["hmtx"], font["head"].unitsPerEm
        shapes: dict[int, object] = {}
        # Glyph 0 stands for a missing character, and a report has none.
        for index, name in enumerate(font.getGlyphOrder()[1:], start=1):
            if table[name].numberOfContours:
                points, ends, flags = table[name].getCoordinates(table)
                shapes[index] = list(points), ends, [flag & 1 for flag in flags], metrics[name], scale
        return shapes

    logging.getLogger("fontTools").setLevel(logging.CRITICAL)
    try:
        return outlines(found) == outlines(wanted)
    except Exception:  # fontTools reports damage with errors of many types
        return False
