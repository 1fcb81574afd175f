"""Records that cannot show what a rule claims, and data that a period leaves out."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from sis_cases import DAY, RULES, START, archive_case, at, burst, case, judge, limits, table_text
from synthetic_archives import Sky, notice

from overbound.core import InputError
from overbound.plugins.sis import products
from overbound.plugins.sis.parameters import Sis
from overbound.testing import evidence, run_rule

NOISE = np.random.default_rng(0).normal(0, 0.5, (2, 2 * DAY)).round(3)
HOUR = 3600


class SharingRun:
    def shared(self, function, *arguments):
        return function(self, *arguments)

    def map(self, function, items, **_):
        return map(function, items)


def as_written(second_m, **keys):
    """A table in which G01 was measured, and G02 has the errors given."""
    rows = [
        f"{START + np.timedelta64(900 * epoch, 's')},{satellite},{error_m},2.4"
        for satellite, errors_m in (("G01", NOISE[0]), ("G02", second_m))
        for epoch, error_m in enumerate(errors_m)
    ]
    table = evidence("\n".join(["time,satellite,error_m,ura_m", *rows]))
    return Sis(**limits("gps-sis-quarterly"), errors=[table], **keys)


@pytest.mark.parametrize(
    ("second_m", "says"),
    [
        (np.zeros(2 * DAY), "all exactly zero"),
        (np.full(2 * DAY, 0.3), "frozen at 0.3"),
        (np.append(NOISE[1, :150], [0.3] * 42), "frozen for 42"),
        (np.tile(NOISE[1, :DAY], 2), "96 are a copy"),
        (np.roll(NOISE[0], 7), "are a copy"),
    ],
)
def test_errors_that_were_never_measured_pass_nothing_here_or_in_another_family(second_m, says):
    parameters = as_written(second_m)
    for name in ("rms", "over_1", "coverage", "overbound"):
        first, second = run_rule(RULES[name], parameters).findings
        assert (first.verdict, second.verdict) == ("pass", "inconclusive")
        assert says in second.reason
    (gap,) = products.range_errors.function(parameters, SharingRun()).gaps
    assert gap.startswith("G02") and says in gap


def test_measured_errors_leave_the_product_no_gap_and_it_carries_the_period():
    parameters = as_written(NOISE[1], period={"start": at(DAY), "end": at(2 * DAY)})
    series = products.range_errors.function(parameters, SharingRun())
    assert (series.gaps, series.cautions, series.constellation) == ((), (), "GPS")
    assert series.period == (np.datetime64("2024-01-02"), np.datetime64("2024-01-03"))


def test_frozen_errors_can_still_fail_and_give_their_size_in_metres():
    finding = judge("rms", as_written(np.full(2 * DAY, 3.0)), "G02")
    assert (finding.verdict, [(m.value, m.unit) for m in finding.measures]) == ("fail", [(3, "m")])


@pytest.mark.parametrize("ura_m", [99, 999.9, 9999, 1e9])
def test_a_sentinel_for_the_ura_of_a_table_passes_no_error(ura_m):
    ratio = np.append(NOISE[0], [25] * 8) / 2
    text = table_text({"G01": ratio}).splitlines()
    text[-8:] = [f"{line.rpartition(',')[0]},{ura_m}" for line in text[-8:]]
    parameters = Sis(**limits("gps-sis-daily"), errors=[evidence("\n".join(text))])
    assert judge("over_1_96", parameters).verdict == "inconclusive"


def test_an_error_cannot_be_hidden_as_out_of_service():
    with pytest.raises(InputError, match="the row has an error, so the satellite was in service"):
        judge("rms", case([0, 25], table={"state": {"G01": ["usable", "not in service"]}}))


@pytest.mark.parametrize(("bias", "cautions"), [(0, 0), (1, 1)])
def test_a_daily_failure_comes_with_its_caveat(bias, cautions):
    notes = run_rule(RULES["mean"], case(NOISE[0] + bias)).notes
    assert sum(note.kind == "caution" and "hazard" in note.text for note in notes) == cautions


def test_errors_too_small_to_be_real_are_a_caution():
    notes = run_rule(RULES["rms"], case(NOISE[0] / 1000)).notes
    assert ["under a centimetre" in note.text for note in notes if note.kind == "caution"] == [True]


@pytest.mark.parametrize(
    ("name", "level", "verdict"),
    [("rms", 2.0, "inconclusive"), ("rms", 2.01, "fail"), ("mean", 50, "inconclusive")],
)
def test_an_average_fails_on_a_short_record_only_if_no_further_data_could_save_it(name, level, verdict):
    assert judge(name, case(np.full(DAY // 4, level))).verdict == verdict


@pytest.mark.parametrize("name", ["rms", "mean", "over_1", "over_1_96", "over_4_42", "major_failures"])
@pytest.mark.parametrize(("first", "kinds"), [(0, ["scope"]), (3 * DAY, ["scope"]), (4 * DAY, [])])
def test_a_violation_outside_the_period_is_a_deviation(name, first, kinds):
    period = {"start": at(2 * DAY), "end": at(3 * DAY)}
    result = run_rule(
        RULES[name], case(burst(4 * DAY, first, 40, 5), ruleset="gps-sis-monitoring", period=period)
    )
    assert [deviation.kind for deviation in result.deviations] == kinds
    assert "fail" not in {finding.verdict for finding in result.findings}


@pytest.mark.parametrize("samples", [1, 2, 5])
def test_adding_a_finer_day_changes_nothing_on_a_coarser_one(samples):
    def fault_m(satellite, time_s):
        return (satellite == "G02") * 20 * (time_s >= HOUR) * (time_s < HOUR + 900 * samples)

    sky = Sky(days=2, satellites=4, clock_error_m=fault_m)
    coarse, fine = sky.archives(), replace(sky, interval_s=300).archives()
    mixed = replace(coarse, precise=(coarse.precise[0], fine.precise[1]))
    keys = {"integrity_flag": True, "period": {"start": datetime(2021, 3, 1), "end": datetime(2021, 3, 2)}}
    keys["over_4_42"] = {"window_s": 900 * samples + HOUR}
    for name in ("rms", "over_1_96", "over_4_42", "over_5_73"):
        alone, together = (judge(name, archive_case(each, **keys), "G02") for each in (coarse, mixed))
        assert (together.verdict, together.value) == (alone.verdict, pytest.approx(alone.value, rel=1e-4))
        assert ("15 min apart" in together.reason) == ("15 min apart" in alone.reason)


def test_a_satellite_that_retires_passes_on_the_time_that_it_served():
    sky = Sky(days=3, satellites=4, no_record=lambda name, time_s: name == "G02" and time_s >= 30 * HOUR)
    retired = notice(2021001, "DECOM", "G02", datetime(2021, 3, 2, 6))
    assert judge("coverage", archive_case(sky.archives()), "G02").verdict == "inconclusive"
    assert judge("coverage", archive_case(sky.archives([retired])), "G02").verdict == "pass"
