import pytest
from commitments_cases import Fleet, verdicts

from overbound.core.range_errors import State
from overbound.plugins.commitments import position_rules as rules
from overbound.plugins.commitments import survey


@pytest.mark.parametrize(
    ("samples", "expected"),
    [(1, ["pass", "pass"]), (2, ["fail", "pass"]), (11, ["fail", "pass"]), (12, ["fail", "fail"])],
)
def test_pdop_may_be_lost_for_a_share_of_any_sidereal_day(samples, expected):
    fleet = Fleet(3)
    fleet.state[96 - samples // 2 : 96 - samples // 2 + samples] = State.UNHEALTHY
    result = fleet.judge(rules.pdop)
    assert list(verdicts(result).values()) == expected
    assert result.finding().value == pytest.approx(1 - samples / 96)


def test_a_missing_navigation_file_neither_fails_nor_passes_the_pdop():
    fleet = Fleet(3)
    fleet.state[96:192] = State.NO_BROADCAST
    assert set(verdicts(fleet.judge(rules.pdop)).values()) == {"inconclusive"}


def test_missing_truth_leaves_the_pdop_known_and_the_position_unknown():
    fleet = Fleet(1)
    fleet.state[:, 0] = State.NO_CLOCK
    assert set(verdicts(fleet.judge(rules.pdop)).values()) == {"pass"}
    assert set(verdicts(fleet.judge(rules.position_accuracy)).values()) == {"inconclusive"}


def test_position_accuracy_on_each_side_of_each_limit():
    def judge(sigma_m):
        return Fleet(1, sigma_m=sigma_m).judge(rules.position_accuracy, positioning={"grid_deg": 45})

    unit = judge(1)
    limits_m = {"horizontal": 8, "vertical": 13, "horizontal, worst site": 15, "vertical, worst site": 33}
    for subject, limit_m in limits_m.items():
        for factor, verdict in ((0.99, "pass"), (1.01, "fail")):
            finding = judge(factor * limit_m / unit.finding(subject).value).finding(subject)
            assert (finding.verdict, finding.value) == (verdict, pytest.approx(factor * limit_m, rel=0.002))


@pytest.mark.parametrize(
    ("system", "samples", "expected"),
    [("G", 0, "pppp"), ("G", 1, "fpfp"), ("G", 10, "ffff"), ("E", 9, "pp"), ("E", 10, "fp"), ("E", 13, "ff")],
)
def test_a_position_with_a_large_error_is_not_available(system, samples, expected):
    fleet = Fleet(1, system=system)
    fleet.clock_m[:samples] *= 1e6
    result = fleet.judge(rules.position_availability, window_days=1)
    assert "".join(finding.verdict[0] for finding in result.findings) == expected


@pytest.mark.parametrize(("samples", "verdict"), [(4, "pass"), (5, "fail")])
def test_every_place_needs_a_galileo_signal(samples, verdict):
    fleet = Fleet(1, system="E")
    fleet.state[:samples] = State.UNHEALTHY
    assert fleet.judge(rules.signal_availability, window_days=1).finding().verdict == verdict


def test_galileo_takes_no_credit_for_auxiliary_satellites():
    fleet = Fleet(1, system="E", satellites=48)
    fleet.state[:, :14] = State.UNHEALTHY
    assert fleet.judge(rules.pdop, window_days=1).finding().verdict == "fail"
    finding = fleet.judge(rules.pdop, window_days=1, slots=[]).finding()
    assert (finding.verdict, finding.value) == ("inconclusive", 1)


def test_coarse_samples_a_table_or_too_many_epochs_cannot_pass(monkeypatch):
    finding = Fleet(2, 10_800).judge(rules.position_accuracy).finding("vertical, worst site")
    assert "takes 20 samples" in finding.reason
    assert "no geometry" in Fleet(1).judge(rules.pdop, table=True).finding().reason
    monkeypatch.setattr(survey, "MOST_USER_EPOCHS", 1000)
    assert "more than the limit" in Fleet(1).judge(rules.pdop).finding().reason


def test_the_error_of_an_auxiliary_satellite_counts_against_galileos_accuracy():
    fleet = Fleet(1, system="E", satellites=25)
    fleet.clock_m[:, 24] *= 1000
    assert set(verdicts(fleet.judge(rules.position_accuracy, window_days=1)).values()) == {"fail"}
    assert set(verdicts(fleet.judge(rules.position_availability, window_days=1)).values()) == {"pass"}


def test_the_pdop_is_mapped_even_where_it_is_never_lost():
    result = Fleet(1, 1800).judge(rules.pdop)
    assert (result.finding().value, list(result.draw())) == (1, ["largest"])
