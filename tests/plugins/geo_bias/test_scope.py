import pytest
from geo_bias_cases import small_case

from overbound.plugins.geo_bias import rules
from overbound.testing import run_rule

FEW_SATELLITES = {("implausible", "geo_bias.gps.count")}
ROWS = [{"udrei": 9, "mean_ratio": 0, "sigma_ratio": 0.19}, {"udrei": 10, "mean_ratio": 0, "sigma_ratio": 2}]
IONO = [{"givei": 9, "mean_ratio": 0, "sigma_ratio": 0.3}, {"givei": 10, "mean_ratio": 0, "sigma_ratio": 2}]
STEPS = [{"udrei": 5, "threshold_m": 4.0, "sigma_m": 1.2}, {"udrei": 12, "threshold_m": 40.0, "sigma_m": 1.2}]


def deviations(changes, rule=rules.fault_free):
    result = run_rule(rule, small_case(changes))
    assert result.finding("vertical").verdict == "pass"
    return {(deviation.kind, deviation.subject) for deviation in result.deviations} - FEW_SATELLITES


@pytest.mark.parametrize("rule", [rules.fault_free, rules.udre_geo])
@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"gps.udrei_range": [9, 9], "gps.udre": ROWS}, "gps.udrei_range"),
        ({"givei_range": [9, 9], "iono": {"nominal": IONO, "storm": IONO}}, "givei_range"),
        ({"monitors.sqm.gps.missed_detection": STEPS}, "gps.udrei_range"),
        ({"monitors.sqm.geo.missed_detection": STEPS}, "geos.A.udrei_range"),
    ],
)
def test_an_index_cut_from_a_range_is_a_deviation_if_its_rows_would_not_pass(changes, key, rule):
    assert ("scope", f"geo_bias.{key}") in deviations(changes, rule)


@pytest.mark.parametrize("changes", [{}, {"gps.udrei_range": [9, 9]}, {"givei_range": [9, 9]}])
def test_rows_beyond_a_range_that_would_pass_are_no_deviation(changes):
    assert deviations(changes) == set()


def test_a_geo_may_not_be_searched_only_where_its_bias_is_harmless():
    low = {"geos.A.elevation_range_deg": [5, 5], "geos.A.bias_m": 10}
    assert ("scope", "geo_bias.geos.A.elevation_range_deg") in deviations(low)


@pytest.mark.parametrize(
    "row", [{"udrei": 5, "threshold_m": 1, "sigma_m": 1}, {"udrei": 5, "bias_m": 0, "pmd": 1e-9}]
)
def test_a_monitor_that_alarms_with_no_fault_is_implausible(row):
    found = deviations({"monitors.udre.gps.missed_detection": [row]}, rules.udre_gps)
    assert found == {("implausible", "geo_bias.monitors.udre.gps.missed_detection")}


def test_one_ionospheric_overbound_is_evidence_of_the_usual_indices():
    assert ("scope", "geo_bias.givei_range") in deviations({"givei_range": [14, 14], "gps.bias_m": 4})


@pytest.mark.parametrize(("bias_m", "keys"), [(3, []), (13, ["latitude_range_deg", "longitude_range_deg"])])
def test_a_footprint_may_not_leave_out_failing_users_whom_mt28_serves(bias_m, keys):
    far_north = {
        "footprint": {"latitude_range_deg": [64, 65], "longitude_range_deg": [-170, -169]},
        "geos.A.longitude_deg": -117,
        "geos.A.mt28": {"scale_exponent": 5, "e": [213, 401, 37, 455, 51, -28, 42, 30, 3, 1]},
        "geos.A.bias_m": bias_m,
        "givei_range": [9, 14],
    }
    assert deviations(far_north) == {("scope", f"geo_bias.footprint.{key}") for key in keys}
