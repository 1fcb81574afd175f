from datetime import datetime, timedelta

import numpy as np
import pytest

from overbound.core.gnss import timescales as ts


def at(text):
    return np.datetime64(text, "ns")


@pytest.mark.parametrize(
    ("utc", "ahead_s"),
    [
        ("1980-01-06", 0),
        ("1999-08-22", 13),
        ("2005-12-31T23:59:59.999", 13),
        ("2006-01-01", 14),
        ("2010-07-01", 15),
        ("2016-12-31T23:59:59", 17),
        ("2017-01-01", 18),
    ],
)
def test_gps_time_is_ahead_of_utc_by_the_leap_seconds(utc, ahead_s):
    gps = ts.to_gps(at(utc), "utc")
    assert ts.seconds_since(gps, at(utc)) == ahead_s
    assert ts.to_utc(gps) == at(utc)


def test_a_leap_second_stays_in_its_own_utc_day():
    assert ts.to_utc(at("2017-01-01T00:00:17.5")) == at("2016-12-31T23:59:59.5")


@pytest.mark.parametrize(
    ("scale", "reading", "gps"),
    [
        ("beidou", "2006-01-01", "2006-01-01T00:00:14"),
        ("tai", "1980-01-06T00:00:19", "1980-01-06"),
        ("glonass", "2020-01-01T03:00", "2020-01-01T00:00:18"),
        ("galileo", "2020-01-01", "2020-01-01"),
    ],
)
def test_other_scales_meet_gps_time_at_their_defined_offsets(scale, reading, gps):
    assert ts.to_gps(at(reading), scale) == at(gps)


def test_file_codes_name_scales():
    assert [ts.scale_of_code(code) for code in ("GPS", "gal ", "GLO")] == ["gps", "galileo", "utc"]
    with pytest.raises(ValueError, match="ccc"):
        ts.scale_of_code("ccc")


def test_weeks_roll_over_on_the_known_dates():
    assert list(ts.from_week_seconds([1024, 2048], 0)) == [at("1999-08-22"), at("2019-04-07")]
    assert ts.week_seconds(at("2019-04-06T23:59:59.25")) == (2047, 604_799.25)
    assert [ts.weeks_after(week, 2048) for week in (1023, 0, 2049)] == [-1, 0, 1]


def test_calendar_agrees_with_the_standard_library():
    seconds = np.random.default_rng(1).integers(0, 6_000_000_000, 500).tolist()
    dates = [datetime(1980, 1, 6) + timedelta(seconds=s) for s in seconds]
    year, month, day, hour, minute, second, _, doy, _ = np.array([d.timetuple() for d in dates]).T
    expected = np.array(dates, dtype="datetime64[ns]")
    assert (ts.from_calendar(year, month, day, hour, minute, second) == expected).all()
    assert (ts.from_day_of_year(year, doy, hour * 3600 + minute * 60 + second) == expected).all()


@pytest.mark.parametrize(
    "fields",
    [
        (2023, 2, 29),
        (2024, 13, 1),
        (9999, 1, 1),
        (2024, 1, 1.5),
        (2024, 1, 1, 24),
        (2024, 1, 1, 0, 0, np.nan),
    ],
)
def test_an_impossible_date_is_not_a_time(fields):
    assert np.isnat(ts.from_calendar(*fields))


def test_only_a_leap_year_has_day_366():
    assert list(np.isnat(ts.from_day_of_year([2023, 2024], 366))) == [True, False]


def test_second_60_runs_into_the_next_minute():
    assert ts.from_calendar(2010, 7, 1, 23, 59, 60.0) == at("2010-07-02")


def test_times_print_without_idle_zeros():
    assert ts.format_time(at("2020-01-01T00:00:10")) == "2020-01-01T00:00:10"
    assert ts.format_time(at("2020-01-01T00:00:10.25")) == "2020-01-01T00:00:10.25"
