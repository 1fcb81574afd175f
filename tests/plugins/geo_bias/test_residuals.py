from dataclasses import replace

import numpy as np
import pytest
from geo_bias_cases import RESIDUALS, small_case, synthetic_residuals
from scipy.signal import lfilter
from scipy.stats import norm

from overbound.core import InputError
from overbound.core.gnss import mops
from overbound.plugins.geo_bias import rules
from overbound.plugins.geo_bias.margins import Margins
from overbound.plugins.geo_bias.satellites import list_satellites
from overbound.plugins.geo_bias.states import Ratios
from overbound.testing import evidence, run_rule

ERRORS_M = np.random.default_rng(1).normal(0.05, 0.25, 1000) * mops.sigma_udre_m(10)


def table(errors_m=ERRORS_M, heading="udrei,residual_m", cells="10,{}"):
    return evidence("\n".join([heading, *map(cells.format, errors_m), ""]))


def run(files, changes=None, rule=rules.fault_free):
    return run_rule(rule, small_case({"geos.A.udre": [], "geos.A.residuals": files} | (changes or {})))


def ratios(result):
    columns = result.tables["overbounds"].columns
    return {"mean_ratio": columns["Mean ratio"][0], "sigma_ratio": columns["Sigma ratio"][0]}


@pytest.mark.parametrize("method", ["two_step", "paired"])
def test_residuals_give_the_risk_of_their_overbound_times_its_mass(method):
    fitted = run([table()], {"fit": {"method": method, "excess_mass": 0.05}}, rules.udre_geo)
    bound = ratios(run([table()], {"fit": {"method": method, "excess_mass": 0.05}}))
    assert 0.24 < bound["sigma_ratio"] < 0.34
    assert 0.03 < bound["mean_ratio"] < 0.14
    ready = run_rule(rules.udre_geo, small_case({"geos.A.udre": [{"udrei": 10, **bound}]}))
    assert fitted.finding("vertical").value / ready.finding("vertical").value == pytest.approx(1.05)


def test_a_fitted_mean_counts_in_both_tails():
    """Errors that gather on both sides of zero have no bias, and reach both ends of the protection level."""
    two_humps = table(ERRORS_M + np.random.default_rng(2).choice([-1.0, 1.0], ERRORS_M.size))
    alone = {"geos": {}, "gps.count": 1, "gps.bias_m": 0, "gps.udrei_range": [10, 10], "gps.udre": []}
    case = small_case(alone | {"gps.residuals": [two_humps], "iono.storm.mean_ratio": 0})
    finding = run_rule(rules.fault_free, case).finding("vertical")
    both = pytest.approx(1.0025 * 2 * norm.sf(finding.worst_case["k"]), rel=0.01, abs=0)
    assert finding.value == both
    assert finding.worst_case["attained_risk"] == both


def test_the_left_margin_loses_the_largest_fitted_mean_of_every_satellite():
    case = small_case()
    gps, geo = list_satellites(None, case)
    gps = replace(gps, fitted=[], udre={9: Ratios(0.2, 0.1), 10: Ratios(0.2, 0.5)})
    margins = Margins(case, [gps, geo], "nominal")
    assert margins.left_k(5.33, 2.0) == pytest.approx(2 * (5.33 - 0.5 * 6**0.5))
    assert margins.left_k(1.2, 2.0) == -np.inf


def test_the_radial_bound_from_residuals_rests_on_one_axis_tails():
    finding = run([table()], {"horizontal": "radial"}).finding("horizontal")
    k = finding.worst_case["k"]
    polygon = min((sides + 2 * 7) * norm.sf(k * np.cos(np.pi / sides)) for sides in (16, 32, 64))
    assert finding.worst_case["attained_risk"] == pytest.approx(1.0025 * polygon, rel=2e-3, abs=0)
    assert finding.value >= 0.999 * finding.worst_case["attained_risk"] > 3 * np.exp(-(k**2) / 2)


def test_residuals_that_repeat_a_few_errors_are_no_evidence():
    slow = [table(np.repeat(ERRORS_M[:50], 40))]
    result = run(slow)
    assert result.finding("vertical").verdict == "inconclusive"
    assert "100 independent" in result.finding("vertical").reason
    worth = result.tables["overbounds"].columns["Independent"][0]
    assert run(slow, {"fit.least_independent_samples": worth - 1}).finding("vertical").verdict == "pass"


def test_a_delta_udre_below_one_does_not_shrink_what_was_measured():
    plain = ratios(run([table()]))
    assert ratios(run([table()], {"geos.A.delta_udre": 2})) == plain
    halved = ratios(run([table()], {"geos.A.delta_udre": 0.5}))
    assert halved == pytest.approx({key: 2 * ratio for key, ratio in plain.items()})


def test_over_a_footprint_the_least_delta_udre_counts():
    placed = {
        "footprint": {"latitude_range_deg": [20, 60], "longitude_range_deg": [-117, -117]},
        "geos.A.longitude_deg": -117,
        "geos.A.mt28": {"scale_exponent": 4, "e": [213, 401, 37, 455, 51, -28, 42, 30, 3, 1]},
    }
    least = list_satellites(None, small_case(placed))[1].sights.delta_udre.min()
    assert least < 0.8
    plain = ratios(run([table()]))["sigma_ratio"]
    assert least * ratios(run([table()], placed))["sigma_ratio"] == pytest.approx(plain, rel=0.01)


def test_residuals_under_a_udrei_that_is_not_searched_are_a_deviation():
    assert "scope" not in {deviation.kind for deviation in run([table()]).deviations}
    found = run([table(), evidence("udrei,residual_m\n8,0\n9,0\n")]).deviations
    (cut,) = (each for each in found if each.subject == "geo_bias.geos.A.udrei_range")
    assert (cut.kind, "A has residuals for UDREI 8 and 9, outside" in cut.text) == ("scope", True)


@pytest.mark.parametrize("method", ["two_step", "paired"])
def test_a_fitted_overbound_says_nothing_once_the_bias_passes_the_protection_level(method):
    changes = {"fit.method": method, "geos.A.bias_m": 14.0, "givei_range": [9, 9]}
    finding = run([table()], changes).finding("vertical")
    assert (finding.worst_case["k"] < 0, finding.value) == (True, 1)


def test_a_fit_is_raised_above_the_sigma_that_its_samples_understate():
    # Gaussian with a sigma ratio of 0.6, and worth about 130 samples. This seed has the least spread of 40.
    series = lfilter([np.sqrt(1 - 0.81)], [1, -0.9], np.random.default_rng(36).normal(size=4500))[2000:]
    files = [table(0.6 * mops.sigma_udre_m(10) * series)]
    assert (
        ratios(run(files, {"fit.confidence": 0.5}))["sigma_ratio"] < 0.6 < ratios(run(files))["sigma_ratio"]
    )


def test_a_copy_of_a_file_or_of_its_rows_adds_no_sample():
    for files in ([table(ERRORS_M[:500])] * 2, [table(np.tile(ERRORS_M[:500], 9))]):
        finding = run(files).finding("vertical")
        assert (finding.verdict, "has 500, apart from" in finding.reason) == ("inconclusive", True)
    assert ratios(run([table(), table(np.tile(ERRORS_M[:20], 50))])) == ratios(run([table()]))


def test_padding_with_zeros_does_not_narrow_an_overbound():
    assert "frozen for 9,000" in run([table([*ERRORS_M, *[0] * 9000])]).finding("vertical").reason


def test_files_are_pooled_and_one_sample_too_few_is_inconclusive():
    assert run([table(ERRORS_M[:400]), table(ERRORS_M[400:])]).findings == run([table()]).findings
    assert run([table()]).finding("vertical").verdict == "pass"
    short = run([table(ERRORS_M[1:])]).finding("vertical")
    assert short.verdict == "inconclusive"
    assert "1,000 residuals" in short.reason


def test_residuals_that_are_all_equal_are_no_evidence():
    assert run([table(np.zeros(1000))]).finding("vertical").verdict == "inconclusive"


def test_one_wild_residual_widens_the_overbound():
    wild = run([table([*ERRORS_M, -9.0])])
    assert ratios(wild)["sigma_ratio"] > 3 * ratios(run([table()]))["sigma_ratio"]


def test_residuals_are_divided_by_their_delta_udre():
    doubled = table(2 * ERRORS_M, "udrei,residual_m,delta_udre", "10,{},2")
    assert ratios(run([doubled])) == pytest.approx(ratios(run([table()])))


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("udrei,residual_m,delta_udre\n10,0.1,1\n10,0.2,\n", "line 3, column delta_udre"),
        ("udrei,residual_m\n10,0.1\n14,0.2\n", "line 3, column udrei"),
        ("udrei,residual_m\n10,0.1\n10,\n", "line 3, column residual_m"),
    ],
)
def test_a_bad_cell_is_refused_by_its_place(text, place):
    with pytest.raises(InputError, match=place):
        run([evidence(text)])


def test_the_starters_residuals_are_those_of_their_generator():
    assert RESIDUALS.read_text(encoding="utf-8") == synthetic_residuals()


def test_each_gps_satellite_pays_for_the_excess_mass():
    gps = {"gps.udrei_range": [10, 10], "fit.excess_mass": 0.05}
    case = small_case(gps | {"gps.udre": [], "gps.residuals": [table()]})
    rows = [{"udrei": 10, **ratios(run_rule(rules.fault_free, case))}]
    fitted, ready = (run_rule(rules.udre_gps, each) for each in (case, small_case(gps | {"gps.udre": rows})))
    assert fitted.finding("vertical").value / ready.finding("vertical").value == pytest.approx(1.05**6)
