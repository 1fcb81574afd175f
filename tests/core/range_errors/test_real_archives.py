import numpy as np
import pytest
from archive_trials import PlainRun, computed, real

from overbound.core.range_errors import Archives, State
from overbound.core.range_errors.day import day_range_errors
from overbound.core.range_errors.plan import plan_days
from support import SHARED, needs_shared

pytestmark = needs_shared


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_errors_match_glab_within_2_mm_on_99_percent_of_healthy_rows():
    files = real("gps-2010-07-01/brdc1820.10n"), real("gps-2010-07-01/igs15904.sp3")
    errors, _ = computed(Archives(*files, antennas=real("antex/igs05.atx")[0]))
    table = np.loadtxt(SHARED / "reference" / "glab_satdiff_2010-07-01.txt", usecols=(3, 6, 10, 15, 16, 17))
    rows, columns = (table[:, 0] / 900).astype(int), table[:, 1].astype(int) - 1
    clock_m = errors.clock_error_m[rows, columns] - errors.time_offset_m[rows]
    # gLAB gives precise minus broadcast.
    apart_m = np.abs(np.column_stack([clock_m, errors.orbit_error_m[rows, columns]]) + table[:, 2:]).max(
        axis=1
    )
    healthy = errors.state[rows, columns] != State.UNHEALTHY
    assert healthy.sum() > 2800
    assert np.mean(apart_m[healthy] < 0.002) > 0.99


def test_the_three_records_with_another_satellites_orbit_are_set_aside():
    files = real("gps-2010-07-01/brdc*"), real("gps-2010-07-01/*.sp3")
    errors, set_aside = computed(Archives(*files, antennas=real("antex/igs05.atx")[0]))
    listed = [(entry.file, entry.line, entry.reason[5:8]) for entry in set_aside if "another" in entry.reason]
    assert listed == [
        ("brdc1820.10n", 937, "G01"),
        ("brdc1830.10n", 905, "G01"),
        ("brdc1830.10n", 2289, "G17"),
    ]
    assert (errors.state[:, 0] == State.UNHEALTHY).all()
    assert np.abs(errors.error_m[errors.usable]).max() < 6


@pytest.mark.parametrize(("notices", "worst_uras"), [(None, (52.5, 53.5)), ("nanu/nanus_sum.2005", (1, 2))])
def test_an_announced_manoeuvre_looks_like_a_fault_until_its_notice_is_applied(notices, worst_uras):
    files = real("gps-2005-01-20/brdc*"), real("gps-2005-01-20/nga13064.apc")
    errors, _ = computed(
        Archives(*files, notices=real(notices) if notices else (), precise_point="phase_centre")
    )
    uras = np.where(errors.usable, errors.error_m / errors.ura_m, 0)[:, errors.satellites.index("G13")]
    assert worst_uras[0] < np.abs(uras).max() < worst_uras[1]


@pytest.mark.parametrize(("constellation", "rms_m"), [("GPS", (0.5, 1.0)), ("Galileo", (0.1, 0.6))])
def test_30_s_clocks_give_the_errors_of_the_sp3_clocks_where_they_share_an_epoch(constellation, rms_m):
    files = real("multi-2020-06-25/*MN.rnx.gz"), real("multi-2020-06-25/*20201770000*SP3.gz")
    options = {"antennas": real("antex/igs14*")[0], "constellation": constellation}
    coarse, _ = computed(Archives(*files, **options))
    fine, _ = computed(Archives(*files, real("multi-2020-06-25/*CLK.gz"), **options))
    assert (fine.interval_s, len(fine.time)) == (30, 2880)
    # One station's navigation file has a satellite's records only while it is in view.
    assert 0.4 < fine.usable.mean() < 0.7
    assert rms_m[0] < rms(fine.error_m[fine.usable]) < rms_m[1]
    both = coarse.usable & fine.usable[::30]
    assert both.sum() > 900
    assert np.abs(np.abs(fine.error_m[::30]) - np.abs(coarse.error_m))[both].max() < 0.02


def test_no_error_of_37_days_over_twenty_years_is_above_30_m():
    files = real("gps-sampled-days/brdc*"), real("gps-sampled-days/*3.gz")
    run, archives = PlainRun(), Archives(*files, antennas=real("antex/*"))
    days = [day_range_errors(day) for day in plan_days(run, archives).days if day.precise]
    assert len(days) == 37
    assert min(day.usable.sum() for day in days) > 2500
    assert max(np.abs(day.error_m[day.usable]).max() for day in days) < 30


def test_the_clock_fault_of_1_march_2007_survives_all_screening_and_its_notice():
    files = real("gps-2007-03-01/brdc*"), real("gps-2007-03-01/igs*")
    errors, _ = computed(Archives(*files, antennas=real("antex/*"), notices=real("nanu/nanus_sum.2007")))
    sizes_m = np.where(errors.usable, np.abs(errors.error_m), 0)
    assert {errors.satellites[column] for column in np.nonzero(sizes_m > 10)[1]} == {"G29"}
    assert sizes_m.max() == pytest.approx(15.6, abs=0.5)
