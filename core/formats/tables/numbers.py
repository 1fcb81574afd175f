"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from overbound.core.formats.tables.cells import CellError, cell_at, quoted
from overbound.core.formats.tables.units import unit_named

_LONGEST_NUMBER = 400
_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
_SIGNS = str.maketrans("−–‐‑’", "----'")
_SUPERSCRIPT = re.compile(r"(?<=10)[⁻⁺]?[⁰¹²³⁴-⁹]+")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?:10 ?(?:\^|\*\*) ?\(?(?P<power>[-+]?\d+)\)?"
    r"|(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)"
    r"(?:[eEdD](?P<e>[-+]?\d+)| ?[×xX*·⋅] ?10 ?(?:\^|\*\*) ?\(?(?P<times>[-+]?\d+)\)?)?)"
    r" ?(?P<unit>(?:[^\W\d]|[%°/])\S*)?",
    re.ASCII,
)
_END = r"(?![\d.,eEdD]| ?[×xX*·⋅])"
# By decimal mark: a number that could as well be thousands, and one that could not.
_AMBIGUOUS = {m: re.compile(rf"^[-+]? ?[1-9]\d{{0,2}}[{m}]\d{{3}}{_END}", re.MULTILINE) for m in _OTHER}
_DECIMAL = {
    m: re.compile(
        rf"^(?![-+]? ?[1-9]\d{{0,2}}[{m}]\d{{3}}{_END})[-+]?[\d' {o}]*[{m}]\d+(?![\d.,])", re.MULTILINE
    )
    for m, o in _OTHER.items()
}
_GROUPS = {m: re.compile(rf"^[-+]?\d{{1,3}}[{m}]\d{{3}}[.,]\d", re.MULTILINE) for m in _OTHER}
_NUMERIC = re.compile(r"\s*[-+−]?[.,]?\d[-+−\d.,:/ eETZ]*")


def looks_numeric(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a time of day."""
    return bool(_NUMERIC.fullmatch(cell)) or is_number(normalised(cell).strip())


def normalised(text: str) -> str:
    """With ASCII for the minus sign, a raised exponent, wide digits and fixed spaces."""
    if text.isascii():
        return text
    text = _SUPERSCRIPT.sub(r"^\g<0>", text)
    text = re.sub(r"(?<=[\d.,])(?=[⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞①-⑳])", "?", text)  # 2² must not become 22
    return unicodedata.normalize("NFKC", text).translate(_SIGNS)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some cell, such as 0,5 or 2.25, shows to be decimal."""
    return {mark for text in texts for mark in _OTHER if mark in text and _DECIMAL[mark].search(text)}


def read_numbers(text: str, marks: set[str], unit: str | None) -> NDArray[np.float64]:
    """One number for each line of normalised text.

    ``marks`` are the table's decimal marks. A cell may end in ``unit``, and in no other.
    """
    values = _plain_numbers(text)
    grouping = {mark for mark in _OTHER if values is None and _GROUPS[mark].search(text)}
    marks = (decimal_marks([text]) if len(marks) > 1 else marks) - grouping
    for mark in (mark for mark in _OTHER if mark in text and marks != {mark}):
        is_thousands = mark in grouping and mark not in decimal_marks([text])
        if not is_thousands and (found := _AMBIGUOUS[mark].search(text)):
            cell, plain = found[0], found[0].replace(mark, "")
            raise CellError(
                text.count("\n", 0, found.start()),
                f"{cell} could be {plain} or a decimal fraction. Write {plain} or {cell}0.",
            )
    if values is None:
        values = np.array([_number(row, cell, grouping, unit) for row, cell in enumerate(text.split("\n"))])
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        raise CellError(row, f"expected a finite number, found {cell_at(text, row)}.")
    return values


def _plain_numbers(text: str) -> NDArray[np.float64] | None:
    """The usual column, at speed: it has nothing but digits, signs, exponents and one decimal mark."""
    if _PLAIN.fullmatch(pointed := text.replace(",", ".")):
        with suppress(ValueError):
            return np.fromiter(map(float, pointed.split("\n")), dtype=np.float64)
    return None


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST_NUMBER and bool((found := _NUMBER.fullmatch(cell)) and not found["unit"])


def _number(row: int, cell: str, grouping: set[str], unit: str | None) -> float:
    found = _NUMBER.fullmatch(cell) if len(cell) <= _LONGEST_NUMBER else None
    digits = found and _ungrouped(found["digits"] or "1", grouping)
    if not (found and digits):
        raise CellError(row, f"expected a number, found {quoted(cell)}.")
    value = float(f"{found['sign']}{digits}e{found['e'] or found['times'] or found['power'] or 0}")
    if found["unit"] and (unit is None or unit_named(found["unit"]) != unit):
        if found["unit"] == "%" and unit is None:
            raise CellError(
                row, f"{cell} has a percent sign. Write the plain number, such as {value / 100:g}."
            )
        raise CellError(row, f"expected a number{f' in {unit}' if unit else ''}, found {quoted(cell)}.")
    return value


def _ungrouped(digits: str, grouping: set[str]) -> str | None:
    """With a decimal point and no thousands separators, or None if the separators are out of place."""
    last = max(_OTHER, key=digits.rfind)
    is_decimal = digits.count(last) == 1 and not (last in grouping and _AMBIGUOUS[last].fullmatch(digits))
    whole, _, fraction = digits.rpartition(last) if is_decimal else (digits, "", "")
    if re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*", whole) and re.fullmatch(r"\d*", fraction):
        return re.sub(r"\D", "", whole) + "." + fraction
    return None
