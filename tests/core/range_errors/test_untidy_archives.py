"""Archives with records in conflict, gaps, several products and several eras."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from archive_texts import antex_text, navigation_text, notice, sp3_text
from archive_trials import computed
from synthetic_archives import LIGHT_M_S, Sky, evidence

from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import State

pytestmark = pytest.mark.filterwarnings("error")
SKY = Sky(satellites=5)
HOUR = 3600
G02_AT_FOUR = 11
"""The record of G02 that is held from 04:00 to 06:00."""


def with_records(records):
    return computed(replace(SKY.archives(), navigation=(evidence(navigation_text(records)),)))


def clock_moved(record, metres):
    return record | {"af0": record["af0"] + metres / LIGHT_M_S}


def epochs(marked):
    """Those at which G02 is marked. No other satellite may be."""
    assert marked.sum() == marked[:, 1].sum()
    return np.flatnonzero(marked[:, 1]).tolist()


def only(start_h, stop_h, value=True):
    return lambda name, time_s: (
        value * ((name == "G02") & (time_s >= start_h * HOUR) & (time_s < stop_h * HOUR))
    )


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("health", [0, 63])
def test_versions_that_differ_by_more_than_the_ura_are_listed_and_unobserved(order, health):
    records = SKY.records(0)
    errors, set_aside = with_records(
        [*records, clock_moved(records[G02_AT_FOUR], 2.5) | {"health": health}][::order]
    )
    assert epochs(errors.state == State.CONFLICTING) == epochs(errors.unobserved) == list(range(16, 24))
    assert ["conflicts" in entry.reason for entry in set_aside] == [True, True]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("metres", [2.3, -2.3])
def test_of_versions_that_agree_within_the_ura_the_worse_is_judged(order, metres):
    records = SKY.records(0)
    errors, set_aside = with_records([*records, clock_moved(records[G02_AT_FOUR], metres)][::order])
    assert errors.error_m[16:24, 1] == pytest.approx(-metres, abs=0.002)
    assert (errors.usable.all(), set_aside) == (True, [])


@pytest.mark.parametrize(
    ("accuracies", "ura_m"), [((32, 2), 2.4), ((2, 32), 2.4), ((32, 7), 48), ((999, 4), 4.85)]
)
def test_versions_are_held_to_the_least_accuracy_that_is_given_in_metres(accuracies, ura_m):
    records = SKY.records(0)
    record = records.pop(G02_AT_FOUR)
    errors, _ = with_records(records + [record | {"accuracy": accuracy} for accuracy in accuracies])
    assert errors.ura_m[16:24, 1] == pytest.approx(ura_m)


def test_no_earlier_record_stands_in_for_one_whose_accuracy_is_a_sentinel():
    records = SKY.records(0)
    records[G02_AT_FOUR] = clock_moved(records[G02_AT_FOUR], 50) | {"accuracy": 9999}
    errors, _ = with_records(records)
    assert epochs(errors.state == State.NO_ACCURACY) == epochs(errors.unobserved) == list(range(16, 24))


@pytest.mark.parametrize(
    ("changes", "listed"),
    [({"e": 0.031}, 1), ({"sqrt_a": 6493}, 1), ({"e": 0.029}, 0), ({"sqrt_a": 5200}, 0)],
)
def test_an_orbit_that_no_gps_satellite_has_is_set_aside_and_a_wrong_one_is_judged(changes, listed):
    records = SKY.records(0)
    records[G02_AT_FOUR] |= changes
    errors, set_aside = with_records(records)
    assert (len(set_aside), np.nanmax(np.abs(errors.error_m)) < 0.002) == (listed, bool(listed))


@pytest.mark.parametrize("gap", ["no_clock", "no_orbit"])
@pytest.mark.parametrize("clock_interval_s", [None, 900])
def test_a_second_product_on_its_own_time_scale_shows_the_fault_in_a_gap_of_the_first(gap, clock_interval_s):
    sky = replace(SKY, clock_interval_s=clock_interval_s)
    first = replace(sky, **{gap: only(4, 5)}).archives()
    second = replace(
        sky,
        clock_error_m=lambda name, time_s: 100.0 + only(4, 5, 50)(name, time_s),
        no_clock=lambda name, _: name == "G03",
    ).archives()
    errors, _ = computed(
        replace(first, precise=first.precise + second.precise, clocks=first.clocks + second.clocks)
    )
    if gap == "no_orbit" and clock_interval_s:
        # Both clock files have these epochs, and disagree.
        assert epochs(errors.state == State.CONFLICTING) == list(range(16, 20))
        return
    assert errors.usable.all() and "gave 4 of the samples" in errors.remarks[-1]
    assert errors.error_m[16:20, 1] == pytest.approx(-50, abs=0.003)
    assert (np.abs(errors.error_m) > 0.003).sum() == 4


@pytest.mark.parametrize(
    ("sizes_m", "conflict"), [((50, 0), True), ((0, 50), True), ((50, 45), False), ((0, 2), False)]
)
def test_a_fault_that_only_one_product_shows_is_not_hidden_by_the_other(sizes_m, conflict):
    first, second = (replace(SKY, clock_error_m=only(4, 5, size_m)).archives() for size_m in sizes_m)
    errors, _ = computed(replace(first, precise=first.precise + second.precise))
    assert epochs(errors.unobserved) == list(range(16, 20)) * conflict


def test_each_sample_stands_for_the_interval_of_its_own_product():
    sky = replace(SKY, days=2, clock_error_m=only(25, 25.1, 7.0))
    fine, coarse = replace(sky, interval_s=300).archives(), sky.archives()
    errors, _ = computed(replace(fine, precise=(fine.precise[0], coarse.precise[1])))
    assert errors.usable.all()
    assert errors.own_interval_s.tolist() == [300] * 288 + [900] * 288
    assert errors.repeated.tolist() == [False] * 288 + [False, True, True] * 96
    assert epochs(np.abs(errors.error_m) > 1) == [300, 301, 302]


def test_a_product_in_utc_is_followed_over_a_leap_second():
    sky = replace(SKY, start=datetime(2016, 12, 31, 12, 0, 17))
    before, after = sky.truth(0, 900), sky.truth(0, 900, late_s=1)
    stamps = [epoch - timedelta(seconds=17) for epoch in before[0]]
    text = sp3_text(
        sky.names,
        stamps,
        *(np.concatenate([before[i][:48], after[i][48:]]) for i in (1, 2)),
        time_system="UTC",
    )
    errors, _ = computed(replace(sky.archives(), precise=(evidence(text),)))
    assert (errors.usable.shape, errors.usable.all()) == ((96, 5), True)
    assert np.abs(errors.error_m).max() < 0.002


def test_each_product_takes_the_antenna_file_of_its_own_era():
    class Later(Sky):
        def offset_m(self, satellite):
            return 0.0, 0.0, 0.5 * int(satellite[1:])

    eras = {"IGS14_2100": replace(SKY, days=2), "IGS20_2200": Later(satellites=5, days=2)}
    precise = tuple(
        evidence(sky.archives().precise[day].read_text().replace("/* \n", f"/* PCV:{model}\n", 1), model)
        for day, (model, sky) in enumerate(eras.items())
    )
    antennas = tuple(
        evidence(antex_text([entry | {"model": model} for entry in sky.antenna_entries()]), model)
        for model, sky in eras.items()
    )
    archives = replace(eras["IGS14_2100"].archives(), precise=precise)
    errors, _ = computed(replace(archives, antennas=antennas))
    assert (np.abs(errors.error_m).max() < 0.002, errors.cautions) == (True, ())
    for alone in (antennas[0], SKY.archives().antennas):
        errors, _ = computed(replace(archives, antennas=alone))
        assert (np.abs(errors.error_m).max() > 0.5, len(errors.cautions)) == (True, 1)


NOON = datetime(2021, 3, 1, 11, 59)


@pytest.mark.parametrize(
    ("silent", "entry", "kind", "vacant"),
    [
        (only(0, 12), {"valid_from": NOON}, None, range(48)),
        (only(0, 12), {}, "USABINIT", range(48)),
        (only(8, 24), {"valid_until": NOON}, None, range(48, 96)),
        (only(8, 24), {}, "DECOM", range(48, 96)),
        (only(8, 24), {}, "UNUSUFN", ()),
        # An antenna file from before the record cannot show that the PRN was still vacant.
        (only(8, 24), {"valid_until": datetime(2020, 1, 1), "model": "IGS14_2100"}, None, ()),
        # A healthy record shows that it was in use after all.
        (only(8, 20), {}, "DECOM", ()),
    ],
)
def test_time_before_a_launch_or_after_a_retirement_is_not_unobserved(silent, entry, kind, vacant):
    entries = SKY.antenna_entries()
    entries[1] |= entry
    archives = replace(SKY, no_record=silent).archives([notice(2021001, kind, "G02", NOON)] if kind else ())
    errors, _ = computed(replace(archives, antennas=evidence(antex_text(entries))))
    assert epochs(errors.state == State.NOT_IN_SERVICE) == list(vacant)
    assert not errors.unobserved[list(vacant)].any()


def test_the_age_of_data_runs_from_the_upload_that_an_offset_toe_marks():
    records = SKY.records(0)
    for index, toe_h in ((G02_AT_FOUR, 6), (G02_AT_FOUR + 5, 8)):
        records[index] = SKY.record("G02", toe_h * HOUR - 16) | {"transmitted": records[index]["transmitted"]}
    errors, _ = with_records(records)
    age_s = RangeErrorSeries.from_archive(errors).age_of_data_s(1)
    assert np.isnan(age_s[:16]).all()
    assert age_s[16:].tolist() == list(range(0, 20 * HOUR, 900))
    assert errors.since_sent_s[16:19, 1].tolist() == [0, 900, 1800]
