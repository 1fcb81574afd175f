"""Time scales. Inside Overbound an instant is a ``datetime64[ns]`` in GPS time, which has no leap seconds."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Times = NDArray[np.datetime64]
"""An array of instants in GPS time."""
TimeScale = Literal["gps", "utc", "tai", "galileo", "beidou", "glonass", "qzss", "navic"]
"""The name of a time scale."""

GPS_EPOCH = np.datetime64("1980-01-06", "ns")
SECOND = np.timedelta64(1_000_000_000, "ns")
DAY_S = 86_400
"""One day."""
WEEK_S = 7 * DAY_S
"""One week."""
ROLLOVER_WEEKS = 1024
YEARS = range(1980, 2200)
"""The years that an instant may have. ``datetime64[ns]`` wraps round silently in 2262."""

# The UTC days at whose start GPS - UTC grew by a second (IERS Bulletin C). It has been 18 s since 2017.
LEAP_DAYS = np.array(
    [
        *("1981-07-01", "1982-07-01", "1983-07-01", "1985-07-01", "1988-01-01", "1990-01-01"),
        *("1991-01-01", "1992-07-01", "1993-07-01", "1994-07-01", "1996-01-01", "1997-07-01"),
        *("1999-01-01", "2006-01-01", "2009-01-01", "2012-07-01", "2015-07-01", "2017-01-01"),
    ],
    dtype="datetime64[ns]",
)
# Galileo, QZSS and NavIC time are steered to GPS time within tens of nanoseconds.
_BEHIND_GPS_S = {"gps": 0, "galileo": 0, "qzss": 0, "navic": 0, "tai": -19, "beidou": 14}
_GLONASS_AHEAD_OF_UTC = 3 * 3600 * SECOND
# RINEX defines its GLO time tags as UTC, without the three hours of GLONASS system time.
_FILE_CODES: dict[str, TimeScale] = {
    "GPS": "gps",
    "UTC": "utc",
    "GLO": "utc",
    "TAI": "tai",
    "GAL": "galileo",
    "BDT": "beidou",
    "BDS": "beidou",
    "QZS": "qzss",
    "IRN": "navic",
}


def scale_of_code(code: str) -> TimeScale:
    """The scale that a RINEX or SP3 header declares by three letters. ValueError if it is unknown."""
    try:
        return _FILE_CODES[code.strip().upper()]
    except KeyError:
        raise ValueError(f"expected a time system among {', '.join(_FILE_CODES)}, found {code!r}") from None


def to_gps(times: ArrayLike, scale: TimeScale) -> Times:
    """Clock readings in ``scale``, as GPS time."""
    readings = np.asarray(times, dtype="datetime64[ns]")
    if scale == "glonass":
        return to_gps(readings - _GLONASS_AHEAD_OF_UTC, "utc")
    behind_s = np.searchsorted(LEAP_DAYS, readings, side="right") if scale == "utc" else _BEHIND_GPS_S[scale]
    return np.asarray(readings + behind_s * SECOND)


def to_utc(times: ArrayLike) -> Times:
    """GPS times as UTC. A leap second, which ``datetime64`` cannot hold, repeats 23:59:59."""
    gps = np.asarray(times, dtype="datetime64[ns]")
    leaps_begin = LEAP_DAYS + np.arange(LEAP_DAYS.size) * SECOND
    return np.asarray(gps - np.searchsorted(leaps_begin, gps, side="right") * SECOND)


def duration(seconds: ArrayLike) -> NDArray[np.timedelta64]:
    """Seconds as ``timedelta64[ns]``, to the nearest nanosecond. NaN becomes NaT."""
    seconds = np.asarray(seconds, dtype=float)
    known = np.isfinite(seconds)
    fraction, whole = np.modf(np.where(known, seconds, 0.0))
    nanoseconds = whole.astype(np.int64) * 1_000_000_000 + np.rint(fraction * 1e9).astype(np.int64)
    return np.where(known, nanoseconds.astype("timedelta64[ns]"), np.timedelta64("NaT", "ns"))


def seconds_since(times: ArrayLike, origin: ArrayLike = GPS_EPOCH) -> NDArray[np.float64]:
    """``times - origin`` in seconds. From the GPS epoch a float resolves only about 0.2 µs."""
    elapsed = np.asarray(times, dtype="datetime64[ns]") - np.asarray(origin, dtype="datetime64[ns]")
    return np.asarray(elapsed / SECOND, dtype=np.float64)


def from_week_seconds(week: ArrayLike, seconds: ArrayLike) -> Times:
    """The instant at some seconds into a full GPS week, one that has not been reduced modulo 1024."""
    return np.asarray(GPS_EPOCH + duration(np.asarray(week, dtype=float) * WEEK_S) + duration(seconds))


def week_seconds(times: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The full GPS week and the seconds into it."""
    elapsed_ns = (np.asarray(times, dtype="datetime64[ns]") - GPS_EPOCH).astype(np.int64)
    week, into_ns = np.divmod(elapsed_ns, WEEK_S * 1_000_000_000)
    return week, into_ns / 1e9


def weeks_after(week: int, reference: int) -> int:
    """The shortest way from one week to another, where either may have been reduced modulo 1024."""
    half = ROLLOVER_WEEKS // 2
    return (week - reference + half) % ROLLOVER_WEEKS - half


def from_calendar(
    year: ArrayLike,
    month: ArrayLike,
    day: ArrayLike,
    hour: ArrayLike = 0,
    minute: ArrayLike = 0,
    second: ArrayLike = 0.0,
) -> Times:
    """Calendar fields as clock readings in their own scale, and NaT where they are no date and time.

    Some programs round 59.9999 s up to 60, so a second from 60 to below 61 runs into the next minute.
    """
    y, mo, d, h, mi, s = np.broadcast_arrays(
        *(np.asarray(part, dtype=float) for part in (year, month, day, hour, minute, second))
    )
    valid = _whole(y, YEARS) & _whole(mo, range(1, 13)) & _whole(d, range(1, 32))
    valid &= _whole(h, range(24)) & _whole(mi, range(60)) & (s >= 0) & (s < 61)
    y, mo, d, h, mi, s = (np.where(valid, part, 1.0) for part in (y, mo, d, h, mi, s))
    months = np.where(valid, (y - 1970) * 12 + mo - 1, 0).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (d - 1).astype(np.int64)
    valid &= days.astype("datetime64[M]") == months
    return np.where(valid, days + duration(h * 3600 + mi * 60) + duration(s), np.datetime64("NaT", "ns"))


def from_day_of_year(year: ArrayLike, day: ArrayLike, seconds: ArrayLike = 0.0) -> Times:
    """Seconds into a day of a year, with 1 January as day 1, and NaT where there is no such instant."""
    y, d, s = np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in (year, day, seconds)))
    valid = _whole(d, range(1, 367)) & (s >= 0) & (s < DAY_S + 1)
    new_year = from_calendar(y, 1, 1)
    days = new_year + duration(np.where(valid, d - 1, np.nan) * DAY_S)
    valid &= days.astype("datetime64[Y]") == new_year.astype("datetime64[Y]")
    return np.asarray(days + duration(np.where(valid, s, np.nan)))


def format_time(time: np.datetime64) -> str:
    """ISO 8601, with a fraction of a second only where there is one."""
    return str(np.datetime_as_string(time, unit="ns")).rstrip("0").rstrip(".")


def _whole(values: NDArray[np.float64], allowed: range) -> NDArray[np.bool_]:
    return np.asarray((values >= allowed.start) & (values < allowed.stop) & (values == np.floor(values)))
