from datetime import UTC, date, datetime

import numpy as np
import pytest
from pydantic import ValidationError
from sis_cases import DAY, RULES, case, judge, table_text

from overbound.core import InputError
from overbound.core.products import Period
from overbound.plugins.sis.error_table import read_errors
from overbound.plugins.sis.parameters import Sis
from overbound.testing import evidence, run_rule

HEADER = "time,satellite,error_m,ura_m\n"
ROWS = "".join(f"2024-01-01T00:{minute}:00,G01,1,2\n" for minute in ("00", "15", "30", "45"))


def read(*texts, **keys):
    return read_errors(Sis(errors=[evidence(text, f"{i}.csv") for i, text in enumerate(texts)], **keys))


def test_rows_in_any_order_and_in_several_files_make_one_grid():
    series = read(HEADER + "2024-01-01T01:15:00,PRN 5,-3,4\n", HEADER + "".join(ROWS.splitlines(True)[::-1]))
    assert (series.interval_s, series.satellites) == (900, ("G01", "G05"))
    np.testing.assert_array_equal(series.ratio(0), [0.5] * 4 + [np.nan] * 2)
    np.testing.assert_array_equal(series.ratio(1), [np.nan] * 5 + [-0.75])


def test_the_grid_runs_forwards_from_the_first_row():
    assert [str(time)[11:16] for time in read(HEADER + ROWS).time] == ["00:00", "00:15", "00:30", "00:45"]


def test_a_sample_before_its_epoch_is_refused_like_one_after_it():
    with pytest.raises(InputError, match=r"line 6.*between the epochs"):
        read(HEADER + ROWS + "2024-01-01T00:55:00,G01,1,2\n")


def test_a_column_that_only_one_file_has_is_read():
    named = table_text({"G02": [0, 0]}, vehicle={"G02": ["G061"] * 2})
    assert "G061" in [vehicle.svn for vehicle in read(HEADER + ROWS, named).vehicles]


def test_other_headings_utc_and_rounded_times():
    text = "time,satellite,SISRE,ura_m\n" + ROWS.replace("00:30:00", "00:29:59.997")
    series = read(text, columns={"error_m": "SISRE"}, time_scale="utc")
    assert (str(series.time[0])[:19], series.interval_s, series.time.size) == ("2024-01-01T00:00:18", 900, 4)


@pytest.mark.parametrize(
    ("seconds", "interval_s"),
    [((0, 5.2, 10.4, 20.8), 5.2), ((0, 7.5, 15, 22.5), 7.5), ((0, 14.999, 29.998, 45), 15)],
)
def test_an_interval_is_rounded_to_whole_seconds_only_where_the_times_jitter(seconds, interval_s):
    rows = "".join(f"2024-01-01T00:00:{second:06.3f},G01,1,2\n" for second in seconds)
    assert read(HEADER + rows).interval_s == interval_s


def test_an_error_of_exactly_a_threshold_is_not_above_it_whatever_the_rounding():
    for ura_m in (2.4, 3.4, 4.85, 6.85, 9.65, 13.65):
        assert read(HEADER + ROWS.replace(",1,2", f",{1.96 * ura_m:.4f},{ura_m}")).ratio(0)[0] == 1.96


def test_a_repeated_row_is_set_aside_and_counted_once():
    parameters = Sis(errors=[evidence(HEADER + ROWS, "a.csv"), evidence(HEADER + ROWS, "b.csv")])
    assert [(e.file, e.line, e.count) for e in run_rule(RULES["coverage"], parameters).set_aside] == [
        ("b.csv", 2, 4)
    ]


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("2024-01-01T00:15:00,G01,9,2", "line 6.*line 3 gives other values"),
        ("2024-01-01T00:52:00,G01,1,2", "line 6.*between the epochs"),
        ("2024-01-01T01:00:00,G01,,2", "line 6.*error_m.*no number"),
        ("2024-01-01T01:00:00,G01,1,", "line 6.*ura_m.*no number"),
        ("2024-01-01T01:00:00,G01,1,0", "line 6.*ura_m"),
        ("2024-01-01T01:00:00,G01,1e200,2", "line 6.*Check the units"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(row, says):
    with pytest.raises(InputError, match=says):
        read(HEADER + ROWS + row + "\n")


def test_an_unknown_state_or_interval_and_a_stray_year_are_refused():
    with pytest.raises(InputError, match="Did you mean flagged unhealthy"):
        read(table_text({"G01": [0, 0]}, state={"G01": ["", "unhealthy"]}))
    with pytest.raises(InputError, match="interval is unknown"):
        read(table_text({"G01": [0]}))
    with pytest.raises(InputError, match="The limits are 10,000,000 epochs"):
        read(table_text({"G01": [0, 0, 0]}, 1) + "2042-01-01T00:00:00,G01,0,2\n")


def test_samples_that_a_table_excuses_are_a_deviation():
    state = {"G01": ["Excused by notice", *[""] * DAY]}
    result = run_rule(RULES["rms"], case([30, *[0] * DAY], table={"state": state}))
    assert result.finding("G01").value == 0
    assert "60 m, 30 URA" in result.deviations[0].text


@pytest.mark.parametrize("seed", range(20))
def test_a_cut_or_a_lost_line_never_turns_a_bad_day_into_a_pass(seed):
    rng, text = np.random.default_rng(seed), table_text({"G01": [0] * 40 + [2] * 5 + [0] * (DAY - 45)})
    lines = text.splitlines(True)
    del lines[rng.integers(38, 48)]
    for damaged in (text[: rng.integers(len(text))], "".join(lines)):
        parameters = case([0, 0]).model_copy(update={"errors": (evidence(damaged),)})
        try:
            assert judge("over_1_96", parameters).verdict in ("fail", "inconclusive")
        except InputError as error:
            assert "evidence.csv" in str(error)


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"errors": [evidence("")], "navigation": [evidence("")]}, "in place of archives"),
        ({"precise": [evidence("")]}, "Add antennas"),
        ({"integrity_flag": 1}, "true, false or a list"),
        ({"integrity_flag": ["X1"]}, "expected a satellite"),
        ({"period": {"start": date(2024, 1, 1), "end": date(2024, 1, 1)}}, "end must be after start"),
        ({"period": {"start": 2024, "end": 2025}}, "between the years"),
    ],
)
def test_contradictory_declarations_are_refused(keys, says):
    with pytest.raises(ValidationError, match=says):
        Sis(**keys)


def test_a_period_is_gps_time_unless_it_has_an_offset():
    period = Period(start=date(2024, 1, 1), end=datetime(2024, 4, 1, tzinfo=UTC))
    assert [str(time)[:19] for time in period.in_gps_time()] == ["2024-01-01T00:00:00", "2024-04-01T00:00:18"]
