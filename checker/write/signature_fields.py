"""Puts an empty signature field over each box of the sign-off block."""

from collections.abc import Sequence
from typing import Any

from overbound.core.contract.errors import ToolError

_POINTS_PER_PIXEL = 0.75
_PRINTED = 4  # The annotation flag that PDF/A requires.


def field_name(role: str) -> str:
    """In a PDF a full stop would make the field a child of another, so it is escaped as in a URL."""
    return role.replace("%", "%25").replace(".", "%2E")


def add_signature_fields(document: Any, pdf: Any, roles: Sequence[str]) -> None:
    """Takes WeasyPrint's laid-out document, and the file that it is about to write."""
    import pydyf

    pages: list[Any] = [
        item for item in pdf.objects if isinstance(item, dict) and item.get("Type") == "/Page"
    ]
    fields = pydyf.Array()
    for number, role in enumerate(roles, start=1):
        index, (left, bottom, right, top) = _box(document, f"signature-{number}")
        size = pydyf.Array([0, 0, right - left, top - bottom])
        blank = pydyf.Stream([b""], {"Type": "/XObject", "Subtype": "/Form", "BBox": size})
        pdf.add_object(blank)
        field = pydyf.Dictionary(
            {
                "Type": "/Annot",
                "Subtype": "/Widget",
                "FT": "/Sig",
                "T": _text(field_name(role)),
                "TU": _text(role),
                "F": _PRINTED,
                "P": pdf.page_references[index],
                "Rect": pydyf.Array([left, bottom, right, top]),
                "AP": pydyf.Dictionary({"N": blank.reference}),
            }
        )
        pdf.add_object(field)
        pages[index].setdefault("Annots", pydyf.Array()).append(field.reference)
        fields.append(field.reference)
    if fields:
        pdf.add_object(form := pydyf.Dictionary({"Fields": fields}))
        pdf.catalog["AcroForm"] = form.reference


def _box(document: Any, anchor: str) -> tuple[int, list[int]]:
    """Its page, and its edges in whole points, which no signing program rounds differently."""
    for index, page in enumerate(document.pages):
        if anchor in page.anchors:
            left, top, right, bottom = page.anchors[anchor]
            edges = left, page.height - bottom, right, page.height - top
            return index, [round(edge * _POINTS_PER_PIXEL) for edge in edges]
    raise ToolError(f"The PDF would be incomplete: the sign-off block has no box {anchor}.")


def _text(text: str) -> Any:
    """pydyf writes ASCII as it is, and a PDF reads its control characters as accents."""
    import pydyf

    return pydyf.String(text) if text.isprintable() else f"<feff{text.encode('utf-16-be').hex()}>"
