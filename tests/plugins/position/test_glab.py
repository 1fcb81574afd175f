import gzip
from dataclasses import replace

import numpy as np
import pytest
from position_samples import TABLE_4_1

from overbound.core import Evidence, InputError
from overbound.plugins.position import glab
from overbound.plugins.position.integrity_rules import integrity
from overbound.plugins.position.observations import all_observed
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.ranges import read_ranges, weighted_solution
from overbound.plugins.position.service_rules import availability
from overbound.plugins.position.subset_rules import subsets
from overbound.testing import evidence, run_rule
from support import SHARED, needs_shared


def epoch(second, *, mode="PA", up_m=-6.0, bias_m=25, rejected=(), starred=()):
    """gLAB's messages for the geometry of Table 4.1, with a bias on G06."""
    stamp, lines = f"2024 061 {second:8.2f} 00:00:{second:05.2f}", []
    for name, (elevation, azimuth, sigma_m) in TABLE_4_1.items():
        system = "GEO 122" if name == "S22" else f"GPS {int(name[1:]):3}"
        start = f"{'*' * (name in starred):1} {stamp} {system} BLOCK -1 1 9 {elevation} {azimuth} {mode} 131"
        lines += [f"SBASCORR{start} {bias_m * (name == 'G06')} 2.1e7 0", f"SBASVAR{start} {sigma_m} 1.2 0"]
    listed = " ".join("+-"[name in (*rejected, *starred)] + name for name in TABLE_4_1)
    errors = f"3.0 -4.0 {up_m} 5.0 20.0 40.00 {abs(up_m)} 30.0 50.00 7.8 0.5"
    lines.append(f"SBASOUT {stamp} 2303 432000.00 site 5 {mode} 131 {errors} 8 {listed.count('+')} {listed}")
    return "\n".join(lines) + "\n"


def case(key, content, **keys):
    return Position(
        **{key: [evidence(content, "run.out")]}, val_m=50, hal_m=40, required_availability=1, **keys
    )


def values(rule, parameters):
    return [finding.value for finding in run_rule(rule, parameters).findings]


@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda t: t.replace("\n", "\r\n"),
        lambda t: t.encode("utf-16"),
        lambda t: gzip.compress(t.encode()),
    ],
)
def test_output_is_read_as_it_is(saved):
    content = saved("INFO Processing\n" + epoch(0) + epoch(1, up_m=-9))
    result = run_rule(integrity, case("log", content))
    assert [finding.value for finding in result.findings] == [0.3, 0.25]
    assert result.finding("vertical").worst_case["gps_time"] == "2024-03-01T00:00:01"
    assert [(entry.line, entry.count) for entry in result.set_aside] == [(1, 1)]
    assert values(subsets, case("ranges", content)) == pytest.approx([1.4487, 1.3486], abs=1e-3)


def test_a_non_precision_solution_has_no_vertical_level():
    text = epoch(0, bias_m=0) + epoch(1, mode="NPA", up_m=99)
    assert values(availability, case("log", text)) == values(availability, case("ranges", text)) == [0.5]
    assert values(integrity, case("log", text))[0] == 0.2
    assert values(subsets, case("ranges", text)) == pytest.approx([0, 1.3486 * 6 / 6.18], abs=1e-3)
    assert values(integrity, case("ranges", text)) == pytest.approx([0, 0.6611 * 6 / 6.18], abs=1e-3)


def test_starred_messages_are_not_used_and_are_listed():
    result = run_rule(subsets, case("ranges", epoch(0, starred=["G06"])))
    assert [finding.value for finding in result.findings] == [0, 0]
    assert [entry.count for entry in result.set_aside] == [2]


def test_a_rejected_range_is_out_of_the_solution_and_in_the_subsets_unless_excused():
    text = epoch(0, rejected=["G06"])
    assert values(integrity, case("ranges", text)) == [0, 0]
    assert run_rule(subsets, case("ranges", text)).finding("vertical").verdict == "fail"
    excused = run_rule(subsets, case("ranges", text, rejected_ranges="excused"))
    assert (excused.finding("vertical").verdict, excused.finding("vertical").value) == ("inconclusive", 0)


@pytest.mark.parametrize("marker", ["my r", "a  b", "    ", "1 2 ", "PA  "])
def test_a_marker_may_hold_spaces(marker):
    text = epoch(0).replace("site", marker)
    assert values(integrity, case("log", text)) == [0.2, 0.25]
    assert values(subsets, case("ranges", text)) == values(subsets, case("ranges", epoch(0)))


@pytest.mark.parametrize("key", ["log", "ranges"])
def test_errors_against_glabs_reference_get_a_caution_unless_it_was_surveyed(key):
    def cautions(**keys):
        return [n.text for n in run_rule(integrity, case(key, epoch(0), **keys)).notes if n.kind == "caution"]

    assert "approximate" in cautions()[0]
    assert cautions(survey="A published reference station.") == []


def test_without_solutions_every_range_counts_as_used():
    assert values(integrity, case("ranges", epoch(0).partition("SBASOUT")[0]))[1] == pytest.approx(
        0.6611, abs=1e-3
    )


@pytest.mark.parametrize(
    ("key", "text", "says"),
    [
        ("log", epoch(0).replace(" 5 PA", " PA"), "line 17: field 10 .* gLAB 6"),
        ("log", epoch(0).replace(" 30.0 ", " -30.0 "), "line 17, column vpl_m"),
        ("log", epoch(0).replace(" 30.0 ", " nan "), "line 17: field 19"),
        ("log", epoch(0).replace(" 6.0 30.0", " 1.0 30.0"), "line 17: .* do not match"),
        ("log", epoch(0).replace(" 061 ", " 367 "), "line 17: fields 2 to 4"),
        ("log", epoch(0) + epoch(0, up_m=99), "line 34: .* repeated"),
        ("log", epoch(0).partition("SBASOUT")[0], "no SBASOUT"),
        ("log", epoch(0).partition(" 50.00")[0], "line 17: .* cut short"),
        ("ranges", epoch(0) + epoch(0, bias_m=1), "line 22: .* repeated from line 5"),
        ("ranges", epoch(0).partition("\n")[2], "line 16: SBASOUT uses G02"),
        ("ranges", epoch(0).replace(" 2.34 ", " 0 "), "line 2: field 16"),
        ("ranges", epoch(0).replace("GEO", "XYZ"), "line 15: .* no satellite"),
        ("ranges", epoch(0).splitlines()[-1], "SBASVAR and SBASCORR"),
    ],
    ids=range(13),
)
def test_damaged_output_is_refused_at_its_line(key, text, says):
    with pytest.raises(InputError, match=says):
        run_rule(integrity, case(key, text))


def test_one_impossible_time_among_good_ones_is_refused():
    with pytest.raises(InputError, match=r"line 34: fields 2 to 4 are no year"):
        values(integrity, case("log", epoch(0) + epoch(1).replace("2024 061", "2023 366")))


@pytest.mark.parametrize("read", [glab.read_solutions, glab.read_ranges])
def test_truncation_anywhere_gives_whole_rows_or_a_refusal(read):
    text, file = epoch(0) + epoch(1, up_m=-9), evidence("")
    whole, outcomes = read(file, text).columns, set()
    for cut in np.random.default_rng(0).integers(0, len(text), 400):
        try:
            columns = read(file, text[:cut]).columns
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        for field in columns.keys() - {"used"}:
            assert np.array_equal(columns[field], whole[field][: columns[field].size])
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(("key", "rule"), [("log", integrity), ("ranges", integrity), ("ranges", subsets)])
def test_a_corrupt_field_gives_the_same_result_a_set_aside_or_a_refusal(key, rule):
    lines, rng = (epoch(0) + epoch(1, up_m=-9)).splitlines(), np.random.default_rng(1)
    expected = values(rule, case(key, "\n".join(lines)))
    for _ in range(120):
        at = rng.choice([16, 33, rng.integers(len(lines))])
        fields = lines[at].split()
        fields[rng.integers(len(fields))] = str(rng.choice(["?", "nan", "1e999", "\0", "", "1,5", "٣x"]))
        try:
            result = run_rule(rule, case(key, "\n".join([*lines[:at], " ".join(fields), *lines[at + 1 :]])))
        except InputError as error:
            assert "run.out, line" in str(error)
        else:
            assert "error" not in {finding.verdict for finding in result.findings}
            assert result.set_aside or [finding.value for finding in result.findings] == expected


class Serial:
    def map(self, function, items, label):
        return map(function, items)

    def shared(self, function, *arguments):
        return function(self, *arguments)


@needs_shared
def test_the_weighted_solution_matches_glabs_own():
    file = Evidence.from_path(SHARED / "data/receiver-logs/glab_msas_2008-05-26.txt")
    theirs, ours = (seen.log for seen in all_observed(Serial(), Position(log=[file], ranges=[file])))
    solved = ~np.isnan(ours.level_m["vertical"])
    assert np.array_equal(ours.time[solved], theirs.time)
    for axis in ("vertical", "horizontal"):
        for mine, glabs in ((ours.level_m, theirs.level_m), (ours.error_m, theirs.error_m)):
            # gLAB prints angles to 0.001°, and the weakest geometries, of four satellites, magnify that.
            tolerance_m = np.where(theirs.satellites > 4, 0.01, 3e-4 * theirs.level_m[axis])
            assert np.all(np.abs(mine[axis][solved] - glabs[axis]) < tolerance_m)


@needs_shared
def test_glabs_levels_are_within_a_centimetre_but_for_the_rounding_of_its_printed_angles():
    file = Evidence.from_path(SHARED / "data/receiver-logs/glab_msas_2008-05-26.txt")
    case, rng = Position(log=[file], ranges=[file]), np.random.default_rng(0)
    theirs, ranges = all_observed(Serial(), case)[0].log, read_ranges(Serial(), case)
    logged = np.isin(ranges.time, theirs.time)

    def nudged():
        up_deg, round_deg = rng.uniform(-0.0005, 0.0005, (2, ranges.used.size))
        return replace(
            ranges, elevation_deg=ranges.elevation_deg + up_deg, azimuth_deg=ranges.azimuth_deg + round_deg
        )

    tries = [weighted_solution(nudged(), 6.0) for _ in range(100)]
    for axis, glabs_m in theirs.level_m.items():
        levels_m = np.array([log.level_m[axis][logged] for log in tries])
        assert np.all((levels_m.min(axis=0) - 0.01 < glabs_m) & (glabs_m < levels_m.max(axis=0) + 0.01))
