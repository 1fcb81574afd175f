"""Compares two PDFs in all that a viewer shows, except for their signatures.

Everything that a page draws or refers to is compared: text, figures, fonts, annotations and boxes.
"""

from collections import Counter
from collections.abc import Iterator
from os.path import commonprefix

from pypdf import PageObject, PdfReader
from pypdf.generic import DictionaryObject

from overbound.stored import attachments_of, open_pdf
from overbound.verifying.fields import field_differences, take_out_fields
from overbound.verifying.metadata import metadata_differences
from overbound.verifying.objects import Matcher

# The first two are compared on their own. The rest belong to signatures, and show nothing.
_CATALOGUE_APART = frozenset({"/Pages", "/Metadata", "/Version", "/Extensions", "/DSS", "/Perms"})
_BRANCH_KEYS = frozenset(
    {"/Type", "/Kids", "/Count", "/Parent", "/Resources", "/MediaBox", "/CropBox", "/Rotate"}
)
_CONTEXT, _QUOTED = 25, 70


def page_differences(content: bytes, expected: bytes, name: str) -> list[str]:
    with open_pdf(content, name) as found, open_pdf(expected, name) as wanted:
        matcher = Matcher(found, wanted)
        fields = take_out_fields(found), take_out_fields(wanted)
        attached = list(_attachments(found, wanted, name))
        differences = [
            *attached,
            *_pages(found, wanted, matcher),
            *field_differences(*fields, matcher, len(content)),
            *metadata_differences(found, wanted),
        ]
        if found.is_encrypted:
            differences.append("The PDF is encrypted, and a report is not.")
        tree = found.root_object["/Pages"]
        if _pages_under(tree) != len(found.pages) or "/Parent" in tree:  # type: ignore[operator]
            differences.append("The tree of pages miscounts or misplaces them, so a viewer may hide some.")
        if not attached and not matcher.same(found.root_object, wanted.root_object, _CATALOGUE_APART):
            differences.append(
                "The document's outline, link targets, layers, forms, actions or list of attachments differ."
            )
        return differences


def _attachments(found: PdfReader, wanted: PdfReader, name: str) -> Iterator[str]:
    carried, due = (Counter(attachments_of(pdf, name)) for pdf in (found, wanted))
    foreign = [file for file, _ in carried - due]
    yield from (f"The attachment {file} is not one that the report has." for file in foreign)
    yield from (f"The attachment {file} is gone." for file, _ in due - carried if file not in foreign)


def _pages(found: PdfReader, wanted: PdfReader, matcher: Matcher) -> Iterator[str]:
    if len(found.pages) != len(wanted.pages):
        yield f"The PDF has {len(found.pages)} pages, and should have {len(wanted.pages)}."
    pairs = list(enumerate(zip(found.pages, wanted.pages, strict=False), start=1))
    redrawn = []
    for number, (page, model) in pairs:
        if matcher.same(page, model):
            continue
        if words := _different_words(page, model):
            yield f"Page {number} {words}"
        elif len(page.annotations or ()) != len(model.annotations or ()):
            yield f"Page {number} has annotations added or removed."
        else:
            redrawn.append(number)
    if redrawn:
        # Pages share their resources, so a page whose own instructions differ is the better lead.
        own = [n for n, (a, b) in pairs if n in redrawn and not matcher.same(a, b, frozenset({"/Resources"}))]
        where = f"Page {', '.join(map(str, own))}" if own else "An image or a font"
        yield f"{where} is not drawn as it should be. The words agree."


def _pages_under(node: object) -> int | None:
    """None if the tree contradicts itself. Viewers believe its counts and parents, and pypdf does not."""
    if not isinstance(node, DictionaryObject):
        return None
    if node.get("/Type") == "/Page":
        return 1
    if node.get("/Type") != "/Pages" or not {"/Kids", "/Count"} <= set(node) <= _BRANCH_KEYS:
        return None
    total = 0
    for kid in (kid.get_object() for kid in node["/Kids"]):  # type: ignore[attr-defined]
        count = _pages_under(kid)
        if count is None or "/Parent" not in kid or kid["/Parent"] is not node:
            return None
        total += count
    return total if node["/Count"] == total else None


def _different_words(page: PageObject, model: PageObject) -> str:
    said, due = (" ".join(side.extract_text().split()) for side in (page, model))
    if said.replace(" ", "") == due.replace(" ", ""):
        return ""
    start = max(len(commonprefix([said, due])) - _CONTEXT, 0)  # noqa: RUF071
    return f"says “{said[start : start + _QUOTED]}” and should say “{due[start : start + _QUOTED]}”."
