import pytest
from ephemeris_cases import laas
from nominal_almanacs import gps
from pydantic import ValidationError

import overbound
from overbound.core.products import HoldTest, RangeTests
from overbound.plugins.ephemeris.budget import type_a1, type_b
from overbound.testing import evidence, run_rule
from support import STARTERS

RATE = 1.5 / 118_260
STORED, UNSEEN = RATE * 24 * 18, 4 / 365 * 0.35 * 18
HOLD = {"ephemeris.hold_test": HoldTest(error_m=200)}
RANGE = {"manoeuvres.range_tests": RangeTests(error_m=2500, horizon_s=48 * 3600)}
SITE = {"latitude_deg": 35.04, "longitude_deg": -90, "almanac": evidence(gps()), "manoeuvre_hours": 2}


def without_notices(products, **changes):
    changes = {"mitigation": "monitors", "monitor_missed_detection": 0} | changes
    return run_rule(type_a1, laas(**changes), products=products)


@pytest.mark.parametrize(("design", "verdict"), [(1.26e-5, "fail"), (1.27e-5, "pass")])
def test_the_failure_rate_is_held_to_the_monitors_design(design, verdict):
    assert run_rule(type_b, laas(type_b_design_rate_per_ephemeris=design)).finding().verdict == verdict


def test_the_papers_case_fails_once_equation_10_counts_ephemerides():
    result = run_rule(type_a1, laas())
    finding = result.finding()
    assert (finding.verdict, result.deviations) == ("fail", [])
    assert finding.value == finding.risk.probability == pytest.approx(2.174e-8, rel=1e-4)
    assert "0.0219, or 1 in 45.7" in finding.reason
    chain = dict(
        zip(*(result.tables["chain"].columns[heading] for heading in ("Term", "Value")), strict=True)
    )
    assert chain["P[A]"] * chain["P[B]"] * chain["P[C]"] * chain["P[D]"] == pytest.approx(
        chain["Risk"], abs=0
    )
    assert chain["Failures alone"] == pytest.approx(6.95e-8, rel=1e-3)
    assert any("Type A2" in note.text and note.kind == "assumption" for note in result.notes)
    assert set(result.draw()) == {"notification"}


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ('failure_exposure="days"', "option"),
        ("missed_notification=0.0", "implausible"),
        ("manoeuvres_per_satellite_year=0.0", "implausible"),
        ("hazardous_manoeuvre_fraction=0.0", "implausible"),
        ("fraction_in_view=1e-6", "implausible"),
        ("exposure_days=0.001", "implausible"),
        ("satellites=10000", "implausible"),
        ("satellites_in_view=1", "implausible"),
        ("ephemerides_per_day=86400", "implausible"),
    ],
)
def test_a_printed_or_impossible_value_passes_only_as_a_deviation(change, kind):
    record = overbound.check(
        STARTERS / "ephemeris" / "laas-ephemeris.toml", overrides=[f"ephemeris.{change}"]
    )
    assert record.verdict == "pass"
    assert [(d.kind, d.subject) for d in record.deviations] == [
        (kind, f"ephemeris.{change.partition('=')[0]}")
    ]


@pytest.mark.parametrize(("factor", "verdict"), [(0.999, "pass"), (1.001, "fail")])
def test_the_verdict_turns_at_the_largest_tolerable_rate(factor, verdict):
    tolerable = run_rule(type_a1, laas()).tables["chain"].columns["Value"][-1]
    assert run_rule(type_a1, laas(missed_notification=factor * tolerable)).finding().verdict == verdict


def test_no_probability_exceeds_one():
    case = laas(manoeuvres_per_satellite_year=1000, allocations={"type_a1": {"per_approach": 1e-3}})
    finding = run_rule(type_a1, case).finding()
    assert finding.value == pytest.approx(0.023 * RATE)
    assert "even if every notice is missed" in finding.reason


def test_an_allocation_of_nothing_fails():
    assert run_rule(type_a1, laas(allocations={"type_a1": {"per_approach": 0}})).finding().verdict == "fail"


@pytest.mark.parametrize(
    ("key", "nothing"),
    [("allocations", {}), ("missed_notification", None), ("hazardous_manoeuvre_fraction", None)],
)
def test_a_missing_value_is_inconclusive_and_stays_in_the_budget(key, nothing):
    finding = run_rule(type_a1, laas(**{key: nothing})).finding()
    assert finding.verdict == "inconclusive" and key in finding.reason
    assert finding.risk.exposure == "per approach"


@pytest.mark.parametrize(
    ("products", "risk", "verdict"),
    [
        (HOLD | RANGE, 0, "pass"),
        (RANGE, STORED * RATE, "fail"),
        (HOLD, UNSEEN * RATE, "fail"),
        ({}, (STORED + UNSEEN) * RATE, "fail"),
    ],
)
def test_a_monitor_earns_credit_only_if_its_rule_passes(products, risk, verdict):
    finding = without_notices(products, missed_notification=0).finding()
    assert (finding.value, finding.verdict) == (pytest.approx(risk, rel=1e-9, abs=0), verdict)


def test_a_monitors_declared_missed_detection_remains():
    finding = without_notices(HOLD | RANGE, monitor_missed_detection=1e-3).finding()
    assert finding.value == pytest.approx(1e-3 * (STORED + UNSEEN) * RATE, rel=1e-9, abs=0)


@pytest.mark.parametrize(("hold", "verdict"), [(HOLD, "inconclusive"), ({}, "fail")])
def test_monitors_that_pass_are_not_taken_to_be_perfect(hold, verdict):
    result = without_notices(hold | RANGE, monitor_missed_detection=None)
    assert (result.finding().verdict, result.finding().risk.probability) == (verdict, None)
    assert result.tables["chain"].columns["Value"][-1] == pytest.approx(2.07e-8 / ((STORED + UNSEEN) * RATE))


def test_monitors_with_no_credit_need_no_missed_detection():
    finding = without_notices({}, monitor_missed_detection=None).finding()
    assert finding.risk.probability == pytest.approx((STORED + UNSEEN) * RATE)


@pytest.mark.parametrize(
    ("products", "site", "assumed"),
    [
        (HOLD | RANGE, None, ["hold.", "tests.", "judged."]),
        (RANGE, SITE, ["tests.", "h."]),
        (HOLD, None, ["hold."]),
    ],
)
def test_each_credit_states_what_it_assumes(products, site, assumed):
    notes = without_notices(products, site=site).notes
    assert [note.text.split()[-1] for note in notes if note.kind == "assumption"] == assumed


def test_a_large_allocation_does_not_excuse_uncovered_type_a2_threats():
    finding = without_notices(HOLD, allocations={"type_a1": {"per_approach": 1e-3}}).finding()
    assert finding.verdict == "inconclusive" and "Type A2" in finding.reason


@pytest.mark.parametrize(
    "weaker",
    [
        {"manoeuvres.range_tests": RangeTests(error_m=2501, horizon_s=48 * 3600)},
        {"manoeuvres.range_tests": RangeTests(error_m=2500, horizon_s=47.9 * 3600)},
        {"ephemeris.hold_test": HoldTest(error_m=2501)},
    ],
)
def test_a_monitor_must_have_been_shown_for_this_error_and_exposure(weaker):
    finding = without_notices(HOLD | RANGE | weaker).finding()
    assert finding.verdict == "fail" and "No credit" in finding.reason


@pytest.mark.parametrize(
    ("change", "verdict", "keys"),
    [
        ({"latitudes_deg": [0, 35.044]}, "pass", None),
        ({"monitor_start_deg": 5}, "fail", None),
        ({"latitudes_deg": [35.03]}, "inconclusive", "ephemeris.site, manoeuvres.latitudes_deg"),
        ({"inclination_deg": 0}, "inconclusive", "ephemeris.site.almanac, manoeuvres.inclination_deg"),
        ({"orbit_radius_m": 27e6}, "inconclusive", "ephemeris.site.almanac, manoeuvres.inclination_deg"),
        ({"mask_deg": 10}, "inconclusive", "ephemeris.site.mask_deg, manoeuvres.mask_deg"),
    ],
)
def test_the_range_tests_must_have_passed_for_this_site_orbit_and_mask(change, verdict, keys):
    quick = {"step_deg": 30, "delta_v_range_m_s": [6.9, 7.0]}
    overrides = {f"manoeuvres.{key}": value for key, value in (quick | change).items()}
    record = overbound.check(STARTERS / "ephemeris" / "laas-ephemeris-monitors.toml", overrides=overrides)
    assert record.finding("ephemeris.type_a1").verdict == verdict
    assert [f.subject for f in record.findings if f.rule == "system.consistency"] == ([keys] if keys else [])


def test_a_site_replaces_the_declared_fraction_with_its_worst_satellites():
    result = run_rule(type_a1, laas(site=SITE))
    fraction = result.finding().worst_case["hazardous_manoeuvre_fraction"]
    assert 0.55 < fraction == max(result.tables["fractions"].columns["PPHE"]) < 0.7
    assert (
        result.finding().value
        == run_rule(type_a1, laas(hazardous_manoeuvre_fraction=fraction)).finding().value
    )
    assert not result.deviations and "fraction_map" in result.draw()


@pytest.mark.parametrize(("in_view", "verdict"), [(24, "pass"), (25, "inconclusive")])
def test_an_almanac_with_fewer_satellites_than_are_in_view_cannot_pass(in_view, verdict):
    finding = run_rule(
        type_a1, laas(site=SITE, satellites_in_view=in_view, missed_notification=1e-3)
    ).finding()
    assert (finding.verdict, finding.risk.probability is None) == (verdict, verdict != "pass")


def test_the_printed_equation_7_doubles_the_duration():
    printed = run_rule(type_a1, laas(site=SITE | {"manoeuvre_overlap": "twice"}))
    assert (
        printed.finding().value == run_rule(type_a1, laas(site=SITE | {"manoeuvre_hours": 4})).finding().value
    )


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"satellites_in_view": 28}, "more than the 27"),
        ({"fraction_in_view": 0}, "fraction_in_view"),
        ({"history": {"years": 10, "confidence": 0.75}}, "go together"),
        (
            {"zero_order_hold": {"threshold_m": 1, "false_alarm_probability": 0.1, "max_gap_hours": 1}},
            "max_gap",
        ),
        ({"precise": [evidence("")]}, "ANTEX"),
    ],
)
def test_an_impossible_case_is_refused_with_its_cause(changes, says):
    with pytest.raises(ValidationError, match=says):
        laas(**changes)


@pytest.mark.parametrize(
    ("name", "verdict", "findings", "deviations"),
    [("", "fail", 3, []), ("-monitors", "pass", 7, []), ("-archives", "inconclusive", 3, ["excused"])],
)
def test_the_starters_end_as_their_comments_say(name, verdict, findings, deviations):
    record = overbound.check(STARTERS / "ephemeris" / f"laas-ephemeris{name}.toml")
    assert (record.verdict, len(record.findings)) == (verdict, findings)
    assert [deviation.kind for deviation in record.deviations] == deviations


def test_allowing_more_unobserved_time_is_a_deviation():
    starter = STARTERS / "ephemeris" / "laas-ephemeris-archives.toml"
    record = overbound.check(starter, overrides=["ephemeris.max_unobserved_share=0.5"])
    assert "ephemeris.max_unobserved_share" in [deviation.subject for deviation in record.deviations]
