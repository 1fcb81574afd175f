import numpy as np
import pytest
from commitments_cases import Fleet, at

from overbound.core.range_errors import State
from overbound.plugins.commitments.fault_rules import constellation_faults, satellite_faults
from overbound.plugins.commitments.support_rules import ura

# With no fault, 1,000 hours bound a prior by 0.003, since an unseen fault is taken to last an hour.
LOOSE = {
    "satellite_prior": 0.0031,
    "constellation_prior": 0.031,
    "satellite_mttn_s": 3600,
    "constellation_mttn_s": 3600,
}


def thousand_hours(system="G", interval_s=900):
    return Fleet(100 / 24, interval_s, satellites=10, system=system)


@pytest.mark.parametrize(
    ("system", "ura_m", "size_m", "faults"),
    [("G", 2.4, 10.6, 0), ("G", 2.4, 10.62, 1), ("G", 3.4, 15, 0), ("E", 3.12, 25, 0), ("E", 50, 25.04, 1)],
)
def test_the_threshold_follows_the_ura_for_gps_and_is_fixed_for_galileo(system, ura_m, size_m, faults):
    fleet = thousand_hours(system)
    fleet.ura_m[:], fleet.clock_m[8:12, 2] = ura_m, -size_m
    assert (
        fleet.judge(satellite_faults)
        .finding()
        .reason.endswith(
            ("0 faults in 1,000 satellite-hours.", f"1 fault in 1,000 satellite-hours, on {system}03.")[
                faults
            ]
        )
    )


@pytest.mark.parametrize(
    ("faults", "verdict"), [(0, "pass"), (1, "inconclusive"), (6, "inconclusive"), (7, "fail")]
)
def test_psat_passes_on_its_upper_limit_and_fails_on_its_lower(faults, verdict):
    fleet = thousand_hours()
    for column in range(faults):
        fleet.clock_m[fleet.hours(10 * column + 1, 1), column] = 20
    finding = fleet.judge(satellite_faults, faults=LOOSE, year_days=4).finding()
    assert (finding.verdict, finding.value) == (verdict, pytest.approx(faults / 1000))


@pytest.mark.parametrize(("faults", "verdict"), [(0, "pass"), (6, "inconclusive"), (7, "fail")])
def test_pconst_counts_only_satellites_that_are_faulty_at_once(faults, verdict):
    fleet = thousand_hours()
    fleet.clock_m[fleet.hours(90, 1), 0] = fleet.clock_m[fleet.hours(91, 1), 1] = 20
    for index in range(faults):
        fleet.clock_m[fleet.hours(10 * index + 1, 1), 4:6] = 20
    result = fleet.judge(constellation_faults, faults=LOOSE, year_days=4)
    assert result.finding().verdict == verdict
    assert not faults or result.tables["events"].columns["Satellite"] == ("G05 G06",) * faults


def test_it_says_how_much_more_data_a_pass_needs_and_that_much_gives_one():
    limits = {"satellite_prior": 1e-3}
    assert "9 more days" in thousand_hours().judge(satellite_faults, faults=limits).finding().reason
    for days, verdict in ((8, "inconclusive"), (9, "pass")):
        fleet = Fleet(100 / 24 + days, satellites=10)
        assert fleet.judge(satellite_faults, faults=limits).finding().verdict == verdict
    assert "no record can give" in thousand_hours().judge(constellation_faults).finding().reason


@pytest.mark.parametrize(
    ("interval_s", "faults", "verdict"), [(10, 0, "pass"), (900, 0, "inconclusive"), (900, 7, "fail")]
)
def test_the_rate_passes_only_on_samples_as_close_as_the_time_to_alert(interval_s, faults, verdict):
    fleet = thousand_hours(interval_s=interval_s)
    fleet.clock_m[5, :faults] = 20
    assert (
        fleet.judge(satellite_faults, faults={"rate_per_hour": 0.0031}, year_days=4).finding("rate").verdict
        == verdict
    )


@pytest.mark.parametrize(
    ("start", "hours", "verdict"),
    [(9, 5.75, "pass"), (9, 6.25, "inconclusive"), (9, 6.5, "fail"), (99, 1, "inconclusive")],
)
def test_a_fault_may_last_six_hours(start, hours, verdict):
    fleet = thousand_hours()
    fleet.clock_m[fleet.hours(start, hours), 0] = 20
    assert fleet.judge(satellite_faults, window_days=4).finding("longest").verdict == verdict


def test_removing_the_truth_during_a_fault_earns_no_pass():
    fleet = thousand_hours()
    fleet.state[fleet.hours(10, 7), :2] = State.NO_CLOCK
    for rule in (satellite_faults, constellation_faults):
        result = fleet.judge(rule, faults=LOOSE, window_days=4)
        assert {finding.verdict for finding in result.findings} == {"inconclusive"}
        assert "unobserved hours" in result.finding().reason
    assert fleet.judge(satellite_faults, faults=LOOSE, unobserved="nominal").finding().verdict == "pass"


def test_a_jump_of_all_clocks_together_is_not_lost_with_the_time_scale():
    fleet = thousand_hours()
    fleet.offset_m[fleet.hours(24, 24)] = 500
    assert fleet.judge(constellation_faults, faults=LOOSE).finding().verdict == "pass"
    fleet.offset_m[fleet.hours(50, 2)] = 11
    assert fleet.judge(constellation_faults, faults=LOOSE).finding().verdict == "inconclusive"


def test_a_period_that_stops_before_a_fault_is_a_deviation():
    fleet = thousand_hours()
    fleet.clock_m[fleet.hours(90, 1), 0], fleet.period = 20, (at(0), at(80))
    assert [each.kind for each in fleet.judge(satellite_faults).deviations] == ["scope"]


@pytest.mark.parametrize(("sigma_m", "verdict"), [(4.5, "pass"), (6.5, "fail")])
def test_six_metres_must_overbound_each_galileo_satellite(sigma_m, verdict):
    result = Fleet(30, system="E", satellites=2, sigma_m=sigma_m).judge(ura)
    assert result.finding("E01").verdict == verdict
    assert result.finding("tail").verdict == "inconclusive"


def test_a_copied_month_does_not_deepen_the_tail():
    fleet = Fleet(60, system="E", satellites=2)
    whole = fleet.judge(ura, faults={"satellite_prior": 4e-4}).finding("tail")
    fleet.clock_m = np.tile(fleet.clock_m[:2880], (2, 1))
    copied = fleet.judge(ura, faults={"satellite_prior": 4e-4}).finding("tail")
    assert (whole.verdict, copied.verdict) == ("pass", "inconclusive")


def test_a_few_good_satellites_do_not_speak_for_the_constellation():
    for rule in (satellite_faults, constellation_faults):
        finding = thousand_hours().judge(rule, faults=LOOSE, fewest_satellites=22).finding()
        assert (finding.verdict, finding.value) == ("inconclusive", 0)


@pytest.mark.parametrize(("faults", "verdict"), [(5, "inconclusive"), (6, "fail")])
def test_a_short_record_fails_only_on_more_faults_than_a_year_may_have(faults, verdict):
    """A year of 24 satellites expects 2.1, and the lower limits on 5 and 6 are 1.97 and 2.61."""
    fleet = Fleet(1, 3600)
    fleet.clock_m[5, :faults] = 20
    result = fleet.judge(satellite_faults)
    assert (result.finding().verdict, result.finding("rate").verdict) == (verdict, verdict)
    assert result.finding().value == pytest.approx(faults / 576)


def test_an_upper_limit_on_a_share_of_the_time_is_at_most_one():
    fleet = Fleet(1, 3600)
    fleet.state[:, :2] = State.NO_ANTENNA
    assert "between 0 and 1. " in fleet.judge(constellation_faults).finding().reason
