import numpy as np
import pytest
from table_samples import read

from overbound.core import InputError, Row, Time


class Number(Row):
    x: float


class Instant(Row):
    time: Time


def numbers(*cells, delimiter=";"):
    return read("".join(f'"{cell}"{delimiter}a\n' for cell in ("x", *cells)), Number)["x"].tolist()


def times(*cells, heading="time", **options):
    return list(read("\n".join((heading, *cells, "")), Instant, **options)["time"])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((cell, 1e-7) for cell in ("1,0E-07", "1×10^-7", "1 x 10⁻⁷", "10^-7", "1.0D-07", "1*10^(−7)")),
        *((cell, 1234.5) for cell in ("1,234.5", "1.234,5", "1 234,5", "1\u202f234.5", "1'234.5")),
        ("1,234,567", 1234567),
        ("0,234", 0.234),
        ("1,234e3", 1234),
        ("1,2340", 1.234),
        ("−.5", -0.5),
        ("１２", 12),
    ],
)
def test_a_number_with_one_meaning_is_read(cell, value):
    assert numbers(cell) == [value]


@pytest.mark.parametrize(
    "cell", ["1_000", "1e999", "inf", "1,23,4", "1 2", "1..2", "2²", "1½", "1e", "5-", "<5"]
)
def test_anything_else_is_not_a_number(cell):
    with pytest.raises(InputError, match="line 2, column x: expected a"):
        numbers(cell)


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["1,234"], ","),
        (["1,234"], ";"),
        (["1.234"], ";"),
        (["1.234"], "\t"),
        (["1,234", "0.5"], ","),
        (["1.234", "0,5"], ","),
        (["1,234", "0,5", "0.5"], ";"),
    ],
)
def test_thousands_or_decimals_is_never_guessed(cells, delimiter):
    with pytest.raises(InputError, match=f"line 2, column x: {cells[0]} could be 1234 .* or {cells[0]}0"):
        numbers(*cells, delimiter=delimiter)


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        (["1,234", "0,5"], 1.234),
        (["1.234", "0.5"], 1.234),
        (["1,234", "2,345.5"], 1234),
        (["1.234", "1.234.567"], 1234),
    ],
)
def test_other_cells_can_settle_it(cells, value):
    assert numbers(*cells)[0] == value


def test_a_percent_sign_is_refused_with_the_plain_number():
    with pytest.raises(InputError, match=r"percent sign.*0\.05"):
        numbers("5%")


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14T13:05:00",
        "2024-03-14 13:05",
        "2024/3/14 13:05:00,000",
        "2024 3 14 13 5 0.0",
        "20240314T130500",
        "14.03.2024 13:05:00",
        "14/03/2024 13:05",
        "3/14/2024 1:05:00 PM",
        "14-Mar-2024 13:05:00",
        "March 14, 2024 13:05",
        "2305 392700",
        "2024 074 47100.0",
        "2024-03-14T13:04:42Z",
        "2024-03-14T18:34:42.0+05:30",
        "2024-03-14 08:04:42-0500",
    ],
)
def test_a_time_is_read_in_its_usual_forms(cell):
    assert times(cell) == [np.datetime64("2024-03-14T13:05")]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("GPS week,TOW (s)", "2305,392700"),
        ("date,time", "2024-03-14,13:05:00"),
        ("time (UTC)", "2024-03-14T13:04:42"),
        ("time_utc", "2024-03-14T13:04:42"),
        ("time (unix)", "1710421482"),
        ("time (unix ms)", "1710421482000"),
        ("time (gps)", "1394456700"),
        ("time (days)", "45365.545139"),
    ],
)
def test_headings_say_how_to_read_a_time(heading, cell):
    assert times(cell, heading=heading) == [np.datetime64("2024-03-14T13:05")]


def test_a_log_of_spreadsheet_days_is_known_by_its_fine_steps():
    assert times("45365.5", "45365.5000115741")[1] == np.datetime64("2024-03-14T12:00:01")


def test_a_leap_second_is_an_epoch_of_its_own():
    found = times("2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:00:00", time_scale="utc")
    assert found == list(np.datetime64("2017-01-01T00:00:16") + np.arange(3))


def test_one_date_settles_the_order_of_day_and_month_for_its_column():
    assert times("03/04/2024", "13/04/2024")[0] == np.datetime64("2024-04-03")
    assert times("03/04/2024", "03/14/2024")[0] == np.datetime64("2024-03-04")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2024"], "day or the month first. Write year-month-day"),
        (["13/04/2024", "04/13/2024"], "day or the month first"),
        (["2023-02-29"], "not a real time"),
        (["9999-01-01"], "not a real time"),
        (["2024-01-01 12:00:61"], "not a real time"),
        (["14/03/24"], "expected a time"),
        (["now"], "expected a time"),
        (["12:00:00"], "expected a time"),
        (["45365", "45366"], "count with no origin"),
        (["45365.1", "45365.2"], "count with no origin"),
        (["257 392700"], "rolled over"),
        (["2305 604801"], "not a real time"),
        (["2024-01-01T00:00Z", "2024-01-01T00:01"], "line 3.*has no zone"),
    ],
)
def test_a_doubtful_time_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        times(*cells)


def test_a_date_without_its_time_of_day_is_not_midnight():
    with pytest.raises(InputError, match=r"line 3.*one part of the time is empty"):
        times("2024-03-14,13:05:00", "2024-03-14,", heading="date,time")


def test_a_heading_may_not_contradict_the_declared_scale():
    with pytest.raises(InputError, match="says gps time"):
        times("2024-03-14", heading="time (GPS)", time_scale="utc")
