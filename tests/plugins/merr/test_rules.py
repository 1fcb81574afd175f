import math
import shutil

import pytest
from merr_cases import ALLOCATION, MONITOR, PRIOR, example, judged, step, table
from pydantic import ValidationError

import overbound
from overbound.core import InputError
from overbound.plugins.merr import rules
from overbound.plugins.merr.false_alarms import false_alarm
from overbound.plugins.merr.published import example_terms
from overbound.testing import run_rule
from support import STARTERS

FALSE_ALARM_PER_TEST = 2.14352e-8


def verdicts(result):
    return {finding.subject: finding.verdict for finding in result.findings}


def test_a_threat_passes_up_to_its_limit_whatever_its_signs():
    limit = judged(step(1, 10)).finding("t0").limit
    result = judged(step(limit, 10), step(-limit, -10), step(-limit * 1.002, 10))
    assert verdicts(result) == {"t0": "pass", "t1": "pass", "t2": "fail", "": "fail"}
    assert judged(step(limit, 10)).finding().verdict == "pass"


@pytest.mark.parametrize("unit", ["m", "m_per_s", "m_per_s2"])
def test_the_margin_is_in_the_unit_of_the_threat(unit):
    finding = judged({f"error_{unit}": 0.001, "statistic": 10}).finding("t0")
    assert finding.worst_case[f"margin_{unit}"] == pytest.approx(finding.limit - 0.001)


def test_only_the_highest_risk_of_a_mode_enters_the_budget():
    result = judged(step(0.3, 0), step(0.6, 0), step(1, 10))
    assert [finding.subject for finding in result.findings if finding.risk] == [""]
    mode = result.finding()
    assert mode.worst_case == {"threat": "t1"}
    assert (mode.risk.allocation, mode.risk.exposure) == (ALLOCATION, "per approach")
    assert mode.risk.probability == pytest.approx(PRIOR * 3.248e-4, rel=1e-3)
    assert result.finding("t1").worst_case["instant_s"] == "steady state"
    assert result.tables["threats"].columns["Threat"] == ["t1", "t2", "t0"]


@pytest.mark.parametrize(("statistic", "verdict"), [(8.6, "fail"), (8.8, "pass")])
def test_an_error_that_grows_for_ever_must_be_detected(statistic, verdict):
    result = judged({"error_m_per_s": 1e-9, "statistic": statistic})
    assert set(verdicts(result).values()) == {verdict}


def test_a_threat_that_is_seen_but_never_detected_is_worst_in_the_steady_state():
    assert judged(step(0.6, 3)).finding("t0").worst_case["instant_s"] == "steady state"


def test_a_ramp_of_zero_needs_no_detection():
    assert set(verdicts(judged({"error_m_per_s": 0, "statistic": 0})).values()) == {"pass"}


def test_a_restart_removes_the_credit_for_smoothing():
    assert judged(step(5, 50), mode={"restart": True}).finding("t0").limit == pytest.approx(0.68, abs=1e-3)


@pytest.mark.parametrize(("transmit_s", "limit"), [(6, math.inf), (6.001, 0.68)])
def test_an_instant_monitor_suffices_only_if_its_warning_is_in_time(transmit_s, limit):
    mode = {"monitor": MONITOR | {"filters_s": []}, "smoothing_s": []}
    finding = judged(step(5, 50), mode=mode, time_to_transmit_s=transmit_s).finding("t0")
    assert finding.limit == pytest.approx(limit, abs=1e-3)


def test_an_allocation_below_the_fault_free_risk_fails_even_with_no_error():
    assert set(verdicts(judged(step(0, 0), allocation=PRIOR * 5e-9)).values()) == {"fail"}
    assert set(verdicts(judged(step(0, 0), allocation=PRIOR * 7e-9)).values()) == {"pass"}


def test_an_allocation_that_covers_the_prior_needs_no_bound():
    result = judged(step(100, 0), allocation=PRIOR)
    assert (result.finding("t0").limit, result.finding().verdict) == (math.inf, "pass")
    assert len(result.draw()) == 2


@pytest.mark.parametrize(
    ("rows", "transmit_s", "verdict"),
    [
        ([(10, 0.3, 1)], 6, "inconclusive"),
        ([(10, -0.3, 1)], 6, "inconclusive"),
        ([(10, 0.3, 1), (20, -0.1, 1)], 6, "inconclusive"),
        ([(10, 0.3, 2), (20, 0.3, 1)], 6, "inconclusive"),
        ([(10, 0.3, 1), (20, 0.3, 1)], 6, "pass"),
        ([(10, 0.3, 1), (20, 0.2, 2)], 6, "pass"),
        ([(10, -0.3, -2), (20, -0.3, -1)], 6, "inconclusive"),
        ([(10, -0.3, -1), (20, -0.3, -1)], 6, "pass"),
        ([(10, 0.3, 10)], 6, "pass"),
        ([(10, 0.3, 10)], 10, "inconclusive"),
        ([(10, 3.0, 1)], 6, "fail"),
    ],
)
def test_a_table_must_run_until_it_settles_or_is_detected(rows, transmit_s, verdict):
    result = judged(mode=table((0, 0, 0), *rows), time_to_transmit_s=transmit_s)
    assert verdicts(result) == {"": verdict, "x": verdict}


def test_a_statistic_that_crosses_zero_between_rows_is_blind_there():
    result = judged(mode=table((0, 1, 50), (10, 1, -50), (20, 1, -50)))
    assert result.finding("x").verdict == "fail"


@pytest.mark.parametrize("transmit_s", [2, 10])
def test_a_brief_dip_of_the_statistic_is_found_whatever_the_detection_time(transmit_s):
    rows = (0, 0, 50), (10, 0, 50), (20, 1, 50), (500, 1, 50), (500.001, 1, 0), (500.002, 1, 50), (600, 1, 50)
    finding = judged(mode=table(*rows), time_to_transmit_s=transmit_s).finding("x")
    assert finding.verdict == "fail"
    assert finding.worst_case["instant_s"] == pytest.approx(500.001 + transmit_s - 6, abs=0.001)


def test_the_static_merr_is_shown_to_be_unsafe_for_small_statistics():
    result = judged(step(1.0, 0), step(1, 50))
    remarks = " ".join(note.text for note in result.notes)
    assert "unsafe from about 0 to 7.8 σ" in remarks
    assert "would have passed 1 failing threat" in remarks
    assert result.tables["threats"].columns["Static limit"][0] == pytest.approx(1.09, abs=0.005)


def test_k_and_sigma_may_be_derived():
    changes = {"k_ffmd": None, "p_ffmd": 2 * 2.8665e-7, "sigma_min_m": None, "sigma_terms": example_terms(70)}
    assert judged(step(1, 0), **changes).finding("t0").limit == pytest.approx(1.90977 * 0.234887, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "verdict", "deviations"),
    [
        ({}, "inconclusive", 0),
        ({"not_claimed": {"excess_acceleration": "Shown elsewhere."}}, "not_applicable", 1),
        ({"not_claimed": {"excess_acceleration": "Shown elsewhere."}, "every_mode": True}, "inconclusive", 0),
    ],
)
def test_a_missing_mode_never_passes(changes, verdict, deviations):
    merr = example(step(0, 0), **changes)
    result = run_rule(rules.excess_acceleration, merr)
    assert (result.finding().verdict, len(result.deviations)) == (verdict, deviations)
    assert run_rule(false_alarm, merr).finding("excess_acceleration").verdict == verdict


def test_a_missing_allocation_is_inconclusive_with_an_undecided_risk():
    finding = judged(step(0, 0), allocation=None).finding()
    assert (finding.verdict, finding.risk.probability) == ("inconclusive", None)


@pytest.mark.parametrize(
    ("tests", "share", "verdict"),
    [(10, 10.01, "pass"), (10, 9.99, "fail"), (None, 99, "inconclusive"), (10, None, "inconclusive")],
)
def test_false_alarms_are_two_sided_and_add_over_tests(tests, share, verdict):
    merr = example(
        step(0, 0),
        mode={"monitor": MONITOR | {"threshold": 11.2, "sigma": 2, "tests_per_approach": tests}},
        allocations={
            "signal_deformation": {"false_alarm_per_approach": share and share * FALSE_ALARM_PER_TEST}
        },
    )
    assert run_rule(false_alarm, merr).finding("signal_deformation").verdict == verdict
    assert false_alarm.declared(merr) == (share is not None)


@pytest.mark.parametrize(
    ("tests", "window_s", "share", "verdict"),
    [
        (10, 15, 20.1, "pass"),
        (10, 15, 19.9, "inconclusive"),
        (10, 15, 1.9, "fail"),
        (10, 3600, 481, "pass"),
        (10, 3600, 479, "fail"),
        (None, 15, 1000, "inconclusive"),
    ],
)
def test_the_false_alarms_of_all_monitors_must_fit_the_continuity(tests, window_s, share, verdict):
    mode = example(step(0, 0), mode={"monitor": MONITOR | {"tests_per_approach": tests}}).signal_deformation
    merr = example(
        signal_deformation=mode,
        excess_acceleration=mode,
        not_claimed={"code_carrier_divergence": "Shown elsewhere."},
        continuity_risk=share * FALSE_ALARM_PER_TEST,
        continuity_window_s=window_s,
    )
    assert false_alarm.declared(merr)
    assert run_rule(false_alarm, merr).finding("continuity").verdict == verdict


def test_modes_of_the_case_are_judged_under_their_own_allocations():
    mode = example(step(0.6, 0)).signal_deformation
    allocations = {"modes": {"a": {"per_approach": ALLOCATION}, "b": {"per_approach": ALLOCATION / 10}}}
    merr = example(step(0, 0), modes=dict.fromkeys("abc", mode), allocations=allocations)
    expected = {"a": "pass", "a: t0": "pass", "b": "fail", "b: t0": "fail", "c": "inconclusive"}
    assert verdicts(run_rule(rules.other_modes, merr)) == expected


@pytest.mark.parametrize(
    ("threats", "changes", "cause"),
    [
        ([], {}, "threat table is empty"),
        ([step(1, 1)], {"smoothing_s": -100}, "greater than or equal"),
        ([step(1, 1)], {"mode": {"monitor": {"threshold": 1, "sigma": 1}}}, "need monitor.filters_s"),
        ([], {"mode": table((0, 0, 0), (2, 1, 1), (1, 1, 1))}, "not sorted by time: 1 s follows 2 s"),
        ([], {"mode": table((0, 0, 0), (0, 1, 1))}, "not sorted"),
        ([], {"mode": table((1, 0, 0), (2, 1, 1))}, "first at time_s = 0"),
        ([{"error_m": 1}], {}, "exactly one of statistic"),
        ([step(1, 1) | {"error_m_per_s": 1}], {}, "exactly one of error_m"),
        ([step(1, 1)], {"mode": table((0, 0, 0), (1, 0, 0), name="t0")}, "2 threats are called 't0'"),
        ([step(1, 1)], {"p_ffmd": 1e-9}, "exactly one of k_ffmd"),
        ([step(1, 1)], {"sigma_min_m": None}, "exactly one of sigma_min_m"),
        ([step(1, 1)], {"not_claimed": {"signal_deformation": "x"}}, "also not_claimed"),
        ([step(1, 1)], {"not_claimed": {"excess_acceleration": " "}}, "at least 1 character"),
        ([step(1, 1)], {"not_claimed": {"acceleration": "x"}}, "Did you mean excess_acceleration"),
        ([step(1, 1)], {"allocations": {"modes": {"a": {}}}}, "no such mode"),
    ],
)
def test_impossible_input_is_refused_with_its_cause(threats, changes, cause):
    with pytest.raises(ValidationError, match=cause):
        example(*threats, **changes)


def test_figures_are_drawn_for_filtered_and_tabulated_threats():
    assert list(judged(step(3, 10), time_to_transmit_s=7.5).draw()) == ["history", "space-1"]
    assert list(judged(mode=table((0, 0, 0), (5, 1, 20))).draw()) == ["history"]


@pytest.fixture
def cases(tmp_path):
    return shutil.copytree(STARTERS / "merr", tmp_path / "merr")


def changed(cases, base, text):
    (cases / "change.toml").write_text(f'format = 1\ntitle = "Change"\nextends = "{base}.toml"\n{text}\n')
    return overbound.check(cases / "change.toml")


@pytest.mark.parametrize(("name", "deviations"), [("gbas-merr", 2), ("gbas-cat1", 0), ("gbas-cat3", 0)])
def test_each_starter_passes(name, deviations):
    record = overbound.check(STARTERS / "merr" / f"{name}.toml")
    assert (record.verdict, len(record.deviations)) == ("pass", deviations)


@pytest.mark.parametrize("ruleset", ["gbas-cat1", "gbas-cat3"])
def test_a_category_requires_every_mode_and_the_false_alarms(cases, ruleset):
    record = changed(cases, "gbas-merr", f'rulesets = ["{ruleset}"]')
    undecided = {finding.rule for finding in record.findings if finding.verdict == "inconclusive"}
    assert undecided == {"merr.code_carrier_divergence", "merr.excess_acceleration", "merr.false_alarm"}
    eased = [deviation.subject for deviation in record.deviations]
    assert eased == (["merr.time_to_alert_s"] if ruleset == "gbas-cat3" else [])


def test_a_new_filter_needs_a_new_sigma(cases):
    with pytest.raises(InputError, match="Restate sigma"):
        changed(cases, "gbas-merr", "merr.signal_deformation.monitor.filters_s = [25]")


@pytest.mark.parametrize(
    ("mode", "assumed"),
    [
        ({}, ["does not restart"]),
        ({"restart": True}, ["starts from the raw range"]),
        ({"smoothing_s": []}, []),
    ],
)
def test_the_report_says_what_is_assumed_of_a_restart(mode, assumed):
    said = [note.text for note in judged(step(0.1, 0), mode=mode).notes if "restart" in note.text]
    assert all(words in text for words, text in zip(assumed, said, strict=True))


def test_a_mode_that_no_required_rule_judges_is_marked_unused(tmp_path):
    shutil.copytree(STARTERS / "merr", tmp_path, dirs_exist_ok=True)
    (tmp_path / "own.toml").write_text(
        'format = 1\nid = "own"\nsource = "A test"\nrules = ["merr.signal_deformation"]\n', encoding="utf-8"
    )
    overrides = ["rulesets=['own.toml']", "merr.time_to_alert_s=6"]
    record = overbound.check(tmp_path / "gbas-cat1.toml", overrides=overrides)
    unused = {entry.path.split(".")[1] for entry in record.inputs if entry.unused}
    assert {"code_carrier_divergence", "excess_acceleration"} <= unused
    assert not {"signal_deformation", "time_to_alert_s", "k_ffmd"} & unused
