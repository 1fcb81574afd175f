"""Whether two PDF objects, with all that they refer to, show the same."""

import io
import logging
from typing import Any

from pypdf import PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, StreamObject

# How an object is stored, and where it hangs, do not change what it shows.
_STORAGE_KEYS = frozenset({"/Length", "/Length1", "/Filter", "/DecodeParms", "/Parent"})


class Matcher:
    """Walks two object graphs in step, so the trusted one bounds the work that the other can cause."""

    def __init__(self, found: PdfReader, wanted: PdfReader) -> None:
        self._page_numbers = {
            id(page.indirect_reference.get_object()): number
            for pdf in (found, wanted)
            for number, page in enumerate(pdf.pages)
            if page.indirect_reference
        }
        self._agreed: set[tuple[int, int]] = set()

    def same(
        self, found: DictionaryObject, wanted: DictionaryObject, apart: frozenset[str] = frozenset()
    ) -> bool:
        """``apart`` are keys of these two dictionaries that are left out."""
        seen: set[tuple[int, int]] = set()
        pending = self._entries(found, wanted, apart)
        while pending:
            left, right = (side if side is None else side.get_object() for side in pending.pop())
            if isinstance(right, DictionaryObject | ArrayObject):
                if (id(left), id(right)) in seen or (id(left), id(right)) in self._agreed:
                    continue
                seen.add((id(left), id(right)))
            parts = self._parts(left, right)
            if parts is None:
                return False
            pending += parts
        self._agreed |= seen
        return True

    def _parts(self, left: Any, right: Any) -> list[tuple[Any, Any]] | None:
        """The pairs that must agree for these two to agree, or None if they cannot."""
        if id(right) in self._page_numbers:
            return [] if self._page_numbers.get(id(left)) == self._page_numbers[id(right)] else None
        if isinstance(right, StreamObject) and not (
            isinstance(left, StreamObject) and _same_data(left, right)
        ):
            return None
        if isinstance(right, DictionaryObject):
            return self._entries(left, right, frozenset()) if isinstance(left, DictionaryObject) else None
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
