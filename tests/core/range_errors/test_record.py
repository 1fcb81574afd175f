from dataclasses import fields, replace
from datetime import datetime
from unittest import mock

import numpy as np
import pytest
from archive_texts import antex_text, navigation_text, notice
from archive_trials import PlainRun, computed
from synthetic_archives import Sky, evidence

from overbound.core import InputError
from overbound.core.gnss import Vehicle
from overbound.core.gnss.records import Outage
from overbound.core.range_errors import State, daily_range_errors, range_errors, record
from overbound.core.range_errors.day import day_range_errors
from overbound.core.range_errors.plan import plan_days

pytestmark = pytest.mark.filterwarnings("error")
SKY = Sky(satellites=6)
HOUR = 3600


def only(satellite, start_h, stop_h, value=True):
    return lambda name, time_s: (
        value * ((name == satellite) & (time_s >= start_h * HOUR) & (time_s < stop_h * HOUR))
    )


def errors_of(notices=(), **changes):
    return computed(replace(SKY, **changes).archives(notices))[0]


def hours_in(errors, state, column=1):
    """The first hour in which a satellite is in a state, and the hour at which it no longer is."""
    rows = np.flatnonzero(errors.state[:, column] == state)
    assert rows.size == (errors.state == state).sum() == rows[-1] + 1 - rows[0]
    return rows[0] * errors.interval_s / HOUR, (rows[-1] + 1) * errors.interval_s / HOUR


@pytest.mark.parametrize("changes", [{}, {"phase_centre": True}, {"system": "E"}])
def test_a_perfect_broadcast_has_no_error_beyond_the_rounding_of_the_files(changes):
    errors = errors_of(days=2, **changes)
    assert (errors.state.shape, errors.interval_s, errors.remarks) == ((192, 6), 900, ())
    assert errors.usable.all()
    assert np.abs(errors.error_m).max() < 0.002
    assert np.unique(errors.ura_m) == pytest.approx([2.0 if "system" in changes else 2.4])


@pytest.mark.parametrize(
    ("kind", "expected_m"), [("clock_error_m", -5.0), ("radial_error_m", 5.0), ("cross_error_m", 1.2)]
)
def test_an_error_over_midnight_is_found_with_its_sign_on_its_satellite_alone(kind, expected_m):
    errors = errors_of(days=2, **{kind: only("G02", 23, 25, 5.0)})
    found_m = errors.error_m[92:100, 1]
    assert (np.abs(found_m) if kind == "cross_error_m" else found_m) == pytest.approx(expected_m, abs=0.006)
    assert (np.abs(errors.error_m) > 0.002).sum() == 8


def test_an_offset_common_to_all_is_removed_and_reported():
    errors = errors_of(clock_error_m=lambda satellite, time_s: 30.0 + 2 * (satellite == "G02"))
    assert errors.time_offset_m == pytest.approx(-30, abs=0.002)
    assert errors.clock_error_m[0] == pytest.approx([0, 2, 0, 0, 0, 0], abs=0.002)


def test_unhealthy_satellites_do_not_move_the_offset_and_keep_their_errors():
    errors = errors_of(
        unhealthy=lambda name, _: name > "G03", clock_error_m=lambda name, _: 100.0 * (name > "G03")
    )
    assert errors.error_m[0] == pytest.approx([0, 0, 0, -100, -100, -100], abs=0.002)


def test_two_satellites_cannot_show_each_other_to_be_right():
    errors = errors_of(unhealthy=lambda name, _: name > "G02")
    assert (errors.state[:, :2] == State.NO_TIME_SCALE).all()
    assert errors.unobserved[:, :2].all()
    assert np.isnan(errors.error_m).all()


@pytest.mark.parametrize(
    ("cause", "state", "hours"),
    [
        ("unhealthy", State.UNHEALTHY, (4, 10)),
        ("no_clock", State.NO_CLOCK, (4, 10)),
        ("no_orbit", State.NO_ORBIT, (4, 10)),
        # The record sent at 02:00 is good up to and including 06:00.
        ("no_record", State.NO_BROADCAST, (6.25, 10)),
    ],
)
def test_each_missing_sample_has_its_reason(cause, state, hours):
    errors = errors_of(**{cause: only("G02", 4, 10)})
    assert hours_in(errors, state) == hours
    assert errors.unobserved.any() == (state != State.UNHEALTHY)
    assert np.isfinite(errors.position_m).all()
    assert np.isfinite(errors.orbit_error_m[30, 1]).all() == (cause in ("unhealthy", "no_clock"))


def test_unhealthy_time_needs_no_truth():
    assert not errors_of(unhealthy=only("G02", 4, 10), no_clock=only("G02", 4, 10)).unobserved.any()


def test_a_confirmed_outage_excuses_in_utc_and_keeps_the_error():
    summary = notice(2021002, "FCSTSUMM", "G02", datetime(2021, 3, 1, 4), datetime(2021, 3, 1, 6), 2021001)
    errors = errors_of(
        [summary | {"number": 2021001, "kind": "FCSTDV", "reference": None}, summary],
        clock_error_m=only("G02", 4, 6, 50.0),
    )
    assert hours_in(errors, State.EXCUSED) == (4.25, 6.25)
    assert errors.error_m[17, 1] == pytest.approx(-50, abs=0.002)
    assert [outage.notice for outage in errors.outages] == ["2021002"]
    assert [each.kind for each in errors.notices] == ["FCSTDV", "FCSTSUMM"]
    alone = errors_of([summary])
    assert alone.usable.all() and "excuse nothing: 2021002" in alone.remarks[0]


def test_an_outage_excuses_the_epoch_at_its_start_and_not_that_at_its_end():
    (day,) = plan_days(PlainRun(), SKY.archives()).days
    outage = Outage(satellite="G02", start=day.time[16], stop=day.time[24], notice="2021002")
    assert hours_in(day_range_errors(replace(day, outages=(outage,))), State.EXCUSED) == (4, 6)


def test_a_prn_that_passes_to_another_vehicle_shows_it():
    errors = errors_of(days=2, handovers=(("G02", datetime(2021, 3, 2, 6)),))
    vehicles = [errors.vehicles[index] for index in errors.vehicle[:, 1]]
    assert vehicles == [Vehicle("G902", "IIF")] * 120 + [Vehicle("G952", "IIF")] * 72


def test_a_satellite_with_no_antenna_entry_is_unobserved():
    entries = SKY.antenna_entries()
    entries[1]["valid_until"] = datetime(2021, 3, 1, 11, 59, 59)
    errors, _ = computed(replace(SKY.archives(), antennas=evidence(antex_text(entries))))
    assert hours_in(errors, State.NO_ANTENNA) == (12, 24)
    assert errors.vehicles[errors.vehicle[-1, 1]] == Vehicle()


def test_clock_files_set_the_samples_and_orbits_are_interpolated_over_midnight_but_not_beyond_the_end():
    errors = errors_of(days=2, clock_interval_s=300, clock_error_m=only("G02", 23.9, 24, 7.0))
    assert (errors.interval_s, len(errors.time)) == (300, 576)
    assert errors.usable[:-2].all()
    assert (errors.state[-2:] == State.NO_ORBIT).all()
    assert np.argwhere(np.abs(errors.error_m) > 0.02).tolist() == [[287, 1]]


def test_a_missing_day_stays_in_the_record_as_unobserved_and_no_orbit_spans_it():
    archives = replace(SKY, days=3, clock_interval_s=300).archives()
    errors, _ = computed(replace(archives, precise=archives.precise[::2]))
    assert (np.diff(errors.time) == np.timedelta64(300, "s")).all()
    assert np.flatnonzero(errors.unobserved[:-2].any(axis=1)).tolist() == list(range(286, 576))


def test_a_day_with_no_file_at_all_is_unobserved():
    archives = replace(SKY, days=7).archives()
    errors, _ = computed(
        replace(archives, navigation=archives.navigation[::6], precise=archives.precise[::6])
    )
    assert errors.unobserved.all(axis=1).tolist() == [False] * 96 + [True] * 480 + [False] * 96


def test_a_satellite_that_only_one_side_knows_does_not_vanish():
    few, more = SKY.archives(), Sky(satellites=7).archives()
    for archives, state in (
        (replace(few, navigation=more.navigation), State.NO_ORBIT),
        (replace(few, precise=more.precise), State.NO_BROADCAST),
    ):
        errors, _ = computed(archives)
        assert (errors.satellites[-1], set(errors.state[:, -1])) == ("G07", {state})


def test_a_satellite_heard_only_after_the_record_is_no_subject():
    archives = SKY.archives()
    later = evidence(navigation_text([SKY.record("G09", 28 * HOUR)]), "later")
    assert computed(replace(archives, navigation=(*archives.navigation, later)))[0].satellites == tuple(
        SKY.names
    )


def test_a_last_epoch_at_midnight_is_judged():
    errors = errors_of(start=datetime(2021, 3, 1, 0, 15), clock_error_m=only("G02", 23.75, 24, 7.0))
    assert errors.time[-1] == np.datetime64("2021-03-02")
    assert errors.error_m[-1, 1] == pytest.approx(-7, abs=0.002)


def test_a_satellite_that_is_no_subject_leaves_each_error_with_its_own_satellite():
    archives = replace(SKY, clock_error_m=only("G02", 0, 24, 7.0)).archives()
    (day,) = (plan := plan_days(PlainRun(), archives)).days
    with mock.patch.object(
        record, "plan_days", return_value=replace(plan, satellites=("G00", *plan.satellites))
    ):
        errors, _ = computed(archives)
    assert errors.satellites == tuple(SKY.names)
    np.testing.assert_array_equal(errors.error_m, day_range_errors(day).error_m)


def test_a_misfiled_record_is_set_aside_and_a_wrong_one_is_judged():
    records = SKY.records(0)
    records[30] = records[31] | {"satellite": "G01"}
    records[33]["m0"] += 0.01
    errors, set_aside = computed(
        replace(SKY.archives(), navigation=(evidence(navigation_text(records), "nav"),))
    )
    assert [(entry.file, entry.line) for entry in set_aside] == [("nav", 4 + 8 * 30)]
    assert np.abs(errors.error_m[:, 0]).max() < 0.002
    assert (np.abs(errors.error_m[:, 3]) > 1e4).sum() == 8


def test_remarks_count_what_was_assumed_and_warn_of_an_unlike_antenna_model():
    records, archives = SKY.records(0), SKY.archives()
    records[0]["accuracy"], records[1]["transmitted"], records[2]["transmitted"] = 1, 0.9999e9, 0
    archives = replace(
        archives,
        navigation=(evidence(navigation_text(records)),),
        precise=(evidence(archives.precise[0].read_text().replace("/* \n", "/* PCV:IGS20_2233\n", 1)),),
        antennas=evidence(antex_text([entry | {"model": "IGS14_2100"} for entry in SKY.antenna_entries()])),
    )
    errors = computed(archives)[0]
    odd, assumed, model, age = errors.remarks
    assert errors.cautions == (model,)
    assert odd.startswith("In 1 of 72")
    assert assumed.startswith("In 2 of 72")
    assert "IGS20, but the ANTEX file is IGS14" in model
    assert "week 2100" in age


def test_adding_a_day_changes_only_the_task_of_the_day_before_it():
    shorter, longer = PlainRun(), PlainRun()
    summary = notice(2021002, "FCSTSUMM", "G02", datetime(2021, 3, 6, 4), datetime(2021, 3, 6, 6))
    range_errors(shorter, replace(SKY, days=5, clock_interval_s=900).archives())
    range_errors(longer, replace(SKY, days=6, clock_interval_s=900).archives([summary]))
    before, after = shorter.tasks["range errors"], longer.tasks["range errors"]
    assert [day in before for day in after] == [True] * 4 + [False] * 2
    assert [file.name[-6:-4] for file in after[2].navigation + after[2].precise] == ["02", "03", "04"] * 2
    assert [file.name[-6:-4] for file in after[2].clocks] == ["03"]


def test_the_order_and_repetition_of_files_and_the_split_into_days_change_nothing():
    archives = replace(
        SKY, days=2, radial_error_m=lambda name, time_s: np.sin(time_s * int(name[1:]))
    ).archives()
    whole, _ = computed(
        replace(archives, navigation=archives.navigation[::-1] * 2, precise=archives.precise[::-1])
    )
    days = list(daily_range_errors(PlainRun(), archives))
    for field in fields(whole):
        if isinstance(array := getattr(whole, field.name), np.ndarray):
            np.testing.assert_array_equal(array, np.concatenate([getattr(day, field.name) for day in days]))


def test_navigation_for_other_dates_observes_nothing_and_says_so():
    other = replace(SKY, start=datetime(2020, 3, 1)).archives()
    errors, (entry,) = computed(replace(SKY.archives(), navigation=other.navigation))
    assert errors.unobserved.all()
    assert "outside the record" in entry.reason
    assert errors.remarks == ("No navigation file covers any epoch of the precise files.",)


def test_archives_that_cannot_give_range_errors_are_refused(monkeypatch):
    archives, galileo = SKY.archives(), replace(SKY, system="E").archives()
    shifted = replace(SKY, start=datetime(2021, 3, 2, 0, 0, 18)).archives()
    for changes, cause in (
        ({"antennas": None}, "Name an ANTEX file in antennas, or set precise_point"),
        ({"antennas": galileo.antennas}, "synthetic.atx: there is no GPS antenna"),
        ({"navigation": galileo.navigation}, "there is no GPS LNAV record"),
        ({"precise": galileo.precise}, "there is no precise GPS orbit"),
        ({"precise": archives.precise + shifted.precise}, "03-02.sp3: its epochs are not among those of"),
    ):
        with pytest.raises(InputError, match=cause):
            computed(replace(archives, **changes))
    monkeypatch.setattr(record, "MOST_SAMPLES", 575)
    with pytest.raises(InputError, match="576 samples, and the limit is 575"):
        computed(archives)
