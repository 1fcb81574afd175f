"""The starters and the real records, from files to the results record."""

import pytest

import overbound
from support import SHARED, STARTERS, needs_shared

FOLDER = STARTERS / "commitments"


def test_the_quarterly_report_judges_gps_and_galileo_as_two_parts():
    record = overbound.check(FOLDER / "commitments-quarterly.toml")
    found = {(each.part, each.rule.partition(".")[2], each.subject): each for each in record.findings}
    assert not record.deviations
    assert {each.verdict for each in record.findings} == {"pass", "inconclusive"}
    assert [found[part, "range_accuracy", ""].verdict for part in ("gps", "galileo")] == ["pass", "pass"]
    assert "on G14" in found["gps", "satellite_faults", ""].reason


def test_each_way_to_ease_the_test_is_a_deviation():
    eased = {
        "commitments.window_days": 60,
        "commitments.year_days": 2,
        "commitments.unobserved": "nominal",
        "commitments.confidence": 0.6,
        "commitments.faults.k": 9,
        "commitments.faults.sigma": "fixed",
        "commitments.faults.satellite_mttn_s": 1,
        "commitments.positioning.mask_deg": 0,
        "commitments.positioning.grid_deg": 45,
        "commitments.range_accuracy.satellites": "all",
        "commitments.slot_limits.fewest": 3,
    }
    record = overbound.check(
        {"format": 1, "title": "Eased", "rulesets": ["gps-sps-2020"]},
        overrides=eased | {"commitments.faults.sigma_m": 50},
    )
    assert {each.subject for each in record.deviations} == set(eased)
    assert {each.verdict for each in record.findings} == {"inconclusive"}


@needs_shared
@pytest.mark.parametrize(
    ("case", "subject", "verdict", "value_m"),
    [
        ("gps-sps-1997-01-09", "", "fail", 48.5),
        ("gps-sps-2023-01-01", "G10", "pass", 2.945),
        ("galileo-os-2023-01-01", "E12", "pass", 0.413),
    ],
)
def test_real_days_give_the_values_of_a_brute_force_count(case, subject, verdict, value_m):
    record = overbound.check(SHARED / "acceptance" / f"{case}.toml", only=["commitments.range_accuracy"])
    finding = record.finding("commitments.range_accuracy", subject)
    assert (finding.verdict, finding.value) == (verdict, pytest.approx(value_m, rel=0.03))


@needs_shared
def test_the_clock_failure_of_1_march_2007_is_found():
    record = overbound.check(
        SHARED / "acceptance" / "gps-sps-2007-03-01.toml",
        only=["commitments.range_accuracy", "commitments.satellite_faults"],
    )
    assert record.finding("commitments.range_accuracy", "G29").verdict == "fail"
    assert "on G29" in record.finding("commitments.satellite_faults", "").reason
