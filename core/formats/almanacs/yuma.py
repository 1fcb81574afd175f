"""The YUMA format: thirteen labelled lines for each satellite (ICD-GPS-870)."""

import re

from overbound.core.contract.errors import InputError
from overbound.core.formats.almanacs.entries import AlmanacEntry, checked, number
from overbound.core.gnss.timescales import ROLLOVER_WEEKS

# By the letters with which a label starts. Writers differ in spacing and units, and label the same
# longitude of the node "at Week" or "at TOA". The clock terms are checked and not kept.
_LABELS = {
    "id": ("ID", "prn"),
    "health": ("Health", "health"),
    "eccentricity": ("Eccentricity", "eccentricity"),
    "timeofapplicability": ("Time of Applicability", "toa_s"),
    "orbitalinclination": ("Orbital Inclination", "inclination_rad"),
    "rateofrightascen": ("Rate of Right Ascen", "node_rate_rad_s"),
    "sqrta": ("SQRT(A)", "sqrt_axis"),
    "rightascen": ("Right Ascen", "node_rad"),
    "argumentofperigee": ("Argument of Perigee", "perigee_rad"),
    "meananom": ("Mean Anom", "mean_anomaly_rad"),
    "af0": ("Af0", None),
    "af1": ("Af1", None),
    "week": ("week", "week"),
}
_BANNER_WEEK = re.compile(r"week\s+(\d{1,9})\s", re.IGNORECASE | re.ASCII)


def is_yuma(text: str) -> bool:
    return re.search(r"^[ \t]*(ID[ \t]*:|\*+ *Week)", text, re.IGNORECASE | re.MULTILINE) is not None


def yuma_records(lines: list[tuple[int, str]], name: str) -> list[AlmanacEntry]:
    """The records in a file's numbered, non-empty lines."""
    records: list[AlmanacEntry] = []
    labels = list(_LABELS.items())
    position, banner = 0, ""
    for line, text in lines:
        place = f"{name}, line {line}"
        if position == 0 and text.startswith("*"):
            banner = text
            continue
        start, (label, field) = labels[position]
        written, colon, cell = text.partition(":")
        if not colon or not re.sub(r"[^a-z0-9]", "", written.lower()).startswith(start):
            raise InputError(f"{place}: expected the YUMA line '{label}: …', found {text[:40]!r}.")
        if position == 0:
            records.append(AlmanacEntry(line, {}))
        value = number(cell, place)
        if field:
            records[-1].values[field] = checked(field, value, place)
        if field == "week":
            _check_week(banner, value, place)
            banner = ""
        position = (position + 1) % len(labels)
    if position or banner:
        raise InputError(
            f"{name}, line {lines[-1][0]}: the file ends before the line '{labels[position][1][0]}: …' "
            "of its last record. Fetch it again."
        )
    return records


def _check_week(banner: str, week: float, place: str) -> None:
    announced = _BANNER_WEEK.search(banner)
    if announced and (int(announced[1]) - week) % ROLLOVER_WEEKS:
        raise InputError(f"{place}: the week is {week:g}, and the record's heading says {announced[1]}.")
