"""Turns one column of text into the values of one field, under the field's own constraints."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, ConfigDict, StringConstraints, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from overbound.core.contract.annotations import Shape
from overbound.core.contract.columns import Values, plain_cells
from overbound.core.contract.facts import Declaration, FromGnss
from overbound.core.contract.kinds import KeyKind
from overbound.core.contract.parameters import CellKind, RestateWith, satellite_name
from overbound.core.formats.tables.cells import CellError, quoted
from overbound.core.formats.tables.numbers import is_number, normalised, read_numbers
from overbound.core.formats.tables.times import read_times
from overbound.core.gnss.timescales import TimeScale

TEXT_BYTES = 400_000_000
_BOUNDS = {
    "gt": (np.greater, "more than"),
    "ge": (np.greater_equal, "at least"),
    "lt": (np.less, "less than"),
    "le": (np.less_equal, "at most"),
}
_MISSING = re.compile(r"^(?:nan|nat|n/?a|null)$", re.MULTILINE | re.IGNORECASE)
_EXACT_INTEGERS = 2**53
Array = NDArray[Any]


@dataclass(frozen=True)
class Conventions:
    """What the table as a whole and a column's heading say about its cells."""

    marks: set[str]
    unit: str | None
    scale: TimeScale
    note: str


def is_numeric(shape: Shape) -> bool:
    return any(
        kind in (int, float) or any(type(o) in (int, float) for o in _options(kind)) for kind in shape.types
    )


def read_values(text: str, shape: Shape, may_be_empty: bool, lenient: bool, table: Conventions) -> Values:
    """One value for each line. With ``lenient``, a validator of the row gets the words among numbers."""
    is_time = shape.types == (datetime,)
    if is_time or is_numeric(shape):
        text = normalised(text)
        if may_be_empty and str not in shape.types and any(letter in text for letter in "nN"):
            text = _MISSING.sub("", text)
    empty = np.zeros(text.count("\n") + 1, dtype=bool)
    if "\n\n" in f"\n{text}\n":
        cells = text.split("\n")
        empty, text = ~np.fromiter(map(bool, cells), dtype=bool), "\n".join(filter(None, cells))
        if not may_be_empty:
            raise CellError(int(empty.argmax()), "the cell is empty, and needs a value.")
    try:
        if empty.all():
            written = valid = np.array([], "M8[ns]" if is_time else str if _is_text(shape) else float)
        else:
            written = _written(text, shape, lenient, table)
            valid = _validated(written, shape, lenient)
    except CellError as error:
        raise CellError(np.flatnonzero(~empty)[error.row], error.problem) from None
    spread = with_gaps(written, empty)
    return Values(spread, spread if valid is written else with_gaps(valid, empty), empty)


def with_gaps(values: Array, empty: NDArray[np.bool_]) -> Array:
    """Values spread over the rows that are not empty, with NaN, NaT or no text between them."""
    if not empty.any():
        return values
    kind = values.dtype.kind
    gap = {"M": "NaT", "U": "", "O": None}.get(kind, np.nan)
    spread = np.full(empty.size, gap, dtype=values.dtype if kind in "MUO" else float)
    spread[~empty] = values
    return spread


def as_array(values: list[Any]) -> Array:
    """An array of the values' own type, or of objects if they have no one type."""
    kinds = set(map(type, values))
    if kinds == {datetime}:
        return np.array(values, dtype="datetime64[ns]")
    if kinds in ({str}, {bool}) or kinds <= {int, float}:
        return np.array(values)
    return np.fromiter(values, dtype=object, count=len(values))


def describe(error: ErrorDetails) -> str:
    if error["type"] in ("value_error", "assertion_error"):
        return str(error["ctx"]["error"]).rstrip(".") + "."
    expected = re.sub(r"^\w+ should (?:be |have )?|, unable to.*", "", error["msg"])
    return f"expected {expected}, found {quoted(str(error['input']))}."


def _options(kind: Any) -> tuple[Any, ...]:
    if isinstance(kind, type) and issubclass(kind, Enum):
        return tuple(member.value for member in kind)
    return get_args(kind) if get_origin(kind) is Literal else ()


def _is_text(shape: Shape) -> bool:
    return not is_numeric(shape) and bool not in shape.types


def _written(text: str, shape: Shape, lenient: bool, table: Conventions) -> Array:
    if shape.types == (datetime,):
        return read_times(text, table.scale, table.note)
    if not is_numeric(shape):
        # macOS may store é as two characters, and one name must not become two.
        cells = unicodedata.normalize("NFC", text).split("\n")
        free = shape.types == (str,) and CellKind("satellite") not in shape.markers
        return _text_array(cells) if free else _each_distinct(cells, _spelling(shape))
    takes_words = lenient or not set(shape.types) <= {int, float} or any(map(_sees_input, shape.markers))
    if not takes_words:
        return _numbers(text, shape, table)
    cells, spell = text.split("\n"), _spelling(shape)
    numeric = list(map(is_number, cells))
    numbers = _numbers("\n".join(c if n else "0" for c, n in zip(cells, numeric, strict=True)), shape, table)
    return as_array([x if n else spell(c) for x, n, c in zip(numbers.tolist(), numeric, cells, strict=True)])


def _numbers(text: str, shape: Shape, table: Conventions) -> Array:
    values = read_numbers(text, table.marks, table.unit)
    if float in shape.types or any(type(o) is float for kind in shape.types for o in _options(kind)):
        return values
    for row in np.flatnonzero((values != np.rint(values)) | (np.abs(values) >= _EXACT_INTEGERS))[:1]:
        raise CellError(row, f"expected a whole number below 10^15, found {values[row]:g}.")
    return values.astype(np.int64)


def _spelling(shape: Shape) -> Callable[[str], Any]:
    """Gives a cell the spelling that its field expects."""
    if CellKind("satellite") in shape.markers:
        return lambda cell: satellite_name(re.sub(r"(?<=\d)[.,]0$", "", normalised(cell)))
    options = [option for kind in shape.types for option in _options(kind) if isinstance(option, str)]
    spellings: dict[str, Any] = {option.casefold(): option for option in options}
    if bool in shape.types:
        spellings |= dict.fromkeys(("true", "yes", "y", "1", "1.0"), True)
        spellings |= dict.fromkeys(("false", "no", "n", "0", "0.0"), False)
    return lambda cell: cell if cell in options else spellings.get(cell.casefold(), cell)


def _each_distinct(cells: list[Any], convert: Callable[[Any], Any]) -> Array:
    """``convert`` applied to every cell, and called once for each distinct one."""
    index = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    converted = []
    for cell in index:
        try:
            converted.append(convert(cell))
        except ValidationError as error:
            raise CellError(cells.index(cell), describe(error.errors()[0])) from None
        except ValueError as error:
            raise CellError(cells.index(cell), f"{str(error)[:200]}.") from None
    _check_room(cells, max((cell for cell in index if isinstance(cell, str)), key=len, default=""))
    return as_array(converted)[np.fromiter(map(index.__getitem__, cells), dtype=np.intp)]


def _text_array(cells: list[str]) -> Array:
    _check_room(cells, max(cells, key=len))
    return np.array(cells)


def _check_room(cells: list[Any], longest: str) -> None:
    """An array of text gives every cell the room of the longest, at four bytes a character."""
    if 4 * len(longest) * len(cells) > TEXT_BYTES:
        most = TEXT_BYTES // (4 * len(cells))
        raise CellError(cells.index(longest), f"in a table this long, text is limited to {most} characters.")


def _sees_input(marker: object) -> bool:
    return type(marker).__name__ in ("BeforeValidator", "WrapValidator", "PlainValidator")


def _validated(written: Array, shape: Shape, lenient: bool) -> Array:
    """Bounds are tested on the whole array. Anything else is left to pydantic."""
    if lenient:
        return written
    markers = [
        marker
        for marker in shape.markers
        if not isinstance(marker, CellKind | KeyKind | RestateWith | Declaration | FromGnss)
        and not (isinstance(marker, BeforeValidator) and marker.func is satellite_name)
    ]
    bounds = [(key, getattr(m, key)) for m in markers if (key := type(m).__name__.lower()) in _BOUNDS]
    if shape.types in ((float,), (int,)) and len(bounds) == len(markers):
        for key, bound in bounds:
            holds, words = _BOUNDS[key]
            for row in np.flatnonzero(~holds(written, bound))[:1]:
                raise CellError(row, f"expected {words} {bound:g}, found {written[row]}.")
        return written
    if shape.types in ((str,), (datetime,)) and not markers:
        return written
    kind = shape.types[0]
    for other in shape.types[1:]:
        kind = kind | other
    annotation: Any = Annotated[(kind, None, *markers)]
    if kind is str and all(isinstance(marker, StringConstraints) for marker in markers):
        # Names are all distinct, and quicker to check in one call. Only an error needs the cell.
        with suppress(ValidationError):
            return np.array(TypeAdapter(list[annotation]).validate_python(written.tolist()))
    adapter = TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))
    return _each_distinct(plain_cells(written), adapter.validate_python)
