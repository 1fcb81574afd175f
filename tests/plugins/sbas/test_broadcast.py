import numpy as np
import pytest
import sbas_encoder as encode
from synthetic_sbas import MIDNIGHT_S, PRNS, broadcast, case

from overbound.core import InputError
from overbound.core.gnss import geo_position
from overbound.plugins.sbas import broadcast_rules as rules
from overbound.plugins.sbas import replay
from overbound.plugins.sbas.waits import Item, longest_waits, waiting_runs
from overbound.testing import run_rule

T = MIDNIGHT_S + 3600
CLEAN = broadcast()
RULES = rules.frames, rules.intervals, rules.issues_of_data, rules.alerts, rules.safety_use
SETTLED = ("pass", "not_applicable")


def not_passed(stream=None, rules=RULES, **keys):
    found = [finding for rule in rules for finding in run_rule(rule, case(stream, **keys)).findings]
    return {(f.rule.removeprefix("sbas."), f.subject): f.verdict for f in found if f.verdict not in SETTLED}


def nulled(unwanted, start=0, stop=900, stream=CLEAN):
    return {at: encode.NULL if start <= at - T < stop and unwanted(m) else m for at, m in stream.items()}


def test_a_sound_broadcast_passes_with_the_waits_of_its_schedule():
    assert not_passed() == {}
    found = run_rule(rules.intervals, case())
    assert [found.finding(subject).value for subject in ("UDREI", "type 1", "type 26")] == [6, 60, 60]


def test_the_longest_wait_is_that_of_a_plain_count():
    chance = np.random.default_rng(0)
    for _ in range(50):
        frames = encode.frames({at: encode.NULL for at in range(80) if chance.random() > 0.05})
        sent, owed = chance.random(len(frames)) < 0.1, chance.random(len(frames)) > 0.05
        run = longest = 0
        for index, second in enumerate(frames.sent_s):
            run = 0 if sent[index] or not owed[index] else 1 + run * (second == frames.sent_s[index - 1] + 1)
            longest = max(longest, run)
        days = (replay.Day(frames, start_s, start_s + 7) for start_s in range(0, 80, 7))
        runs = ([(Item("", "", 6), waiting_runs(day, frames.sent_s[sent], owed))] for day in days)
        assert longest_waits(runs, 0)[0].wait_s == longest + 1


def test_the_findings_are_the_same_however_the_log_is_cut(monkeypatch):
    stream = nulled(lambda m: m[0] == 9, 500, 4800, broadcast(3600, 9000))
    stream |= {T + at: encode.fast(0, [0] * 13, [15] * 13, 3) for at in (2399, 2400, 2401)}
    stream |= {T + 4799: encode.mask(PRNS[1:]), T + 4805: encode.fast(0, [0] * 13, [3] * 13, 0, iodp=2)}
    del stream[T + 4900]

    def results():
        found = [run_rule(rule, case(stream)) for rule in RULES[1:]]
        tables = [list(map(list, table.columns.values())) for each in found for table in each.tables.values()]
        return [each.findings for each in found], tables, found[-1].statements

    whole = results()
    monkeypatch.setattr(replay, "TASK_S", 1200)
    assert results() == whole
    assert sum(finding.verdict == "fail" for each in whole[0] for finding in each) >= 3


@pytest.mark.parametrize(
    ("unwanted", "stop", "late"),
    [
        (lambda m: m[0] == 10, 130, {"type 10"}),
        (lambda m: m[0] == 7, 900, {"type 7"}),
        (lambda m: m[0] == 3, 900, {"UDREI"}),
        (lambda m: m[1] == CLEAN[T + 301][1], 900, {"UDREI", "fast corrections"}),
        (lambda m: m[0] == 25 and m[1].startswith("0000101"), 130, {"type 25"}),
        (lambda m: m[0] == 28 and m[1].startswith("00000011"), 900, {"type 28"}),
        (lambda m: m[0] == 26 and m[1].startswith("01000001"), 900, {"type 26"}),
        (lambda m: m[0] == 18 and m[1][4:8] == "0011", 900, {"type 18"}),
        (lambda m: m[0] == 28, 900, set()),
    ],
)
def test_one_item_that_is_late_or_never_sent_fails(unwanted, stop, late):
    assert not_passed(nulled(unwanted, stop=stop), [rules.intervals]) == {
        ("intervals", each): "fail" for each in late
    }


def test_a_satellite_that_is_not_monitored_is_owed_no_long_term_correction():
    stream = nulled(lambda m: m[0] == 25 and m[1].startswith("0000101"), stream=broadcast(udrei=14))
    assert not_passed(stream, [rules.intervals]) == {}


def test_cutting_the_bad_stretch_out_of_a_log_earns_no_pass_and_no_failure():
    found = not_passed({at: message for at, message in CLEAN.items() if not 200 <= at - T < 500})
    assert set(found.values()) == {"inconclusive"}
    assert {rule for rule, _ in found} == {rule.id.removeprefix("sbas.") for rule in RULES}


def test_a_log_shorter_than_two_intervals_cannot_show_them():
    assert not_passed(broadcast(3600, 3900), [rules.intervals]).keys() == {
        ("intervals", f"type {n}") for n in (17, 18, 26)
    }


def test_a_wrong_crc_is_inconclusive_until_a_second_log_has_the_frame():
    text = encode.ems(CLEAN)
    spoiled = text[:940] + ("0" if text[940] != "0" else "1") + text[941:]
    assert "CRC is wrong in 1 frame" in run_rule(rules.frames, case(messages=spoiled)).finding("CRC").reason
    assert not_passed(messages=[spoiled, text], rules=[rules.frames]) == {}


def test_a_file_with_no_crc_cannot_show_its_crc_and_says_what_it_inferred():
    found = run_rule(rules.frames, case(messages=encode.sbs(CLEAN, late_s=1)))
    assert (found.finding("CRC").verdict, found.finding("preamble").verdict) == ("inconclusive", "pass")
    assert "mark the end of a frame" in found.notes[0].text
    assert (
        run_rule(rules.frames, case(messages=encode.sbs(CLEAN), time_tags="end")).notes[0].kind == "caution"
    )


def test_a_preamble_out_of_its_cycle_fails():
    lines = encode.ems(CLEAN | {T + 50: encode.NULL}).splitlines()
    lines[50] = lines[50][:-64] + encode.frame(T + 51, encode.NULL).hex()
    assert not_passed(messages="\n".join(lines), rules=[rules.frames]) == {("frames", "preamble"): "fail"}


def test_unsorted_and_repeated_lines_change_nothing_and_are_named():
    lines = encode.ems(CLEAN).splitlines(keepends=True)
    found = run_rule(rules.frames, case(messages="".join(lines[400:] + lines[:402])))
    assert {finding.verdict for finding in found.findings} == {"pass"}
    assert "messages-1, line 501: the time runs back" in found.notes[0].text
    assert [(entry.line, entry.count) for entry in found.set_aside] == [(901, 2)]


def test_a_second_with_two_unlike_frames_is_a_gap():
    found = run_rule(rules.safety_use, case(messages=[encode.ems(CLEAN), encode.ems({T + 9: (0, "")})]))
    assert found.finding().verdict == "inconclusive"
    assert [entry.file for entry in found.set_aside] == ["messages-1", "messages-2"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"geo": 131}, "Its PRNs are: 150"),
        ({"stream": CLEAN | {T + 10**8: encode.NULL}}, "line 901.*400 days"),
    ],
)
def test_a_log_that_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        run_rule(rules.frames, case(**keys))


@pytest.mark.parametrize(
    ("change", "subject"),
    [
        ({T + 122: encode.mask(PRNS[1:])}, "IODP"),
        ({T + 719: encode.factors([15] * 25, iodp=2)}, "IODP"),
        ({T + 119: encode.grid({(40, 0): (1, 1)}, (4,))[0]}, "IODI"),
        ({T + 120: encode.fast(0, [0] * 13, [5] * 13, iodf=0)}, "IODF"),
    ],
)
def test_an_inconsistent_issue_of_data_fails(change, subject):
    assert not_passed(CLEAN | change, [rules.issues_of_data]) == {("issues_of_data", subject): "fail"}


@pytest.mark.parametrize(
    ("start", "times", "verdict"),
    [(120, 4, "pass"), (120, 3, "fail"), (120, 0, "not_applicable"), (898, 2, "inconclusive")],
)
def test_an_alert_is_sent_four_times(start, times, verdict):
    alert = dict.fromkeys(range(T + start, T + start + times), encode.fast(0, [0] * 13, [15] * 13, iodf=3))
    assert run_rule(rules.alerts, case(CLEAN | alert)).finding().verdict == verdict


def test_a_type_0_fails_safety_use_even_in_test_mode():
    stream = {at: (0, m[1]) if m[0] == 2 else m for at, m in CLEAN.items()}
    assert not_passed(stream, test_mode=True) == {("safety_use", ""): "fail"}
    assert not_passed(stream)["intervals", "UDREI"] == "fail"


def test_the_indices_and_geos_that_were_sent_are_stated():
    ranging = encode.fast(1, [0] * 12, [4] * 11 + [10], iodf=0)
    found = run_rule(
        rules.safety_use, case(CLEAN | {T + 1: ranging, T + 899: encode.geo_ephemeris(geo_position(-15.5))})
    )
    udrei, givei, [geo] = (statement.value for statement in found.statements)
    assert (udrei, givei, str(geo)) == ((4, 5), (9, 9), "S50 over -15.5° with UDREI 10")
    assert {statement.role for statement in found.statements} == {"seen"}
