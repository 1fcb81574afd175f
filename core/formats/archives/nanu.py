"""Notice Advisories to Navstar Users: their texts, and summary tables of them."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.lines import Damage, Lines, pass_over
from overbound.core.formats.archives.outages import FORECASTS, UNSCHEDULED
from overbound.core.gnss.records import Notice
from overbound.core.gnss.timescales import YEARS, to_gps

_WITH_STOP = {"FCSTDV", "FCSTMX", "FCSTRESCD", "FCSTSUMM", "UNUSABLE", "UNUNOREF"}
_WITH_START = FORECASTS | UNSCHEDULED | {"FCSTSUMM", "FCSTCANC", "USABINIT", "DECOM"}
_ANNOUNCEMENTS = {"GENERAL", "LEAPSEC", "LAUNCH"}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_TITLE = "NOTICE ADVISORY TO NAVSTAR USERS"
_EPOCH = r"(\d{4}_\d{3}_\d{4}|-)"
_ROW = re.compile(
    rf"\s*(\d{{7}})\s+([A-Z]+)\s+(\d\d?|-)\s+(\d{{7}}|-)\s+{_EPOCH}\s+{_EPOCH}"
    r"(?:\s+(\d{4})\.\d\d\.\d\d \((\d{3})\) (\d\d):(\d\d))?\s*"
)


def read_notices(file: Evidence) -> tuple[Notice, ...]:
    """The notices about single satellites, from one NANU text or several, or from a summary table."""
    lines = Lines(file)
    # A notice that was copied from a web page has no-break spaces, in UTF-8 or in Latin-1.
    texts = [lines.text(row).replace("\xc2\xa0", " ").replace("\xa0", " ") for row in range(len(lines))]
    if any("NANU TYPE:" in text or _TITLE in text for text in texts):
        records, parse = _messages(texts), _from_text
    elif b"+nanu_sum" in lines.content or any(map(_ROW.fullmatch, texts)):
        records, parse = _table_rows(file, texts), _from_row
    else:
        raise lines.refusal(0, f"expected a NANU or a summary table of them, but {lines.description()}.")
    damage, passed, notices = Damage(lines), Counter[str](), []
    for row, text in records:
        try:
            if notice := parse(text):
                notices.append(_checked(notice))
            else:
                passed["general, launch or leap-second notices"] += 1
        except ValueError as error:
            damage.add([row], str(error))
    damage.report(len(notices) + passed.total())
    pass_over(file, passed)
    return tuple(notices)


def _messages(texts: list[str]) -> Iterator[tuple[int, str]]:
    """Each notice begins at its title, or at its type where it has no title."""
    starts, typed = [], True
    for row, text in enumerate(texts):
        if _TITLE in text or (typed and "NANU TYPE:" in text):
            starts.append(row)
            typed = False
        typed |= "NANU TYPE:" in text
    for start, stop in zip(starts, [*starts[1:], len(texts)], strict=True):
        yield start, "\n".join(texts[start:stop])


def _from_text(text: str) -> Notice | None:
    def field(label: str, pattern: str) -> str:
        found = re.search(rf"(?m)^[ \t]*(?:1\.[ \t]*|UNUSABLE )?{label}:[ \t]*({pattern})[ \t]*$", text)
        return found[1] if found else ""

    def instant(edge: str) -> np.datetime64 | None:
        day, clock = field(f"{edge} JDAY", r"\d{1,3}"), field(f"{edge} TIME ZULU", r"\d{4}")
        date = field(f"{edge} CALENDAR DATE", r"\d\d? [A-Z]{3} \d{4}").split()
        if not (day or clock or date):
            return None
        if not (day and clock and date) or _day_of_year(*date) != int(day):
            raise ValueError(f"the {edge.lower()} is incomplete, or its day and date disagree.")
        return _gps_time(date[2], day, clock)

    if (kind := field("NANU TYPE", "[A-Z]+")) in _ANNOUNCEMENTS or (not kind and "GENERAL MESSAGE" in text):
        return None
    number, prn = field("NANU NUMBER", r"\d{7}"), field("PRN", r"\d\d?")
    reference = field("REFERENCE NANU", r"\d{7}|N/?A")
    if not (kind and number and prn and reference):
        raise ValueError("the notice lacks its type, number, reference or PRN.")
    issued = None
    if stamp := field("NANU DTG", r"\d{6}Z [A-Z]{3} \d{4}").split():
        issued = _gps_time(stamp[2], _day_of_year(stamp[0][:2], *stamp[1:]), stamp[0][2:6])
    start, stop = instant("START"), instant("STOP")
    return Notice(number, kind, f"G{int(prn):02d}", start, stop, reference.strip("N/A"), issued, bool(stamp))


def _table_rows(file: Evidence, texts: list[str]) -> Iterator[tuple[int, str]]:
    """The rows of each table. The legend that follows a table is not data."""
    inside, opened = True, False
    for row, text in enumerate(texts):
        if text.startswith(("+nanu_sum", "-nanu_sum")):
            inside = opened = text[0] == "+"
        elif (inside and text.strip() and not text.startswith("*")) or re.match(r"\s*\d{7}\s", text):
            yield row, text
    if opened:
        file.set_aside(
            "The table has no -nanu_sum line, so it may have been cut short.", line=len(texts), count=0
        )


def _from_row(text: str) -> Notice | None:
    if not (match := _ROW.fullmatch(text)):
        raise ValueError("the row is not a number, type, PRN, reference, start and stop.")
    number, kind, prn, reference, start, stop, year, day, hour, minute = match.groups()
    if kind in _ANNOUNCEMENTS:
        return None
    begins, ends = (None if epoch == "-" else _gps_time(*epoch.split("_")) for epoch in (start, stop))
    issued = _gps_time(year, day, hour + minute) if year else None
    return Notice(
        number, kind, f"G{int(prn.replace('-', '0')):02d}", begins, ends, reference.strip("-"), issued
    )


def _checked(notice: Notice) -> Notice:
    if notice.kind not in _WITH_START:
        raise ValueError(f"{notice.kind[:20]} is not a type of NANU.")
    if (
        notice.satellite == "G00"
        or notice.start is None
        or (notice.stop is None and notice.kind in _WITH_STOP)
    ):
        raise ValueError("the notice lacks its PRN, start or stop.")
    if notice.stop is not None and notice.stop < notice.start:
        raise ValueError("the outage stops before it starts.")
    return notice


def _day_of_year(day: str, month: str, year: str) -> int:
    try:
        return datetime(int(year), _MONTHS.index(month) + 1, int(day)).timetuple().tm_yday
    except ValueError:
        raise ValueError(f"{day} {month} {year} is not a date.") from None


def _gps_time(year: str, day: str | int, clock: str) -> np.datetime64:
    """A day of the year and a UTC time such as 0533."""
    hour, minute = divmod(int(clock), 100)
    if int(year) in YEARS and minute < 60 and int(clock) <= 2400:
        date = datetime(int(year), 1, 1) + timedelta(days=int(day) - 1)
        if date.year == int(year):
            utc = np.datetime64(date + timedelta(hours=hour, minutes=minute))
            instant: np.datetime64 = to_gps([utc], "utc")[0]
            return instant
    raise ValueError(f"day {day} of {year} at {clock} is not a date and time.")
