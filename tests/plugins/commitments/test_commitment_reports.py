"""The starters and the real records, from files to the results record."""

import pytest

import overbound
from overbound.record.compliance import standards
from overbound.record.wording import cautions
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


def test_a_rule_that_stops_early_leaves_no_requirement_judged_in_part():
    record = overbound.check({"format": 1, "title": "No record", "rulesets": ["gps-sps-2020"]})
    (standard,) = standards(record)
    assert {row.status for row in standard.rows} == {"Not shown", "Not judged"}
    assert not any(row.missing for row in standard.rows)


@pytest.mark.parametrize("ruleset", ["gps-sis-daily", "gps-sis-monitoring", "gps-sis-quarterly"])
def test_the_papers_rulesets_say_that_they_are_a_proposal(ruleset):
    record = overbound.check({"format": 1, "title": "No record", "rulesets": [ruleset]})
    assert any("proposal, and no commitment" in text for text in cautions(record))


def test_araim_takes_the_support_data_that_the_record_bears_out():
    """Two days support only the priors 3 / T, so the levels are those of a case that types these in."""
    folder = STARTERS / "availability"

    def service(gps, **overrides):
        galileo = {"system": "E", **bounds(1, 1, 1e-8, 1e-9)}
        case = {
            "format": 1,
            "title": "From the record to ARAIM",
            "rulesets": ["service-availability"],
            "parts": {"gps": str(FOLDER / "araim-support-data.toml")} if "support_data" in gps else {},
            "availability": {
                "almanacs": [str(folder / f"{name}-24-slots.yuma") for name in ("gps", "galileo")],
                "model": "araim",
                "operation": "NPA",
                "latitude_range_deg": [50, 50],
                "longitude_range_deg": [8, 8],
                "step_s": 7200,
                "required_availability": 0.9,
                "constellations": [{"system": "G", **gps}, galileo],
                "araim": dict.fromkeys(("vertical_risk", "vertical_false_alert"), 1e-9)
                | {"horizontal_risk": 9.9e-8, "horizontal_false_alert": 5e-7},
            },
        }
        return overbound.check(case, overrides=overrides, jobs=1)

    def bounds(ura_m, ure_m, psat, pconst):
        sizes = {"ura_m": ura_m, "ure_m": ure_m, "alpha1": 1, "alpha2": 0, "alpha3_m": 0.75}
        return sizes | {"satellite_prior": psat, "constellation_prior": pconst}

    def levels(record):
        finding = record.finding("availability.service", "")
        return finding.verdict, [each.value for each in finding.measures]

    taken = {"support_data": {"from": "gps/commitments.support_data"}}
    chained, typed = service(taken), service(bounds(2.4, 1.2, 2.9957 / 1148, 2.9957 / 48))
    assert levels(chained) == ("pass", pytest.approx(levels(typed)[1], rel=1e-3))
    assert any("Psat = 0.00261 in place of the declared" in text for text in cautions(chained))
    assert chained.finding("availability.service", "").basis == "observed"
    too_small = service(taken, **{"parts.gps.commitments.support.sigma_ure_m": 0.3})
    assert levels(too_small)[0] == "inconclusive"


def test_galileos_poorer_signals_cannot_be_called_marginal_unnoticed():
    case = {
        "format": 1,
        "title": "Eased",
        "rulesets": ["galileo-os-2023"],
        "commitments": {"healthy_ura_m": 3},
    }
    assert [each.subject for each in overbound.check(case).deviations] == ["commitments.healthy_ura_m"]
