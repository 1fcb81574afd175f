"""What signing may do to a report: fill a role's field, or add a field that covers nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pypdf import PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, NameObject

from overbound.verifying.objects import Matcher

# A signing program sets these. An appearance is clipped to its field's box, which may not change.
_FILLED_KEYS = frozenset({"/V", "/AP", "/AS", "/F", "/Ff", "/MK", "/DA", "/DR", "/Lock", "/P", "/M"})
_NEW_KEYS = _FILLED_KEYS | {
    *("/Type", "/Subtype", "/FT", "/T", "/TU", "/Rect", "/Kids", "/Parent"),
    *("/SV", "/NM", "/H", "/Border", "/BS", "/Contents", "/StructParent"),
}
_FORM_KEYS = frozenset({"/Fields", "/SigFlags", "/DA", "/DR", "/Q", "/NeedAppearances"})
# With this annotation flag, a viewer draws a field beyond its box when the page is shown small.
_NO_ZOOM = 8
_SLACK_PT = 0.01


class Box(NamedTuple):
    page: int
    left: float
    bottom: float
    right: float
    top: float

    @property
    def empty(self) -> bool:
        return self.left == self.right and self.bottom == self.top

    def within(self, other: "Box") -> bool:
        room = (
            self.left - other.left,
            self.bottom - other.bottom,
            other.right - self.right,
            other.top - self.top,
        )
        return self.page == other.page and min(room) > -_SLACK_PT


@dataclass(frozen=True)
class SignatureField:
    name: str
    entries: DictionaryObject
    widgets: list[DictionaryObject]
    """The annotations that show it. Usually that is the field itself."""
    boxes: list[Box]

    @property
    def signature(self) -> DictionaryObject | None:
        value = self.entries.get("/V")
        value = None if value is None else value.get_object()
        return value if isinstance(value, DictionaryObject) else None

    @property
    def grows(self) -> bool:
        flags: list[Any] = [widget["/F"] for widget in self.widgets if "/F" in widget]
        return any(flag & _NO_ZOOM for flag in flags) and not all(box.empty for box in self.boxes)


def take_out_fields(pdf: PdfReader) -> list[SignatureField]:
    """Remove the signature fields from an opened PDF, so that all that is left must be as it was."""
    form: Any = pdf.root_object.get("/AcroForm", DictionaryObject()).get_object()
    fields, others = [], []
    for entries in _resolved(form, "/Fields"):
        widgets = _resolved(entries, "/Kids") or [entries]
        if entries.get("/FT") == "/Sig" and all(w is entries or not {"/T", "/V"} & set(w) for w in widgets):
            fields.append(SignatureField(str(entries.get("/T", "").get_object()), entries, widgets, []))
        else:
            others.append(entries)
    if not others and set(form) <= _FORM_KEYS:
        pdf.root_object.pop("/AcroForm", None)
    owners = {id(w): field for field in fields for w in field.widgets if w.get("/Subtype") == "/Widget"}
    for number, page in enumerate(pdf.pages, start=1):
        annotations = _resolved(page, "/Annots")
        for widget in (each for each in annotations if id(each) in owners):
            x1, y1, x2, y2 = map(float, _resolved(widget, "/Rect"))
            owners[id(widget)].boxes.append(Box(number, min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)))
        page[NameObject("/Annots")] = ArrayObject(each for each in annotations if id(each) not in owners)
    return fields


def field_differences(
    found: Sequence[SignatureField], wanted: Sequence[SignatureField], matcher: Matcher, size: int
) -> Iterator[str]:
    """``size`` is that of the file that has the ``found`` fields, in bytes."""
    before, names = {field.name: field for field in wanted}, [field.name for field in found]
    yield from (f"The signature field {name} is gone." for name in before if name not in names)
    free = [box for field in wanted if field.signature is None for box in field.boxes]
    for field in found:
        model = before.get(field.name)
        if names.count(field.name) > 1:
            yield f"Two signature fields are called {field.name}."
        elif fault := _change(field, model, matcher) if model else _addition(field, free):
            yield f"The signature field {field.name} {fault}."
        elif field.signature is not None and (model is None or model.signature is None):
            # Otherwise one signature could be copied into another role's field.
            covered = _resolved(field.signature, "/ByteRange")
            if len(covered) != 4 or abs(covered[2] + covered[3] - size) > len(b"\r\n"):
                yield f"The signature in {field.name} does not cover the file to which it was added."
            elif field.grows:
                yield f"The signature field {field.name} may be drawn outside its box."


def _change(field: SignatureField, model: SignatureField, matcher: Matcher) -> str:
    filled = field.signature is not None and model.signature is None
    if field.boxes != model.boxes:
        return "has been moved"
    same = matcher.same(field.entries, model.entries, _FILLED_KEYS if filled else frozenset())
    return "" if same else "has been changed, other than by signing it"


def _addition(field: SignatureField, free: Sequence[Box]) -> str:
    if extra := {key for part in (field.entries, *field.widgets) for key in part} - _NEW_KEYS:
        return f"was added, and has more than a signature needs: {', '.join(sorted(extra))}"
    for box in field.boxes:
        if not (box.empty or (field.signature is not None and any(map(box.within, free)))):
            return f"was drawn on page {box.page}, where it could hide or say anything. Sign in a role's box"
    return ""


def _resolved(holder: Any, key: str) -> list[Any]:
    return [item.get_object() for item in holder[key]] if key in holder else []
