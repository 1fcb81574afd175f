"""Compares what a viewer shows as a PDF's properties, such as the title in its window."""

import datetime
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from pypdf import PdfReader

# Any program that saves or signs a file stamps these, and they say nothing of the case.
_STAMPS = frozenset({"Producer", "ModDate", "ModifyDate", "MetadataDate", "PDFVersion", "xmptk", "about"})
_BOOKKEEPING = ("{http://ns.adobe.com/xap/1.0/mm/}", "{http://www.aiim.org/pdfa/ns/extension/}")
_SYNTAX = ("{http://www.w3.org/1999/02/22-rdf-syntax-ns#}", "{http://www.w3.org/XML/1998/namespace}")
_QUOTED = 70


def metadata_differences(found: PdfReader, wanted: PdfReader) -> Iterator[str]:
    said, due = _properties(found), _properties(wanted)
    for name in sorted({name for name, _ in said ^ due}):
        now, before = (" / ".join(sorted(v for key, v in side if key == name)) for side in (said, due))
        yield f"The document's property {name} is “{now[:_QUOTED]}”, and should be “{before[:_QUOTED]}”."


def _properties(pdf: PdfReader) -> set[tuple[str, str]]:
    """From both places in which a PDF keeps them: its information dictionary, and its XMP packet."""
    found = [(key[1:], str(value.get_object())) for key, value in (pdf.metadata or {}).items()]
    if "/Metadata" in pdf.root_object:
        try:
            parser = ElementTree.XMLParser(target=_NoEntities())
            root = ElementTree.fromstring(pdf.root_object["/Metadata"].get_data(), parser)  # type: ignore[attr-defined]
            found += _statements(root, "")
        except ElementTree.ParseError:
            found.append(("XMP", "not readable"))
    kept = {(name, _plain(name, value)) for name, value in found if name not in _STAMPS and value.strip()}
    return kept - {("format", "application/pdf")}


class _NoEntities(ElementTree.TreeBuilder):
    def doctype(self, *declared: object) -> None:
        raise ElementTree.ParseError


def _statements(element: ElementTree.Element, name: str) -> Iterator[tuple[str, str]]:
    """XMP may write a property as an element or as an attribute."""
    if element.tag.startswith(_BOOKKEEPING):
        return
    if not element.tag.startswith(_SYNTAX):
        name = element.tag.rpartition("}")[2]
    yield name, element.text or ""
    for key, value in element.attrib.items():
        if not key.startswith(_BOOKKEEPING + _SYNTAX) or key.endswith(("}value", "}resource")):
            yield key.rpartition("}")[2], value
    for child in element:
        yield name, child.tail or ""
        yield from _statements(child, name)


def _plain(name: str, value: str) -> str:
    """Programs write the same moment in several ways."""
    if name in ("CreationDate", "CreateDate"):
        text = value.strip()
        if text.startswith("D:"):
            text = f"{text[2:10]}T{text[10:]}".replace("'", "").replace("Z0000", "Z")
        with suppress(ValueError, OverflowError):
            moment = datetime.datetime.fromisoformat(text)
            return (moment.astimezone(datetime.UTC) if moment.tzinfo else moment).isoformat()
    return " ".join(value.split())
