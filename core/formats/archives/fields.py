"""The fields of fixed-column formats, from blocks of characters whose last axis is the columns."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.gnss.timescales import Times, from_calendar

Characters = NDArray[np.uint8]

SPACE = ord(" ")
SYSTEMS = {
    "G": "GPS",
    "E": "Galileo",
    "R": "GLONASS",
    "C": "BeiDou",
    "J": "QZSS",
    "I": "NavIC",
    "S": "SBAS",
    "L": "low-orbit",
}
_SHAPE = bytes.maketrans(b"123456789-Dde\0", b"000000000+EEE?")
_EXPONENT = bytes.maketrans(b"Dd", b"EE")
_NUMBER = re.compile(rb" *\+?(0+|(0+\.0*|\.0+)(E\+000?)?)")
_NO_LETTER = re.compile(rb" *\+?0*\.0+\+000")
_LAYOUT = re.compile(rb"[ +0]*\.(0+)(E\+00)?")
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_MANY = 500
# SP3 defines 999999.999999 µs for a clock that is missing. Programs also write zero, or fewer nines.
_NO_CLOCK_US = (0.0, 999.999999, 9_999.999999)
_NO_CLOCK_FROM_US = 99_999.0


def as_bytes(block: Characters) -> NDArray[np.bytes_]:
    """The last axis as one string."""
    return np.ascontiguousarray(block).view(f"S{block.shape[-1]}")[..., 0]


def numbers(block: Characters) -> Floats:
    """Right-aligned Fortran numbers: NaN where blank, and infinite where malformed.

    A field that does not end in its last column has been cut or shifted, so it is malformed.
    """
    fields = block.reshape(-1, block.shape[-1])
    values = _by_columns(fields) if len(fields) >= _MANY else np.full(len(fields), np.nan)
    rest = np.flatnonzero(np.isnan(values))
    if (rest := rest[as_bytes(fields[rest]) != b" " * block.shape[-1]]).size:
        values[rest] = _one_by_one(fields[rest])
    return values.reshape(block.shape[:-1])


def _one_by_one(block: Characters) -> Floats:
    """Any fields but blank ones. They have few distinct shapes, and each shape is checked once."""
    width, text = f"S{block.shape[-1]}", block.tobytes()
    shapes = np.frombuffer(text.translate(_SHAPE), width).tolist()
    fields = np.frombuffer(text.translate(_EXPONENT), width).tolist()
    if odd := {shape for shape in set(shapes) if not _NUMBER.fullmatch(shape)}:
        fields = [_repaired(f, shape) if shape in odd else f for f, shape in zip(fields, shapes, strict=True)]
    return np.fromiter(map(float, fields), np.float64, len(fields))


def _repaired(field: bytes, shape: bytes) -> bytes:
    # Fortran drops the letter to make room for an exponent of three digits.
    return field[:-4] + b"E" + field[-4:] if _NO_LETTER.fullmatch(shape) else b"inf"


def _by_columns(block: Characters) -> Floats:
    """The fields that have their point and exponent where most do, and NaN for the rest.

    The digits and the power of ten are both exact, so the result is that of ``float`` to the last bit.
    """
    samples = [_LAYOUT.fullmatch(field.tobytes().translate(_SHAPE)) for field in block[:: len(block) // 7]]
    if not (layouts := [sample.span(1) for sample in samples if sample]):
        return np.full(len(block), np.nan)
    start, stop = max(layouts, key=layouts.count)
    columns = np.ascontiguousarray(block.T)
    digits = columns - np.uint8(ord("0"))
    is_digit, minus = digits <= 9, columns == ord("-")
    sign = minus | (columns == ord("+"))
    # Before the point come spaces, at most one sign, and then only digits.
    lead = slice(0, start - 1)
    begun = is_digit[lead] | sign[lead]
    fits = (begun | (columns[lead] == SPACE)).all(axis=0) & (~begun[:-1] | is_digit[lead][1:]).all(axis=0)
    fits &= (columns[start - 1] == ord(".")) & is_digit[start:stop].all(axis=0)
    digits *= is_digit
    whole = np.zeros(len(block))
    for column in (*range(start - 1), *range(start, stop)):
        whole *= 10
        whole += digits[column]
    power = np.full(len(block), start - stop)
    if stop < len(columns):
        letter = columns[stop] | 0x20
        fits &= ((letter == ord("d")) | (letter == ord("e"))) & sign[stop + 1] & is_digit[-2] & is_digit[-1]
        power += np.where(minus[stop + 1], -1, 1) * (10 * digits[-2] + digits[-1])
    fits &= (np.abs(power) < len(_EXACT_POWERS)) & (whole < 2.0**53)
    scale = _EXACT_POWERS.take(np.abs(power), mode="clip")
    size = np.where(power < 0, whole / scale, whole * scale)
    return np.where(fits, np.where(minus[lead].any(axis=0), -size, size), np.nan)


def calendar(block: Characters, edges: tuple[int, ...]) -> Times:
    """Year, month, day, hour, minute and second between the given columns, and NaT where they are no time."""
    fields = [block[:, start:stop] for start, stop in pairwise(edges)]
    # Some programs write the seconds with fewer decimals than the field has room for.
    unwritten = np.logical_or.accumulate(fields[-1] == ord("."), axis=1) & (fields[-1] == SPACE)
    fields[-1] = np.where(unwritten, np.uint8(ord("0")), fields[-1])
    year, *rest = map(numbers, fields)
    if edges[1] - edges[0] < 4:
        year = np.where((year < 0) | (year > 99), np.nan, year + np.where(year < 80, 2000, 1900))
    return from_calendar(year, *rest)


def satellite_numbers(block: Characters) -> Indices:
    """Two columns as a PRN, and 0 where they are none."""
    tens = np.where(block[:, 0] == SPACE, 0, block[:, 0].astype(np.int64) - ord("0"))
    units = block[:, 1].astype(np.int64) - ord("0")
    return np.where((tens >= 0) & (tens <= 9) & (units >= 0) & (units <= 9), 10 * tens + units, 0)


def is_no_clock(clock_us: Floats) -> Mask:
    size_us = np.abs(clock_us)
    return np.asarray((size_us >= _NO_CLOCK_FROM_US) | np.isin(size_us.round(7), _NO_CLOCK_US))


def is_system(letters: Characters) -> Mask:
    return np.isin(letters, [ord(letter) for letter in SYSTEMS])
