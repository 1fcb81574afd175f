import numpy as np
import pytest
from position_samples import TABLE_4_1, log_case, sky_table, table
from pydantic import ValidationError

from overbound.core import InputError
from overbound.core.gnss import geodetic_to_ecef
from overbound.plugins.position.extent_rule import evidence as enough_evidence
from overbound.plugins.position.integrity_rules import integrity
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.service_rules import availability
from overbound.plugins.position.triangle import Chart
from overbound.testing import evidence, run_rule

SITE = {"latitude_deg": 45.0, "longitude_deg": -97.0, "height_m": 300.0}


def case(*texts, **keys):
    files = [evidence(text, f"{name}.csv") for name, text in zip("ab", texts, strict=False)]
    return Position(log=files, **{"val_m": 35, "hal_m": 40, "required_availability": 0.999, **keys})


def ratios(parameters):
    return [finding.value for finding in run_rule(integrity, parameters).findings]


@pytest.mark.parametrize(
    ("error_m", "level_m", "region"),
    [
        (11.9, 12, 1),
        (5, 12.1, 2),
        (18, 19, 2),
        (5, 19.1, 3),
        (19.1, 19.1, 4),
        (500, 19.1, 4),
        (18.9, 12.1, 5),
        (15, 15, 5),
        (5, 5, 6),
        (11.9, 5, 6),
        (12, 5, 7),
        (12, 12, 7),
        (15, 12, 7),
        (19, 19, 7),
        (19, 12.1, 7),
    ],
)
def test_the_seven_regions_and_their_edges(error_m, level_m, region):
    assert Chart.of(12, 19, 1.5).regions(np.array([error_m]), np.array([level_m])).tolist() == [region - 1]


def test_a_second_limit_below_the_alert_limit_makes_no_hazard():
    assert Chart.of(35, 20, 1.5).regions(np.array([25.0]), np.array([15.0])).tolist() == [5]


@pytest.mark.parametrize(
    ("error_m", "verdict"), [(9.999, "pass"), (10, "fail"), (-10, "fail"), (-9.9, "pass")]
)
def test_an_error_that_reaches_its_level_fails_on_its_own_axis(error_m, verdict):
    result = run_rule(integrity, log_case(range(3), vpe_m=[1, error_m, 1]))
    assert (result.finding("vertical").verdict, result.finding("horizontal").verdict) == (verdict, "pass")
    assert result.finding("vertical").worst_case["gps_time"] == "2024-03-01T00:00:01"


def test_events_have_their_time_and_length_and_end_at_a_gap():
    seconds = [0, 2, 4, 6, 8, 10, 14, 16]
    result = run_rule(integrity, log_case(seconds, hpe_m=[1, 11, 45, 12, 1, 13, 14, 1]))
    events = list(zip(*result.tables["log_events"].columns.values(), strict=True))
    assert [
        (kind, start[-2:], length_s, round(ratio, 6)) for kind, _, start, length_s, ratio, *_ in events
    ] == [
        ("hazardous", "04", 2, 4.5),
        ("misleading", "02", 6, 4.5),
        ("misleading", "14", 2, 1.4),
        ("misleading", "10", 2, 1.3),
    ]
    assert result.tables["log_regions"].columns["Horizontal"] == [3, 0, 0, 0, 0, 4, 1]
    assert "Misleading: 5 of 8 epochs. Hazardous: 1." in result.finding("horizontal").reason
    assert set(result.draw()) == {"log_triangles", "log_history"}


def test_neither_an_unavailable_level_nor_the_period_hides_an_event():
    period = {"start": "2024-03-01T00:00:00", "end": "2024-03-01T00:00:02"}
    parameters = log_case(range(5), vpe_m=[1, 1, 1, 1, 99], vpl_m=[9, 9, 9, 9, 90], period=period)
    assert run_rule(integrity, parameters).finding("vertical").verdict == "fail"


def test_a_pass_says_how_little_it_supports():
    errors_m = np.random.default_rng(0).normal(size=600).round(3)
    reason = run_rule(integrity, log_case(np.arange(600) * 15, vpe_m=errors_m)).finding("vertical").reason
    assert "60 independent samples" in reason
    assert "about 0.05" in reason


def test_with_no_truth_integrity_is_inconclusive_and_availability_is_judged():
    parameters = case(table(range(3), hpl_m=[9, 10, 11], vpl_m=[9, 10, 11]), required_availability=0.5)
    assert {finding.verdict for finding in run_rule(integrity, parameters).findings} == {"inconclusive"}
    assert run_rule(availability, parameters).finding().verdict == "pass"


@pytest.mark.parametrize(("share", "verdict"), [(0, "inconclusive"), (0.24, "inconclusive"), (0.25, "pass")])
def test_an_emptied_error_buys_no_pass_unless_it_is_excused(share, verdict):
    result = run_rule(integrity, log_case(range(4), vpe_m=[1, None, 1, 1], share_without_truth=share))
    assert result.finding("vertical").verdict == verdict
    assert len(result.deviations) == (verdict == "pass")


@pytest.mark.parametrize(("log_error_m", "bias_m"), [(12, 0), (1, 300)])
def test_with_a_log_and_ranges_the_worse_counts(log_error_m, bias_m):
    parameters = log_case([0], vpe_m=log_error_m, ranges=[evidence(sky_table({"G06": bias_m}))])
    assert run_rule(integrity, parameters).finding("vertical").verdict == "fail"


def test_unsorted_rows_and_several_files_are_one_log():
    early, late = table([2, 0, 1], vpl_m=10, hpl_m=10), table([3, 4], vpl_m=[10, 50], hpl_m=10)
    assert run_rule(availability, case(late, early)).finding().value == 0.8
    assert "sorted" in run_rule(enough_evidence, case(late, early)).notes[-1].text


def test_a_copied_row_counts_once_and_is_listed():
    result = run_rule(availability, case(table([0, 1, 1, 1, 2], hpl_m=9, vpl_m=[50, 9, 9, 9, 9])))
    assert result.finding().value == pytest.approx(2 / 3)
    assert [(entry.line, entry.count) for entry in result.set_aside] == [(4, 2)]


def test_a_repeated_time_with_other_values_is_refused():
    with pytest.raises(InputError, match=r"log\.csv, line 4: .*00:00:01 .*repeated from log\.csv, line 3"):
        run_rule(integrity, log_case([0, 1, 1], vpe_m=[1, 1, 50]))


def test_a_row_with_an_empty_error_is_no_copy_of_one_with_an_error():
    with pytest.raises(InputError, match="with other values"):
        ratios(log_case([0, 0, 1], vpe_m=[None, 50, 1]))


@pytest.mark.parametrize("level_m", [-1, 0])
def test_a_level_that_is_not_positive_is_refused_unless_it_is_a_declared_flag(level_m):
    columns = {"hpl_m": [10, level_m], "required_availability": 1}
    with pytest.raises(InputError, match=r"line 3, column hpl_m: .*position\.no_level"):
        run_rule(availability, log_case(range(2), **columns))
    assert run_rule(availability, log_case(range(2), no_level=[level_m], **columns)).finding().value == 0.5


def test_a_negative_horizontal_error_is_refused():
    with pytest.raises(InputError, match="line 2, column hpe_m"):
        run_rule(integrity, log_case([0], hpe_m=-50))


@pytest.mark.parametrize(
    ("heading", "columns"), [("vpl_ft", {}), ("VPL (feet)", {}), ("protection", {"vpl_ft": "protection"})]
)
def test_a_level_in_feet_is_converted(heading, columns):
    text = table(range(2), vpe_m=5, **{heading: [10, -1]})
    assert ratios(case(text, columns=columns, no_level=[-1]))[0] == pytest.approx(5 / 3.048)


@pytest.mark.parametrize("header", ["time,vpe_m,Level (ft)\n", "#date,m,ft\ntime,vpe_m,Level\n"])
def test_a_column_in_feet_is_not_taken_for_metres(header):
    mapped = {"vpl_m": header.split(",")[-1].strip()}
    with pytest.raises(InputError, match=r"\bft\b"):
        ratios(case(header + "2024-03-01T00:00:00,5,10\n", columns=mapped))


def test_of_a_level_in_metres_and_one_in_feet_the_case_must_name_one():
    text = table([0, 1], vpe_m=5, vpl_m=4, vpl_ft=100)
    with pytest.raises(InputError, match="both vpl_m and vpl_ft"):
        ratios(case(text))
    assert ratios(case(text, columns={"vpl_m": "vpl_m"}))[0] == 1.25
    assert ratios(case(text, columns={"vpl_ft": "vpl_ft"}))[0] == pytest.approx(5 / 30.48)


def test_a_row_with_no_time_is_set_aside_only_if_it_has_no_level():
    text = table(range(2), vpe_m=1, vpl_m=10)
    assert [entry.line for entry in run_rule(integrity, case(text + ",3,\n")).set_aside] == [4]
    with pytest.raises(InputError, match="line 4, column time"):
        ratios(case(text + ",30,10\n"))


def test_a_log_with_no_levels_says_how_to_name_them():
    with pytest.raises(InputError, match=r"position\.columns"):
        ratios(case(table(range(2), vpe_m=1, bound=10)))


def test_positions_give_errors_against_a_surveyed_point():
    # At 45°, a degree of latitude is 111,132 m, and one of longitude is 78,847 m.
    place = {"latitude_deg": 45 + 3 / 111_132, "longitude_deg": -97 - 4 / 78_847, "height_m": 298}
    assert ratios(case(table([0], vpl_m=10, hpl_m=10, **place), surveyed=SITE)) == pytest.approx(
        [0.2, 0.5], 1e-3
    )
    x_m, y_m, z_m = geodetic_to_ecef(*place.values())
    earth_fixed = table([0], vpl_m=10, hpl_m=10, x_m=x_m, y_m=y_m, z_m=z_m)
    assert ratios(case(earth_fixed, surveyed=SITE)) == pytest.approx([0.2, 0.5], 1e-3)


@pytest.mark.parametrize(("own_m", "ratio"), [(1, 0.2), (-7, 0.7), (None, 0.2)])
def test_of_a_logged_error_and_a_computed_one_the_larger_counts(own_m, ratio):
    text = table([0], vpl_m=10, vpe_m=own_m, **SITE | {"height_m": 302})
    assert ratios(case(text, surveyed=SITE))[0] == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("second", "gap_s", "verdict"),
    [
        (10.5, 1, "pass"),
        (10.5, 0.9, "inconclusive"),
        (11, 0, "pass"),
        (9.9, 9, "inconclusive"),
        (12.1, 9, "inconclusive"),
    ],
)
def test_a_truth_track_is_interpolated_only_within_its_short_steps(second, gap_s, verdict):
    track = evidence(table([10, 11, 12], **SITE | {"height_m": [300, 320, 340]}))
    climbing = table([10, second], vpl_m=10, **SITE | {"height_m": [300, 303 + 20 * (second - 10)]})
    finding = run_rule(integrity, case(climbing, truth=[track], truth_gap_s=gap_s)).finding("vertical")
    assert finding.verdict == verdict
    assert finding.value == pytest.approx(0.3 if verdict == "pass" else 0, abs=1e-6)


def test_heights_in_feet_under_a_heading_in_metres_are_noticed():
    with pytest.raises(InputError, match="the log's seem to be in feet"):
        ratios(case(table([0], vpl_m=10, **SITE | {"height_m": 990}), surveyed=SITE))


def test_a_truth_needs_positions():
    with pytest.raises(InputError, match="need positions"):
        ratios(log_case([0], surveyed=SITE))


@pytest.mark.parametrize("part", [{"x_m": 1e6}, {"height_m": 300}])
def test_a_part_of_a_position_is_refused(part):
    with pytest.raises(InputError, match="need positions"):
        ratios(case(table([0, 1], vpl_m=10, **part), surveyed=SITE))


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"columns": {"vpl": "VPL"}}, "Did you mean vpl_m"),
        ({"columns": {"vpl_m": "PL", "hpl_m": "PL"}}, "two fields"),
        ({"surveyed": SITE, "truth": [evidence("")]}, "two truths"),
        ({"period": {"start": "2024-03-02T00:00:00", "end": "2024-03-01T00:00:00"}}, "after start"),
        ({"period": {"start": "2024-03-01T00:00:00Z", "end": "2024-03-01T00:00:10"}}, "after start"),
    ],
)
def test_contradictory_keys_are_refused(keys, says):
    with pytest.raises(ValidationError, match=says):
        Position(**keys)


@pytest.mark.parametrize(("own_m", "height_m"), [(1, 288), (-12, 301)])
def test_the_larger_error_counts_whatever_its_sign(own_m, height_m):
    text = table([0], vpl_m=10, vpe_m=own_m, **SITE | {"height_m": height_m})
    assert ratios(case(text, surveyed=SITE))[0] == pytest.approx(1.2)


def test_a_row_with_one_level_and_no_time_is_refused():
    with pytest.raises(InputError, match="line 3, column time"):
        ratios(case(table([0], vpe_m=1, vpl_m=10, hpl_m=10) + ",30,10,\n"))


def test_a_negative_error_is_charted_by_its_size_where_truth_is_partial():
    result = run_rule(integrity, log_case(range(3), hpe_m=0, vpe_m=[-36, None, 1]))
    assert result.finding("vertical").verdict == "fail"
    assert result.tables["log_regions"].columns["Vertical"] == [1, 0, 0, 0, 0, 0, 1]


def test_without_a_truth_the_headings_of_positions_do_not_matter():
    text = table([0], lat=45, longitude=-97, height_msl=300, hpe_m=1, hpl_m=10, vpe_m=2, vpl_m=10)
    assert ratios(case(text)) == [0.2, 0.1]


def test_a_log_that_is_its_own_truth_shows_nothing():
    text = table(range(3), **SITE, hpl_m=10, vpl_m=10)
    result = run_rule(integrity, case(text, truth=[evidence(text)]))
    assert {finding.verdict for finding in result.findings} == {"inconclusive"}
    assert "exactly zero" in result.finding("vertical").reason
    flat = run_rule(integrity, log_case(range(2), vpe_m=0, hpe_m=[0, 1]))
    assert [finding.verdict for finding in flat.findings] == ["inconclusive", "pass"]


def test_levels_taken_for_flags_are_listed():
    result = run_rule(integrity, case(table(range(4), vpl_m=[10, 0.5, 10, 0.5]), no_level=[0.5]))
    assert [(entry.line, entry.count) for entry in result.set_aside] == [(3, 2)]


def test_epochs_of_ranges_with_no_solution_are_counted():
    three = sky_table({}, 1, sky=dict(list(TABLE_4_1.items())[:3]))
    result = run_rule(integrity, Position(ranges=[evidence(sky_table({})), evidence(three, "b.csv")]))
    assert any(note.text.startswith("1 epoch of the ranges with no") for note in result.notes)
