"""ANTEX files: which vehicle had each PRN, and where its phase centre is."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime

import numpy as np

from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.lines import Damage, Lines
from overbound.core.gnss.constellations import (
    BY_LETTER,
    CONSTELLATIONS,
    Constellation,
)
from overbound.core.gnss.records import Antenna, Vehicle
from overbound.core.gnss.timescales import YEARS

_START, _END = b"START OF ANTENNA", b"END OF ANTENNA"
_LABELS = {
    "TYPE / SERIAL NO",
    "METH / BY / # / DATE",
    "DAZI",
    "ZEN1 / ZEN2 / DZEN",
    "# OF FREQUENCIES",
    "VALID FROM",
    "VALID UNTIL",
    "SINEX CODE",
    "COMMENT",
}
_TYPE = re.compile(rb"[ \r]*\n(?:.{60}COMMENT.*\n)*.{20}(.{20}).{20}TYPE / SERIAL NO")
_DECIMAL = r" *[-+]?[0-9]*\.[0-9]+"
_DATE = re.compile(" +([0-9]{1,4})" * 5 + r" +([0-9]*\.[0-9]+) *")
# The first GPS satellites flew before GPS time began.
_YEARS = range(1970, YEARS.stop)
_BEGINNING = np.datetime64(str(_YEARS.start), "ns")
_LARGEST_OFFSET_M = 10.0


def read_antennas(file: Evidence, constellation: Constellation = "GPS") -> tuple[Antenna, ...]:
    """The constellation's satellite antennas, in the order of the file."""
    lines, letter = Lines(file), CONSTELLATIONS[constellation].letter
    lines.expect("ANTEX")
    lines.version(1, 1)
    damage, others = Damage(lines), 0
    antennas = []
    offset = len(lines.header())
    for index, entry in enumerate(lines.content[offset:].split(_START)):
        start, offset = offset, offset + len(entry) + len(_START)
        entry, ended, rest = entry.partition(_END) if index else (b"", b"", entry.partition(b"\n")[2])
        if b"OF FREQUENCY" in rest or b"TYPE / SERIAL NO" in rest:
            row = lines.row_at(offset - len(_START) - len(rest)) + (index > 0)
            damage.add([row], "the entry has no START OF ANTENNA line.")
        if not index:
            continue
        try:
            if not ended or entry.count(b"TYPE / SERIAL NO") != 1 or not (kind := _TYPE.match(entry)):
                raise ValueError("the entry is cut short, or lacks its type.")
            serial = kind[1].decode("latin-1").rstrip()
            if re.fullmatch(f"{letter}[0-9][0-9]", serial):
                antennas.append(_antenna(entry.decode("latin-1"), serial))
            elif re.fullmatch(r"[-\w ]*", serial, re.ASCII):
                others += 1
            else:
                raise ValueError("the satellite or the serial number is malformed.")
        except ValueError as error:
            damage.add([lines.row_at(start)], str(error))
    damage.report(len(antennas) + others)
    return tuple(antennas)


def _antenna(entry: str, satellite: str) -> Antenna:
    head = entry.partition("START OF FREQUENCY")[0].split("\n")[1:-1]
    fields = {text[60:].strip(): text[:60] for text in head if text.strip()}
    if not _LABELS.issuperset(fields) or "TYPE / SERIAL NO" not in fields:
        raise ValueError("the entry has a line with no known label.")
    names = fields["TYPE / SERIAL NO"]
    if not re.fullmatch(r"[-\w ]{40}([A-Z][0-9]{3}| {4}) .*", names, re.ASCII):
        raise ValueError("the block or the vehicle number is malformed.")
    return Antenna(
        satellite=satellite,
        vehicle=Vehicle(svn=names[40:50].strip(), block=names[:20].strip().removeprefix("BLOCK ")),
        valid_from=_date(fields["VALID FROM"]) if "VALID FROM" in fields else _BEGINNING,
        valid_until=_date(fields["VALID UNTIL"]) if "VALID UNTIL" in fields else None,
        offset_m=_ionosphere_free_offset_m(entry, BY_LETTER[satellite[0]].frequencies_mhz),
        model=fields.get("SINEX CODE", "").strip(),
    )


def _date(text: str) -> np.datetime64:
    if found := _DATE.fullmatch(text):
        year, month, day, hour, minute = map(int, found.groups()[:5])
        if year in _YEARS and float(found[6]) < 61:
            with suppress(ValueError):
                date = np.datetime64(datetime(year, month, day, hour, minute), "ns")
                return date + np.timedelta64(round(float(found[6]) * 1e9), "ns")
    raise ValueError("a validity date is not a date and time.")


def _ionosphere_free_offset_m(
    entry: str, frequencies: Mapping[str, float]
) -> tuple[float, float, float] | None:
    offsets_m = []
    for code in frequencies:
        found = re.search(rf"\n   {code[0]}[0 ]{code[2]} +START OF FREQUENCY.*\n(.*)", entry)
        if not found:
            if re.search(rf"\n   {code} +END OF FREQUENCY", entry):
                raise ValueError(f"the start of frequency {code} is missing.")
            return None
        fields = [found[1][start : start + 10] for start in (0, 10, 20)]
        if not all(re.fullmatch(_DECIMAL, field) for field in fields) or found[1][60:65] != "NORTH":
            raise ValueError(f"the offset for {code} is malformed.")
        offsets_m.append(np.array(fields, dtype=float) / 1e3)
    if np.abs(offsets_m).max() > _LARGEST_OFFSET_M:
        raise ValueError("the offset is larger than any satellite.")
    high, low = np.square(list(frequencies.values()))
    x, y, z = ((high * offsets_m[0] - low * offsets_m[1]) / (high - low)).tolist()
    return x, y, z
