"""Reads an almanac, whose format is recognised by content."""

from typing import Any

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.formats.almanacs.entries import WHOLE_NUMBERS, AlmanacEntry
from overbound.core.formats.almanacs.sem import is_sem, sem_records
from overbound.core.formats.almanacs.yuma import is_yuma, yuma_records
from overbound.core.gnss.orbits.almanac import Almanac
from overbound.core.gnss.timescales import weeks_after

# A record takes 600 bytes, and IDs stop at 999.
ALMANAC_CHARACTERS = 2_000_000


def read_almanac(evidence: Evidence) -> Almanac:
    """Every satellite of a YUMA or SEM file. Anything doubtful in it is refused, with its line."""
    name, text = evidence.name, evidence.read_text()
    if len(text) > ALMANAC_CHARACTERS:
        raise InputError(
            f"{name}: the file is longer than an almanac's limit of {ALMANAC_CHARACTERS:,} characters."
        )
    # Old DOS tools end a file with Ctrl-Z, and some downloads with NUL bytes.
    stripped = (line.strip() for line in text.rstrip("\x00\x1a").split("\n"))
    lines = [(number, line) for number, line in enumerate(stripped, start=1) if line]
    if is_yuma(text):
        return _assembled(yuma_records(lines, name), name)
    if is_sem(lines):
        return _assembled(sem_records(lines, name), name)
    raise InputError(
        f"{name}: this is not an almanac. A YUMA file has lines such as 'ID: 01', "
        "and a SEM file starts with its count of satellites."
    )


def _assembled(records: list[AlmanacEntry], name: str) -> Almanac:
    if not records:
        raise InputError(f"{name}: the almanac holds no satellite.")
    week = int(records[0].values["week"])
    first_lines: dict[float, int] = {}
    for record in records:
        place, prn = f"{name}, line {record.line}", record.values["prn"]
        if first_lines.setdefault(prn, record.line) != record.line:
            raise InputError(
                f"{place}: satellite {prn:g} is also at line {first_lines[prn]}. Keep one record."
            )
        if abs(_weeks_later(record, week)) > 1:
            raise InputError(
                f"{place}: this record is of week {record.values['week']:g}, and the first of week {week}. "
                "One file holds one almanac."
            )
    columns: dict[str, Any] = {
        field: np.array([r.values[field] for r in records], np.int64 if field in WHOLE_NUMBERS else float)
        for field in records[0].values
        if field != "week"
    }
    return Almanac(
        week=week,
        weeks_later=np.array([_weeks_later(record, week) for record in records]),
        semi_major_axis_m=columns.pop("sqrt_axis") ** 2,
        **columns,
    )


def _weeks_later(record: AlmanacEntry, week: int) -> int:
    return weeks_after(int(record.values["week"]), week)
