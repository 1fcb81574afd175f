"""Times as logs and spreadsheets write them.

Cells of one shape have their digits in the same places, so each shape is parsed once.
"""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from overbound.core.formats.tables.cells import SHAPE, CellError, cell_at
from overbound.core.gnss import timescales
from overbound.core.gnss.timescales import DAY_S, ROLLOVER_WEEKS, WEEK_S, Times, TimeScale, duration

SERIAL_EPOCH = np.datetime64("1899-12-30", "ns")
"""Day 0 of a spreadsheet's dates."""

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {n: i for i, name in enumerate(_MONTHS.split(), 1) for n in (name, name[:3], name[:4])}
_FRACTION = r"(?:[.,](?P<fraction>9{1,18}))?"
_CLOCK = (
    rf"(?:(?:T|,? +|_)(?P<hour>99?)[: ](?P<minute>99?)(?:[: ](?P<second>99?){_FRACTION})? ?(?P<half>[AP]M)?)?"
    r" ?(?P<zone>(?:Z|UTC|GMT)?(?:(?<=:99)|(?<=[ CT])|(?<=[.,]9)|(?<=999)|(?<=[.,]99))"
    r"(?P<sign>[-+])(?P<zone_hour>99)(?::?(?P<zone_minute>99))?|Z|UTC|GMT)?"
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<year>9999)(?P<s>[-/. ])(?P<month>99?)(?P=s)(?P<day>99?){_CLOCK}",
        rf"(?P<day>99?)\. ?(?P<month>99?)\. ?(?P<year>9999){_CLOCK}",
        rf"(?P<first>99?)(?P<s>[-/])(?P<other>99?)(?P=s)(?P<year>9999){_CLOCK}",
        rf"(?P<day>99?)[- ](?P<name>[a-z]+)\.?[- ](?P<year>9999){_CLOCK}",
        rf"(?P<name>[a-z]+)\.? (?P<day>99?),? (?P<year>9999){_CLOCK}",
        rf"(?P<year>9999)(?P<month>99)(?P<day>99)T(?P<hour>99)(?P<minute>99)(?P<second>99){_FRACTION}(?P<zone>Z)?",
        rf"(?P<year>9999)[ :](?P<day_of_year>9{{1,3}})[ :](?P<of_day>9{{1,5}}){_FRACTION}",
        rf"(?P<week>9{{1,4}})(?: +|:(?=999))(?P<of_week>9{{1,6}}){_FRACTION}",
    )
]
_EXPECTED = "expected a time such as 2024-03-14T12:00:00, or a GPS week and seconds, found {}."
_Parts = dict[str, NDArray[np.float64]]


def read_times(text: str, scale: TimeScale, note: str) -> Times:
    """One GPS time for each line. A zone on a cell means UTC. ``note`` is what the heading adds."""
    if re.match(r"\d+(?:[.,]\d+)?(?:\n|$)", text):
        return _from_counts(text, scale, note)
    count = text.count("\n") + 1
    parts: _Parts = {}
    for rows, shape, digits in _by_shape(text):
        found = next(filter(None, (form.fullmatch(shape) for form in _FORMS)), None)
        if not found or not (values := _parts(found, digits)):
            raise CellError(rows[0], _EXPECTED.format(cell_at(text, rows[0])))
        for key, value in values.items():
            parts.setdefault(key, np.full(count, np.nan))[rows] = value
    if "first" in parts:
        _settle_day_and_month(parts, text)
    times = _from_calendar(parts, scale, text) if "year" in parts else np.full(count, "NaT", "datetime64[ns]")
    if "week" in parts:
        times = np.where(np.isnan(parts["week"]), times, _from_weeks(parts, scale, text))
    for row in np.flatnonzero(np.isnat(times))[:1]:
        raise CellError(row, f"{cell_at(text, row)} is not a real time from 1980 to 2199.")
    return times


def _by_shape(text: str) -> Iterator[tuple[NDArray[np.intp], str, NDArray[np.uint8]]]:
    """The rows of each shape, with their characters as a matrix of digits."""
    characters = np.frombuffer(f"{text}\n".encode("ascii", "replace"), dtype=np.uint8) - np.uint8(ord("0"))
    shapes = f"{text}\n".translate(SHAPE)
    first = shapes[: shapes.index("\n") + 1]
    if len(first) * shapes.count(first) == len(shapes) and shapes.startswith(first):
        matrix = characters.reshape(-1, len(first))
        yield np.arange(len(matrix)), first[:-1], matrix
        return
    rows_of: dict[str, list[int]] = {}
    for row, shape in enumerate(cells := shapes[:-1].split("\n")):
        rows_of.setdefault(shape, []).append(row)
    starts = np.cumsum([0, *(len(cell) + 1 for cell in cells)])
    for shape, rows in rows_of.items():
        windows = np.lib.stride_tricks.sliding_window_view(characters, len(shape))
        yield np.array(rows), shape, windows[starts[rows]]


def _parts(found: re.Match[str], digits: NDArray[np.uint8]) -> _Parts:
    """The numbers in the cells of one shape. Empty if the shape's month has no such name."""
    groups, parts = found.groupdict(), {}
    for key, written in groups.items():
        if written and written[0] == "9":
            parts[key] = digits[:, slice(*found.span(key))] @ 10.0 ** np.arange(len(written))[::-1]
    zeros = np.zeros(len(digits))
    if "fraction" in parts:
        parts["fraction"] /= 10.0 ** len(groups["fraction"])
    if name := groups.get("name"):
        if name.lower() not in _MONTH_NUMBERS:
            return {}
        parts["month"] = zeros + _MONTH_NUMBERS[name.lower()]
    if half := groups.get("half"):
        hour = parts["hour"]
        parts["hour"] = np.where((hour >= 1) & (hour <= 12), hour % 12 + 12 * (half.upper() == "PM"), 99)
    if groups.get("zone"):
        hours, minutes = parts.get("zone_hour", zeros), parts.get("zone_minute", zeros)
        parts["east_s"] = (hours * 3600 + minutes * 60) * (-1 if groups.get("sign") == "-" else 1)
        parts["year"] = np.where((hours <= 14) & (minutes < 60), parts["year"], 0)
    return parts


def _settle_day_and_month(parts: _Parts, text: str) -> None:
    """03/04/2024 is read only if another date of the column, such as 13/04/2024, shows the order."""
    first, other = parts["first"], parts["other"]
    day_first, month_first = (first > 12).any(), (other > 12).any()
    if day_first == month_first:
        for row in np.flatnonzero(np.abs(first - other) > 0)[:1]:
            raise CellError(
                row, f"{cell_at(text, row)} could have the day or the month first. Write year-month-day."
            )
    for key, values in zip(("day", "month"), (first, other) if day_first else (other, first), strict=True):
        parts[key] = np.where(np.isnan(first), parts.get(key, np.nan), values)


def _from_calendar(parts: _Parts, scale: TimeScale, text: str) -> Times:
    def part(key: str) -> NDArray[np.float64]:
        return np.nan_to_num(parts[key]) if key in parts else np.zeros(1)

    minutes = timescales.from_calendar(
        parts["year"], part("month"), part("day"), part("hour"), part("minute")
    )
    if "day_of_year" in parts:
        by_day = timescales.from_day_of_year(parts["year"], parts["day_of_year"], parts["of_day"])
        minutes = np.where(np.isnat(by_day), minutes, by_day)
    if "east_s" in parts:
        if scale != "utc":
            for row in np.flatnonzero(np.isnan(parts["east_s"]))[:1]:
                raise CellError(
                    row, f"{cell_at(text, row)} has no zone, and other times do. Write all alike."
                )
        minutes, scale = minutes - duration(parts["east_s"] if scale != "utc" else part("east_s")), "utc"
    # The seconds come after the change of scale, so that 23:59:60 lands in the leap second.
    seconds = np.where(part("second") <= 60, part("second") + part("fraction"), np.nan)
    return np.asarray(timescales.to_gps(minutes, scale) + duration(seconds))


def _from_weeks(parts: _Parts, scale: TimeScale, text: str) -> Times:
    week, seconds = parts["week"], parts["of_week"] + np.nan_to_num(parts.get("fraction", 0.0))
    if scale != "gps":
        row = int(np.nanargmin(week))
        raise CellError(row, f"a week and seconds are GPS time, and the times are declared as {scale}.")
    for row in np.flatnonzero(week < ROLLOVER_WEEKS)[:1]:
        raise CellError(
            row, f"the week of {cell_at(text, row)} may have rolled over. Write the full GPS week, or a date."
        )
    return timescales.from_week_seconds(week, np.where(seconds <= WEEK_S, seconds, np.nan))


def _from_counts(text: str, scale: TimeScale, note: str) -> Times:
    """Bare numbers: a spreadsheet's days, or seconds from an origin that the heading names."""
    if bad := re.search(r"^(?!\d{1,13}(?:[.,]\d+)?$)", text, re.MULTILINE | re.ASCII):
        row = text.count("\n", 0, bad.start())
        raise CellError(row, f"expected a number, as in the first row, found {cell_at(text, row)}.")
    counts = np.fromiter(map(float, text.replace(",", ".").split("\n")), dtype=np.float64)
    decimals = max(map(len, re.findall(r"[.,](\d+)", text)), default=0)
    steps = np.diff(np.unique(counts))
    words = set(re.findall(r"[a-z]+", note.casefold()))
    # Seconds of a day can have the same size as a spreadsheet's days, but never steps as fine as these.
    as_days = decimals >= 5 and steps.size > 0 and np.median(steps) < 0.05 and not words & {"s", "ms"}
    if "unix" in words:
        origin, seconds, scale = np.datetime64("1970", "ns"), counts / (1000 if "ms" in words else 1), "utc"
    elif "gps" in words and counts.min() > ROLLOVER_WEEKS * WEEK_S:
        origin, seconds = timescales.GPS_EPOCH, counts
    elif as_days or words & {"days", "serial"}:
        origin, seconds = SERIAL_EPOCH, counts * DAY_S
        whole = np.abs(seconds - np.rint(seconds)) <= 0.5001 * DAY_S * 10.0**-decimals
        seconds = np.rint(seconds) if whole.all() else np.round(seconds, 3)
    else:
        raise CellError(
            0,
            f"{cell_at(text, 0)} is a count with no origin. Write dates, or end the heading with (days) "
            "for a spreadsheet's dates, (unix), (unix ms) or (gps) for seconds since 1980.",
        )
    first, last = timescales.seconds_since(["1980", "2190"], origin)
    for row in np.flatnonzero((seconds < first) | (seconds >= last))[:1]:
        raise CellError(row, f"{cell_at(text, row)} is not a time from 1980 to 2189.")
    # A float holds today's count of seconds to a quarter of a microsecond.
    fraction, whole_s = np.modf(seconds)
    return timescales.to_gps(origin + duration(whole_s) + duration(np.round(fraction, 6)), scale)
