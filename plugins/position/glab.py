"""Reads the SBASOUT, SBASVAR and SBASCORR messages of gLAB 6. Fields count from 1, as in gLAB's manual."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from overbound.core import Evidence, InputError, satellite_name
from overbound.core.gnss import Times, from_day_of_year
from overbound.plugins.position.parameters import SIGMA_RANGE_M
from overbound.plugins.position.records import Records

_MESSAGE = re.compile(r"^[ \t]*SBAS(?:OUT|VAR|CORR)\*?[ \t]+\d{4}[ \t]", re.MULTILINE)
_LISTED = re.compile(r"[+-][A-Z]\d{2,3}", re.ASCII)
_SYSTEMS = {"GPS": "G", "GAL": "E", "GLO": "R", "GEO": "S", "BDS": "C", "QZS": "J", "IRN": "I"}
# A field is whole only if another follows it, so each message needs one more than the last that is read.
_FIELDS_NEEDED = {"SBASOUT": 25, "SBASVAR": 17, "SBASCORR": 17}
_MODE_FIELD = {"SBASOUT": 10, "SBASVAR": 14, "SBASCORR": 14}
_ROUNDING_M = 0.01

_Stamp = tuple[float, float, float]


@dataclass(slots=True)
class _Message:
    file: Evidence
    line: int
    fields: list[str]

    @property
    def tag(self) -> str:
        return self.fields[0]

    @property
    def precise(self) -> bool:
        return self.fields[_MODE_FIELD[self.tag] - 1] == "PA"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.file.name}, line {self.line}: {problem}")

    def number(self, field: int, what: str, least: float = -1e12, most: float = 1e12) -> float:
        try:
            value = float(self.fields[field - 1])
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise self.error(
                f"field {field} of {self.tag} should be {what}, and is {self.fields[field - 1]}."
            )
        return value

    def stamp(self) -> _Stamp:
        return self.number(2, "a year"), self.number(3, "a day"), self.number(4, "the seconds of the day")

    def satellite(self) -> str:
        try:
            return _name(_SYSTEMS[self.fields[5]] + self.fields[6])
        except (KeyError, ValueError):
            raise self.error(f"fields 6 and 7 name no satellite: {' '.join(self.fields[5:7])}.") from None

    def satellites_used(self) -> set[str]:
        """SBASOUT ends with the satellites in view, and a + before each one in the solution."""
        listed = self.fields[24:]
        try:
            used = {_name(entry[1:]) for entry in listed if entry[0] == "+" and _LISTED.fullmatch(entry)}
        except ValueError:
            used = set()
        if len(used) != self.number(24, "the number of satellites used"):
            raise self.error(f"SBASOUT counts {self.fields[23]} satellites used, and lists {len(used)}.")
        return used


_name = lru_cache(maxsize=1024)(satellite_name)


def glab_text(file: Evidence) -> str | None:
    """The file's text if it is gLAB's output, and None if it may be a table."""
    content = file.read_bytes()
    if content.startswith(b"PK") or not any(
        "SBAS".encode(code) in content for code in ("ascii", "utf-16-le")
    ):
        return None
    text = file.read_text()
    return text if _MESSAGE.search(text) else None


def read_solutions(file: Evidence, text: str) -> Records:
    """Errors and levels from SBASOUT. A non-precision solution has no VPL."""
    lines, stamps, rows = [], [], []
    for message in _messages(file, text, "SBASOUT"):
        north_m, east_m, up_m = (message.number(field, "an error") for field in (12, 13, 14))
        hpe_m, vpe_m = message.number(15, "the HPE", 0), abs(message.number(18, "the VPE"))
        if max(abs(math.hypot(north_m, east_m) - hpe_m), abs(abs(up_m) - vpe_m)) > _ROUNDING_M:
            raise message.error("the HPE and VPE of SBASOUT do not match its north, east and up errors.")
        vpl_m = message.number(19, "the VPL") if message.precise else math.nan
        satellites = message.number(24, "the number of satellites used", 0)
        lines.append(message.line)
        stamps.append(message.stamp())
        rows.append((hpe_m, message.number(16, "the HPL"), math.copysign(vpe_m, up_m), vpl_m, satellites))
    if not rows:
        raise InputError(f"{file.name}: this gLAB output has no SBASOUT solution.")
    columns = dict(zip(("hpe_m", "hpl_m", "vpe_m", "vpl_m", "satellites"), np.array(rows).T, strict=True))
    return Records(file, np.array(lines), {"time": _times(file, stamps, lines), **columns}, from_glab=True)


def read_ranges(file: Evidence, text: str) -> Records:
    """Each satellite with both a sigma and a residual. ``used`` marks those in gLAB's own solution.

    gLAB prints corrections for satellites that it then rejects as outliers, so only SBASOUT tells which
    it used. In a file without SBASOUT, all count as used.
    """
    geometry: dict[tuple[_Stamp, str], tuple[int, tuple[float, ...]]] = {}
    residual: dict[tuple[_Stamp, str], tuple[int, tuple[float, ...]]] = {}
    solutions: dict[_Stamp, tuple[int, set[str]]] = {}
    for message in _messages(file, text, "SBASOUT", "SBASVAR", "SBASCORR"):
        stamp = message.stamp()
        if message.tag == "SBASOUT":
            used = message.satellites_used()
            if solutions.setdefault(stamp, (message.line, used))[1] != used:
                raise message.error(
                    f"the time is repeated from line {solutions[stamp][0]}, with other values."
                )
            continue
        seen, values = (
            (geometry, _look(message)) if message.tag == "SBASVAR" else (residual, _prefit(message))
        )
        line, earlier = seen.setdefault((stamp, message.satellite()), (message.line, values))
        if earlier != values:
            raise message.error(f"the time and satellite are repeated from line {line}, with other values.")
    keys = [key for key in geometry if key in residual]
    if not keys:
        raise InputError(
            f"{file.name}: ranges need gLAB's SBASVAR and SBASCORR messages. Have it print both."
        )
    for stamp, (line, used) in solutions.items():
        if lost := [name for name in used if (stamp, name) not in geometry or (stamp, name) not in residual]:
            raise InputError(
                f"{file.name}, line {line}: SBASOUT uses {min(lost)}, which lacks SBASVAR or SBASCORR."
            )
    if halves := [(geometry.get(key) or residual[key])[0] for key in geometry.keys() ^ residual.keys()]:
        file.set_aside(
            "Satellites with only one of SBASVAR and SBASCORR.", line=min(halves), count=len(halves)
        )
    lines = [geometry[key][0] for key in keys]
    numbers = np.array([geometry[key][1] + residual[key][1] for key in keys]).T
    columns = {
        "time": _times(file, [stamp for stamp, _ in keys], lines),
        "satellite": np.array([name for _, name in keys]),
        **dict(zip(("elevation_deg", "azimuth_deg", "sigma_m"), numbers[:3], strict=True)),
        "precise": numbers[3] > 0,
        "residual_m": numbers[4],
        "used": np.array([not solutions or name in solutions.get(stamp, (0, ()))[1] for stamp, name in keys]),
    }
    return Records(file, np.array(lines), columns, from_glab=True)


def _look(message: _Message) -> tuple[float, ...]:
    return (
        message.number(12, "an elevation", -10, 90),
        message.number(13, "an azimuth", -360, 360),
        message.number(16, f"a sigma of {SIGMA_RANGE_M[0]} m or more", *SIGMA_RANGE_M),
        message.precise,
    )


def _prefit(message: _Message) -> tuple[float, ...]:
    return (message.number(16, "a residual"),)


def _messages(file: Evidence, text: str, *tags: str) -> Iterator[_Message]:
    skipped: dict[str, list[int]] = defaultdict(list)
    widths: dict[str, int] = {}
    for line, written in enumerate(text.split("\n"), start=1):
        fields = written.split()
        if not fields:
            continue
        if (tag := fields[0]) not in tags:
            if tag.removesuffix("*") in tags:
                skipped["Messages that gLAB marks with * as not used."].append(line)
            elif tag.removesuffix("*") not in _FIELDS_NEEDED:
                skipped["Lines other than SBASOUT, SBASVAR and SBASCORR."].append(line)
            continue
        if tag == "SBASOUT":
            fields = _with_one_marker(fields)
        message = _Message(file, line, fields)
        if len(fields) < _FIELDS_NEEDED[tag]:
            raise message.error(f"{tag} has only {len(fields)} fields. The line is cut short: remove it.")
        # A lost field would move its neighbour into its place. Only SBASOUT varies in length.
        if tag != "SBASOUT" and widths.setdefault(tag, len(fields)) != len(fields):
            raise message.error(f"{tag} has {len(fields)} fields here, and {widths[tag]} on its first line.")
        if (mode := fields[_MODE_FIELD[tag] - 1]) not in ("PA", "NPA"):
            raise message.error(
                f"field {_MODE_FIELD[tag]} of {tag} is {mode}, where gLAB 6 writes PA or NPA."
            )
        yield message
    for reason, lines in skipped.items():
        file.set_aside(reason, line=lines[0], count=len(lines))


def _with_one_marker(fields: list[str]) -> list[str]:
    """Field 8 is four characters of the marker's name, which may hold a space or be blank."""
    for mode in (9, 10, 8):
        marker = " ".join(fields[7 : mode - 1])
        if fields[mode : mode + 1] in (["PA"], ["NPA"]) and fields[mode - 1].isdigit() and len(marker) <= 4:
            return [*fields[:7], marker, *fields[mode - 1 :]]
    return fields


def _times(file: Evidence, stamps: list[_Stamp], lines: list[int]) -> Times:
    time = from_day_of_year(*np.array(stamps).T)
    if (bad := np.isnat(time)).any():
        raise InputError(
            f"{file.name}, line {lines[bad.argmax()]}: fields 2 to 4 are no year, day and second."
        )
    return time
