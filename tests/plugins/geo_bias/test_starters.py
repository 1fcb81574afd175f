import pytest

import overbound
from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from support import STARTERS


def check(name, *overrides):
    return overbound.check(STARTERS / "geo_bias" / f"{name}.toml", overrides=overrides)


def test_four_geos_fail_only_for_a_gps_udre_fault_at_the_papers_indices():
    record = check("waas-four-geos")
    (failed,) = [finding for finding in record.findings if finding.verdict != "pass"]
    assert (failed.rule, failed.subject) == ("geo_bias.udre_gps", "vertical")
    assert failed.value == pytest.approx(2.40e-8, rel=0.005)
    assert (failed.worst_case["udrei"], failed.worst_case["givei"]) == (10, 9)
    for finding in record.findings:
        slack = 1.17 if finding.rule == "geo_bias.fault_free" else 1.01
        assert 1 - 1e-6 <= finding.value / finding.worst_case["attained_risk"] <= slack


@pytest.mark.parametrize("name", ["waas-three-geos", "waas-mt28", "waas-new-geo"])
def test_three_geos_pass(name):
    record = check(name)
    assert (record.verdict, len(record.findings), record.deviations) == ("pass", 21, [])


def test_asking_for_fewer_residuals_is_a_deviation():
    (deviation,) = check("waas-new-geo", "geo_bias.fit.least_samples=50").deviations
    assert deviation.subject == "geo_bias.fit.least_samples"


def test_the_papers_selection_rule_gives_what_a_plain_grid_search_does():
    """The expected risks come from a separate search over every state, λ and fault size."""
    record = check("waas-four-geos", 'geo_bias.combination="single_worst"')
    risks = {finding.rule: finding.value for finding in record.findings if finding.subject == "vertical"}
    assert risks["geo_bias.fault_free"] == pytest.approx(4.67e-23, rel=0.01, abs=0)
    assert risks["geo_bias.udre_gps"] == pytest.approx(2.81e-9, rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("key", "value", "kind"),
    [
        ("combination", "single_worst", "option"),
        ("gps.elevation_range_deg", [6, 90], "scope"),
        ("gps.elevation_range_deg", [5, 89], "scope"),
        ("gps.delta_udre", 1.01, "implausible"),
        ("gps.count", 6, "implausible"),
        ("gps.bias_m", 0, "implausible"),
        ("geos.SM9.delta_udre", 10, "implausible"),
        ("air_noise_m", 3, "implausible"),
        ("iono.storm.sigma_ratio", 0.001, "implausible"),
        ("monitors.udre.gps.prior", 0, "implausible"),
        ("monitors.udre.gps.prior", [{"udrei": 5, "bias_m": 3, "prior": 0}], "implausible"),
        ("monitors.sqm.gps.rate_per_hour", 0, "implausible"),
        ("monitors.sqm.gps.missed_detection", [{"udrei": 5, "bias_m": 1, "pmd": 0}], "implausible"),
        ("fit.confidence", 0.5, "limit"),
    ],
)
def test_easing_the_analysis_is_a_deviation(key, value, kind):
    case = load_from_disk(STARTERS / "geo_bias" / "waas-new-geo.toml", Catalog(), {f"geo_bias.{key}": value})
    assert [(d.kind, d.subject.startswith(f"geo_bias.{key}")) for d in case.top.deviations] == [(kind, True)]
