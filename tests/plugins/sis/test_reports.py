from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from sis_cases import DAY, RULES, archive_case, burst, case, judge, limits, remarks
from synthetic_archives import Sky, antex_text, notice

import overbound
from overbound.core import Finding
from overbound.plugins import sis
from overbound.testing import evidence, run_rule
from overbound.write.exports import csv_pieces
from overbound.write.figures import equation_svg
from support import STARTERS

MIDNIGHT_S = 86_400
SKY = Sky(
    days=2,
    satellites=12,
    clock_error_m=lambda satellite, time_s: (
        30 * (satellite == "G03") * (np.abs(time_s - MIDNIGHT_S) < 2000) + 3 * (satellite == "G04")
    ),
    unhealthy=lambda satellite, time_s: satellite == "G05",
    no_clock=lambda satellite, time_s: (satellite == "G06") & (np.abs(time_s - MIDNIGHT_S) < 4000),
    handovers=(("G07", datetime(2021, 3, 2)),),
)


@pytest.fixture(scope="module")
def archives():
    return SKY.archives()


@pytest.fixture(scope="module")
def results(archives):
    parameters = archive_case(archives, chi_square={"grid_deg": 30}, export_errors=True)
    return {name: run_rule(rule, parameters) for name, rule in RULES.items()}


def test_faults_in_synthetic_archives_get_the_right_verdicts(results):
    verdicts = [results["over_1_96"].finding(f"G0{prn}").verdict for prn in range(3, 8)]
    assert verdicts == ["pass", "pass", "not_applicable", "inconclusive", "pass"]
    assert results["rms"].finding("G04").value == pytest.approx(3 / 2.4, abs=0.01)
    assert "2 vehicles" in results["rms"].finding("G07").reason
    assert list(results["major_failures"].tables["failures"].columns["Duration (s)"]) == [4500]
    # With the excused 12.5 URA in it, the sum would be over 100.
    assert max(results["chi_square"].tables["statistics"].columns["Largest"]) < 2


def test_a_confirmed_forecast_outage_is_excused_as_a_deviation():
    span = datetime(2021, 3, 1, 23), datetime(2021, 3, 1, 23) + timedelta(hours=2)
    notices = [
        notice("2021001", "FCSTDV", "G03", *span),
        notice("2021002", "FCSTSUMM", "G03", *span, "2021001"),
    ]
    result = run_rule(RULES["rms"], archive_case(SKY.archives(notices), "gps-sis-daily"))
    assert result.finding("G03").verdict == "pass"
    (deviation,) = result.deviations
    assert "8 samples flagged healthy, excused by notice 2021002. The largest error is 30 m" in deviation.text


@pytest.mark.parametrize("name", ["rms", "coverage"])
@pytest.mark.parametrize(
    ("model", "point", "says"),
    [
        ("IGS20_2233", "centre_of_mass", []),
        ("IGS14_2233", "centre_of_mass", ["but the ANTEX file is IGS14"]),
        ("IGS20_2233", "phase_centre", ["as centre-of-mass products do"]),
    ],
)
def test_antenna_offsets_that_do_not_fit_the_orbits_are_a_caution(archives, name, model, point, says):
    unlike = replace(
        archives,
        precise=(evidence(archives.precise[0].read_text().replace("/* \n", "/* PCV:IGS20_2233\n", 1)),),
        antennas=evidence(antex_text([entry | {"model": model} for entry in SKY.antenna_entries()])),
        precise_point=point,
    )
    notes = [note for note in run_rule(RULES[name], archive_case(unlike)).notes if "IGS" in note.text]
    assert [note.kind for note in notes] == ["caution"] * len(says)
    assert all(words in note.text for words, note in zip(says, notes, strict=True))


def test_exported_errors_read_back_to_the_same_findings(results):
    exported = evidence(b"".join(csv_pieces(results["coverage"].tables["range_errors"])))
    parameters = sis.Sis(**limits("gps-sis-monitoring"), errors=[exported])
    for name in ("rms", "over_1", "coverage", "major_failures", "overbound"):
        again = run_rule(RULES[name], parameters)
        assert [(f.subject, f.verdict) for f in again.findings] == [
            (f.subject, f.verdict) for f in results[name].findings
        ]
        assert [f.value or 0 for f in again.findings] == pytest.approx(
            [f.value or 0 for f in results[name].findings], abs=1e-5
        )
        if name == "coverage":
            before, after = (result.tables["statistics"].columns for result in (results[name], again))
            assert (after["Group"], list(after["Samples"])) == (before["Group"], list(before["Samples"]))


def test_every_figure_and_equation_can_be_drawn(results):
    drawn = {key for name in RULES if name not in ("mean", "over_1") for key in results[name].draw()}
    assert drawn == {
        "matrix",
        "qq",
        "time_offset",
        "sliding_rms",
        "violations",
        "failures",
        "histograms",
        "sigmas",
    }
    assert all(
        "<svg" in equation_svg(line) for line in {line for rule in RULES.values() for line in rule.equations}
    )


def test_statistics_are_split_by_block_and_by_eclipse():
    columns = {
        "block": {"G01": ["IIF"] * 4, "G02": ["IIIA"] * 4},
        "eclipse": {"G01": ["true", "true", "false", "false"], "G02": ["false"] * 4},
    }
    parameters = case({"G01": [2, -2, 0, 0], "G02": [1] * 4}, table=columns)
    table = run_rule(RULES["coverage"], parameters).tables["statistics"].columns
    assert table["Group"] == ["All", "Block IIF", "Block IIIA", "In eclipse", "In sunlight"]
    assert list(table["Samples"]) == [8, 4, 4, 2, 6]
    assert list(table["RMS"] ** 2) == pytest.approx([1.5, 2, 1, 4, 2 / 3])
    assert list(table["Above 1 (%)"]) == [25, 50, 0, 100, 0]


def test_days_in_violation_and_the_span_of_each_violation():
    ratio = burst(6 * DAY, 10, 5, 2)
    ratio[4 * DAY - 5 : 4 * DAY] = 2
    result = run_rule(RULES["over_1_96"], case(ratio))
    assert result.finding("G01").worst_case["days_in_violation"] == 4
    assert result.tables["violations"].columns["To"] == ["2024-01-02T02:30:00", "2024-01-05T22:45:00"]


def test_a_rule_that_showed_nothing_keeps_every_satellite_from_meeting_everything():
    result = run_rule(
        RULES["coverage"], case(np.zeros(DAY)), findings={"sis.rms": [Finding.inconclusive("")]}
    )
    assert "Met every criterion judged: none." in remarks(result)


def test_the_quarterly_starter_reports_the_bad_day():
    record = overbound.check(STARTERS / "sis/sis-quarterly.toml")
    overview = record.rules[0]
    tables = {table.key: dict(zip(table.headings, table.rows[0], strict=True)) for table in overview.tables}
    assert {f.subject for f in record.findings if f.verdict == "fail"} == {"G14"}
    assert tables["days_in_violation"] == {"Satellite": "G14", "RMS": 1, "Mean": 1, "> 1": 1}
    assert tables["allowances"]["> 1"] == round(100 * 44_100 / 27_720, 1)
    assert "Failed one or more: G14." in remarks(overview)


@pytest.mark.parametrize(
    ("name", "verdict"), [("daily", "pass"), ("errors", "pass"), ("monitoring", "inconclusive")]
)
def test_starters(name, verdict):
    record = overbound.check(STARTERS / f"sis/sis-{name}.toml")
    assert (record.verdict, record.deviations) == (verdict, [])


@pytest.mark.parametrize(
    ("key", "value", "kind"),
    [
        ("sis.unobserved", "nominal", "option"),
        ("sis.rms.window_s", 100_000, "limit"),
        ("sis.mean.min_share", 0.9, "limit"),
        ("sis.coverage.window_s", 100_000, "limit"),
    ],
)
def test_a_key_that_eases_a_test_is_a_deviation(key, value, kind):
    record = overbound.check(STARTERS / "sis/sis-errors.toml", overrides={key: value})
    assert [(d.kind, d.subject) for d in record.deviations] == [(kind, key)]


def test_the_quarterly_ruleset_has_the_full_rulesets_limits():
    assert limits("gps-sis-quarterly").items() <= limits("gps-sis-monitoring").items()


def test_an_authority_can_set_its_own_window():
    ratio = burst(4 * DAY, DAY, DAY, 1.5)
    assert judge("rms", case(ratio)).verdict == "fail"
    assert judge("rms", case(ratio, rms={"window_s": 3 * 86_400})).verdict == "pass"
