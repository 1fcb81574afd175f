"""The SEM format: two header lines, then eight lines for each satellite (ICD-GPS-870)."""

import math

from overbound.core.contract.errors import InputError
from overbound.core.formats.almanacs.entries import AlmanacEntry, checked, number

# IS-GPS-200: the inclination is sent as an offset from 0.30 semicircles.
_REFERENCE_INCLINATION_RAD = 0.30 * math.pi

# The fields of each line. Those without a name (SVN, URA, clock, configuration) are checked and not kept.
_LAYOUT = (
    ("prn",),
    (None,),
    (None,),
    ("eccentricity", "inclination_rad", "node_rate_rad_s"),
    ("sqrt_axis", "node_rad", "perigee_rad"),
    ("mean_anomaly_rad", None, None),
    ("health",),
    (None,),
)


def is_sem(lines: list[tuple[int, str]]) -> bool:
    return len(lines) > 1 and lines[0][1].split()[0].isdecimal() and len(lines[1][1].split()) == 2


def sem_records(lines: list[tuple[int, str]], name: str) -> list[AlmanacEntry]:
    """The records in a file's numbered, non-empty lines."""
    count = number(lines[0][1].split()[0], f"{name}, line {lines[0][0]}")
    epoch = _values(("week", "toa_s"), *lines[1], name)
    records: list[AlmanacEntry] = []
    for index, (line, text) in enumerate(lines[2:]):
        position = index % len(_LAYOUT)
        if position == 0:
            records.append(AlmanacEntry(line, dict(epoch)))
        records[-1].values.update(_values(_LAYOUT[position], line, text, name))
    if len(lines) - 2 != count * len(_LAYOUT):
        raise InputError(
            f"{name}, line {lines[0][0]}: the header announces {count:g} satellites, and the file holds "
            f"{(len(lines) - 2) // len(_LAYOUT)} whole records in {len(lines) - 2} lines. "
            "Fetch it again, or correct the count."
        )
    return records


def _values(fields: tuple[str | None, ...], line: int, text: str, name: str) -> dict[str, float]:
    place = f"{name}, line {line}"
    cells = text.split()
    if len(cells) != len(fields):
        raise InputError(f"{place}: this line of a SEM file has {len(fields)} numbers, not {len(cells)}.")
    values = {}
    for field, cell in zip(fields, cells, strict=True):
        value = number(cell, place)
        if field is None:
            continue
        if "_rad" in field:
            value = value * math.pi + (_REFERENCE_INCLINATION_RAD if field == "inclination_rad" else 0)
        values[field] = checked(field, value, place)
    return values
