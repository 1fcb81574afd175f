import numpy as np
import pytest
from geo_bias_cases import FAULTS, REMOVE, SUBJECTS, small_case
from pydantic import ValidationError
from scipy.stats import norm

from overbound.core import InputError
from overbound.plugins.geo_bias import rules
from overbound.testing import run_rule

MT28 = {"scale_exponent": 5, "e": [213, 401, 37, 455, 51, -28, 42, 30, 3, 1]}
PLACED = {
    "footprint": {"latitude_range_deg": [35, 43], "longitude_range_deg": [-120, -110]},
    "geos.A.longitude_deg": -117,
    "geos.A.mt28": MT28,
}


def run(name, changes=None):
    return run_rule(getattr(rules, name), small_case(changes))


def value(name, changes=None, subject="vertical"):
    return run(name, changes).finding(subject).value


def verdicts(name, changes=None):
    return {finding.verdict for finding in run(name, changes).findings}


def close(expected, rel=0.01):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("name", ["fault_free", *FAULTS])
def test_each_level_is_judged_against_its_own_allocation(name):
    risks = {finding.subject: finding.value for finding in run(name).findings}
    assert tuple(risks) == SUBJECTS
    for short in SUBJECTS:
        allocation = risks | {short: np.nextafter(risks[short], 0)}
        for finding in run(name, {f"allocations.{name}": allocation}).findings:
            assert finding.verdict == ("fail" if finding.subject == short else "pass")
            assert finding.unit == ("per hour" if finding.subject == "npa" else "per approach")
            assert (finding.risk.probability, finding.risk.exposure) == (finding.value, finding.unit)


def test_a_failure_of_the_bound_alone_says_so():
    finding = run("udre_gps").finding("vertical")
    between = (finding.value + finding.worst_case["attained_risk"]) / 2
    finding = run("udre_gps", {"allocations.udre_gps.vertical": between}).finding("vertical")
    assert finding.verdict == "fail"
    assert "real combination found does not" in finding.reason


@pytest.mark.parametrize(
    "change", [{"gps.count": 7}, {"gps.bias_m": 0.3}, {"geos.A.bias_m": 2.8}, {"trop.mean_ratio": -0.2}]
)
@pytest.mark.parametrize("name", ["fault_free", "udre_gps"])
def test_more_satellites_or_more_bias_raise_the_risk(name, change):
    assert value(name, change) > value(name)


def test_only_a_code_carrier_fault_replaces_the_geos_bias():
    larger = {"geos.A.bias_m": 4.0}
    assert value("ccc_geo", larger) == close(value("ccc_geo"))
    assert value("sqm_geo", larger) > 10 * value("sqm_geo") > 100 * value("ccc_geo")
    assert value("ccc_gps") == value("sqm_gps")


def test_the_worst_geo_stands_for_all():
    worse = small_case().geos["A"].model_dump() | {"bias_m": 4.0}
    assert run("udre_geo", {"geos.B": worse}).finding("vertical").worst_case["satellite"] == "B"


@pytest.mark.parametrize("subject", ["vertical", "npa"])
def test_a_rate_is_counted_once_over_the_exposure_and_a_fixed_prior_in_every_sample(subject):
    rate = {"monitors.sqm.gps.prior": REMOVE, "monitors.sqm.gps.rate_per_hour": 1e-4}
    assert value("sqm_gps", rate, subject) == close(1e-4 / 24 * value("sqm_gps", subject=subject))


def test_a_step_that_rises_far_out_sets_the_risk():
    steps = [{"udrei": 5, "bias_m": size, "pmd": pmd} for size, pmd in [(1, 1e-9), (900, 1e-3), (901, 0)]]
    finding = run("sqm_gps", {"monitors.sqm.gps.missed_detection": steps}).finding("vertical")
    assert (finding.verdict, finding.value) == ("fail", close(1e-3))
    assert 900 <= finding.worst_case["fault_m"] <= 901


def test_a_udrei_that_the_monitor_does_not_cover_goes_undetected():
    late = [{"udrei": 10, "threshold_m": 1, "sigma_m": 0.1}]
    finding = run("udre_gps", {"monitors.udre.gps.missed_detection": late}).finding("vertical")
    assert (finding.value, finding.worst_case["udrei"]) == (1, 9)


def test_biases_that_alone_exceed_the_protection_level_fail():
    assert value("fault_free", {"geos.A.bias_m": 100}) == close(1)
    assert value("udre_geo", {"geos.A.bias_m": 100}) == close(1)


def test_the_storm_is_judged_with_the_quiet_ionosphere_unless_it_has_its_own_allocation():
    together = run("fault_free").finding("vertical")
    apart = run("fault_free", {"allocations.fault_free_storm": {"vertical": 1e-40, "npa": 1e-9}})
    assert together.worst_case["ionosphere"] == "storm"
    assert apart.finding("vertical").value < apart.finding("vertical_storm").value == together.value
    assert [f.verdict for f in apart.findings] == ["pass"] * 3 + ["fail", "inconclusive", "pass"]


def test_a_quiet_ionosphere_that_is_worse_than_the_storm_is_the_one_judged():
    finding = run("fault_free", {"iono.nominal.sigma_ratio": 0.9}).finding("vertical")
    assert finding.worst_case["ionosphere"] == "nominal"
    assert finding.reason.endswith("under the nominal ionosphere.")


def test_faults_are_evaluated_without_the_storm():
    assert run("udre_gps", {"iono.storm": REMOVE}).findings == run("udre_gps").findings


@pytest.mark.parametrize(
    ("name", "change", "remedy"),
    [
        ("fault_free", {"gps.udrei_range": [8, 11]}, "UDREI 8 or 11"),
        ("udre_gps", {"geos.A.udrei_range": [10, 11]}, "geo_bias.geos.A.udre"),
        ("udre_geo", {"geos.A.udre": []}, "geo_bias.geos.A.udre"),
        ("udre_geo", {"gps.udre": []}, "geo_bias.gps.udre"),
        ("fault_free", {"gps.udre": [], "geos": {}}, "geo_bias.gps.udre"),
        ("fault_free", {"iono.storm": REMOVE}, "geo_bias.iono.storm"),
        ("fault_free", {"iono": REMOVE}, "geo_bias.iono.nominal"),
        ("ccc_gps", {"iono.nominal": [{"givei": 9, "sigma_ratio": 0.3, "mean_ratio": 0}]}, "GIVEI 10"),
        ("fault_free", {"geos": REMOVE}, "geos = {}"),
        ("sqm_geo", {"geos": REMOVE}, "geos = {}"),
        ("sqm_geo", {"monitors.sqm.geo": REMOVE}, "geo_bias.monitors.sqm.geo"),
        ("sqm_gps", {"monitors.sqm.gps.prior": REMOVE}, "rate_per_hour"),
        ("sqm_gps", {"monitors.sqm.gps.missed_detection": []}, "missed_detection"),
        ("fault_free", PLACED | {"footprint.step_deg": 1.01}, "step_deg"),
    ],
)
def test_what_is_missing_never_buys_a_pass_nor_gives_the_budget_a_number(name, change, remedy):
    findings = run(name, change).findings
    assert [(f.subject, f.verdict) for f in findings] == [(subject, "inconclusive") for subject in SUBJECTS]
    assert all(remedy in f.reason and f.risk.probability is None for f in findings)


def test_a_failure_stands_though_states_are_missing():
    assert verdicts("udre_gps", {"gps.udrei_range": [9, 11], "geos.A.bias_m": 12}) == {"fail"}


def test_a_missing_allocation_is_inconclusive_and_keeps_the_risk():
    result = run("ccc_geo", {"allocations.ccc_geo.npa": REMOVE})
    assert [finding.verdict for finding in result.findings] == ["pass", "pass", "inconclusive"]
    assert result.finding("npa").risk.probability == value("ccc_geo", subject="npa")


@pytest.mark.parametrize("change", [{"geos": {}}, {"geos.A.ranging": False}, {"geos.A": {"ranging": False}}])
def test_with_no_ranging_geo_only_the_geo_faults_are_not_applicable(change):
    assert verdicts("sqm_geo", change) == {"not_applicable"}
    assert verdicts("sqm_gps", change) == verdicts("fault_free", change) == {"pass"}


def test_a_lone_satellite_has_the_margin_of_its_own_range():
    alone = {"geos": {}, "gps.count": 1, "gps.udrei_range": [10, 10], "gps.elevation_range_deg": [90, 90]}
    alone |= {"givei_range": [9, 9], "iono.storm": {"sigma_ratio": 0.3, "mean_ratio": 0}}
    k = run("fault_free", alone).finding("vertical").worst_case["k"]
    assert k == pytest.approx((5.33 * 2.4878137 - 0.23715828) / 0.672078993, abs=1e-4)


def test_the_left_tail_takes_the_least_alpha_of_all_states():
    """With no bias the two tails are equal."""
    unbiased = {"gps.bias_m": 0, "geos": {}, "iono.storm.mean_ratio": 0}
    unbiased["gps.udre"] = [{"udrei": u, "mean_ratio": 0, "sigma_ratio": s} for u, s in ((9, 0.2), (10, 0.6))]
    finding = run("fault_free", unbiased).finding("vertical")
    assert finding.value == close(2 * norm.sf(finding.worst_case["k"]))


def test_a_footprint_at_one_degree_can_pass():
    assert verdicts("fault_free", PLACED | {"footprint.step_deg": 1}) == {"pass"}


def test_the_named_combination_has_the_fault_on_top_of_the_bias():
    finding = run("udre_geo").finding("vertical")
    assert finding.worst_case["attained_risk"] == close(finding.value)


def test_the_papers_selection_rule_understates_the_risk():
    crowded = {"gps.count": 12, "gps.bias_m": 1.5, "givei_range": [9, 14]}
    bound, paper = run("fault_free", crowded), run("fault_free", crowded | {"combination": "single_worst"})
    assert paper.finding("vertical").value < 1e-3 * bound.finding("vertical").worst_case["attained_risk"]
    assert paper.finding("vertical").value == bound.tables["methods"].columns["Single worst"][0]
    assert paper.finding("vertical").value == close(paper.finding("vertical").worst_case["attained_risk"])
    assert (bound.finding("vertical").basis, paper.finding("vertical").basis) == ("bound", "calculated")


@pytest.mark.parametrize("name", ["fault_free", "udre_gps"])
def test_the_methods_stand_in_order_beside_the_bound(name):
    columns = run(name).tables["methods"].columns
    single, bound, simple = (
        np.array(columns[key]) for key in ("Single worst", "Any combination", "Equation 7")
    )
    assert (single <= 1.01 * bound).all()
    assert (bound < simple).all()
    assert (bound[1:] < columns["Radial"][1:]).all()


def test_a_verdict_that_depends_on_the_horizontal_reading_is_flagged_either_way():
    columns = run("udre_gps").tables["methods"].columns
    one_axis, radial = columns["Any combination"][1], columns["Radial"][1]

    def outcome(allocation, reading):
        result = run("udre_gps", {"allocations.udre_gps.horizontal": allocation, "horizontal": reading})
        assert result.finding("vertical").value == columns["Any combination"][0]
        assert any("unimodal" in note.text for note in result.notes) == (reading == "radial")
        cautions = [note.text for note in result.notes if note.kind == "caution"]
        assert all(text.endswith("judges one axis.") == (reading == "one_axis") for text in cautions)
        return result.finding("horizontal").verdict, bool(cautions)

    assert outcome(2 * one_axis, "one_axis") == ("pass", True)
    assert outcome(2 * one_axis, "radial") == ("fail", True)
    assert outcome(1.1 * radial, "radial") == ("pass", False)
    assert outcome(0.9 * one_axis, "one_axis") == ("fail", False)


def test_a_geo_seen_from_one_place_is_one_with_maasts_delta_udre(monkeypatch):
    monkeypatch.setattr(
        "overbound.core.gnss.geodesy.GEO_RADIUS_M", 42_241_095.8
    )  # MAAST's, for a 24-hour orbit
    here = PLACED | {"footprint": {"latitude_range_deg": [39, 39], "longitude_range_deg": [-98, -98]}}
    placed = run("udre_geo", here).finding("vertical")
    assert (placed.worst_case["latitude_deg"], placed.worst_case["longitude_deg"]) == (39, -98)
    same = {
        "geos.A.elevation_range_deg": [placed.worst_case["elevation_deg"]] * 2,
        "geos.A.delta_udre": 1.32213,
    }
    assert placed.value == close(value("udre_geo", same))


def test_a_geo_that_nobody_sees_is_refused():
    with pytest.raises(InputError, match=r"geos\.A\.longitude_deg.*negative"):
        run("fault_free", PLACED | {"geos.A.longitude_deg": 117})


def test_too_many_states_are_refused_by_name(monkeypatch):
    monkeypatch.setattr("overbound.plugins.geo_bias.satellites.MOST_STATES", 500)
    with pytest.raises(InputError, match="500 states"):
        run("fault_free", PLACED)


def test_every_figure_draws():
    changes = PLACED | {"allocations.sqm_geo.npa": REMOVE}
    assert set(run("fault_free", changes).draw()) == {"bias_share", "footprint_1"}
    assert "<svg" in run("sqm_geo", changes).draw()["fault_size"]


GAUSSIAN = {"udrei": 5, "threshold_m": 1, "sigma_m": 1}
STEP = {"udrei": 5, "bias_m": 1, "pmd": 0.5}
ROW = {"mean_ratio": 0, "sigma_ratio": 0.2}


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"givei_range": [10, 9]}, "lowest, highest"),
        ({"gps.udrei_range": [5, 14]}, "13"),
        ({"gps.udre": [{"udrei": 9, **ROW}] * 2}, "2 rows for UDREI 9"),
        ({"iono.storm": [{"givei": 9, **ROW}] * 2}, "2 rows for GIVEI 9"),
        ({"geos.A.bias_m": REMOVE}, "needs bias_m"),
        ({"geos.A.mt28": MT28}, "mt28 needs longitude_deg"),
        ({"geos.A.mt28": MT28, "geos.A.longitude_deg": -117}, "footprint is needed"),
        (PLACED | {"footprint.step_deg": 1e-4}, "grid points"),
        ({"monitors.ccc.gps.rate_per_hour": 1e-5}, "Remove or unset one"),
        ({"monitors.ccc.gps.prior": True}, "valid number"),
        ({"monitors.ccc.gps.prior": 1.5}, "less than or equal to 1"),
        ({"monitors.ccc.gps.prior": [{"udrei": 5, "prior": 0.1}] * 2}, "2 rows for UDREI 5"),
        ({"monitors.ccc.gps.missed_detection": [GAUSSIAN, GAUSSIAN]}, "2 rows for UDREI 5"),
        ({"monitors.ccc.gps.missed_detection": [STEP, STEP]}, "bias_m 1"),
        ({"monitors.ccc.gps.missed_detection": [GAUSSIAN, STEP]}, "Gaussian and tabulated"),
        ({"monitors.ccc.gps.missed_detection": [{"udrei": 5, "bias_m": 1}]}, "Found bias_m"),
    ],
)
def test_an_ambiguous_case_is_refused(change, says):
    with pytest.raises(ValidationError, match=says):
        small_case(change)
