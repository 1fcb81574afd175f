"""RTKLIB reads the same files for itself, so these test the readers as well."""

import numpy as np
import pytest
from archive_trials import real
from synthetic_archives import Sky

from overbound.core import Evidence
from overbound.core.formats import read_navigation, read_sp3
from overbound.core.gnss import broadcast_position_m, duration
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s
from overbound.core.gnss.orbits.interpolation import interpolate_orbits
from overbound.core.gnss.orbits.sun import sun_position_m
from overbound.core.gnss.timescales import to_utc
from support import SHARED, needs_shared

rtk = pytest.importorskip("pyrtklib")


def instant(time):
    result = rtk.gtime_t()
    result.time = int(time.astype("datetime64[s]").astype(np.int64))
    return result


def assert_same_broadcast(path, constellation):
    records, nav = read_navigation(Evidence.from_path(path), constellation), rtk.nav_t()
    rtk.readrnx(str(path), 1, "", rtk.obs_t(), nav, rtk.sta_t())
    theirs = {(e.sat, e.toe.time, e.f0, e.f1): e for e in (nav.eph[index] for index in range(nav.n))}
    time = records.toe + duration(np.random.default_rng(1).integers(-7200, 7200, len(records)))
    position_m, clock_s = broadcast_position_m(records, time), broadcast_clock_s(records, time)
    position, clock, variance = rtk.Arr1Ddouble(6), rtk.Arr1Ddouble(2), rtk.Arr1Ddouble(1)
    assert len(records) > 40
    for index, satellite in enumerate(records.satellite.tolist()):
        record = theirs[
            rtk.satid2no(satellite),
            instant(records.toe[index]).time,
            records.af0_s[index],
            records.af1_s_s[index],
        ]
        rtk.eph2pos(instant(time[index]), record, position, clock, variance)
        assert np.abs(position_m[index] - [position[axis] for axis in range(3)]).max() < 1e-4
        assert clock_s[index] == pytest.approx(rtk.eph2clk(instant(time[index]), record), abs=1e-12)


@pytest.mark.parametrize("constellation", ["GPS", "Galileo"])
def test_synthetic_broadcast_orbits_agree(tmp_path, constellation):
    files = Sky(satellites=6, system="G" if constellation == "GPS" else "E").write(tmp_path)
    assert_same_broadcast(files.navigation[0], constellation)


@needs_shared
@pytest.mark.parametrize(
    ("pattern", "constellation"),
    [("gps-2005*/brdc*", "GPS"), ("multi-2020*/ESBC*", "GPS"), ("multi-2020*/ESBC*", "Galileo")],
)
def test_real_broadcast_orbits_agree(tmp_path, pattern, constellation):
    (tmp_path / "plain.nav").write_bytes(real(pattern)[0].read_bytes())
    assert_same_broadcast(tmp_path / "plain.nav", constellation)


@needs_shared
def test_interpolated_orbits_agree():
    path, nav = SHARED / "data" / "gps-2010-07-01" / "igs15904.sp3", rtk.nav_t()
    rtk.readsp3(str(path), nav, 0)
    orbits = read_sp3(Evidence.from_path(path))
    time = orbits.time[0] + duration(np.arange(5000, 80000, 1730))
    ours_m = interpolate_orbits(orbits.time, orbits.position_m, np.ones((95, 32), dtype=bool), time)
    position, clock, variance = rtk.Arr1Ddouble(6), rtk.Arr1Ddouble(2), rtk.Arr1Ddouble(1)
    for row, column in np.ndindex(ours_m.shape[:2]):
        assert rtk.peph2pos(instant(time[row]), column + 1, nav, 0, position, clock, variance)
        assert np.abs(ours_m[row, column] - [position[axis] for axis in range(3)]).max() < 0.003


def test_the_sun_agrees():
    # The two drift apart at the rate of precession, which the almanac's formulas already include.
    time = np.datetime64("1999-07-01", "ns") + duration(np.arange(40) * 800_000)
    sun, moon, rotation, sidereal = (rtk.Arr1Ddouble(size) for size in (3, 3, 5, 1))
    for index in range(5):
        rotation[index] = 0.0
    for utc, ours_m in zip(to_utc(time), sun_position_m(time), strict=True):
        rtk.sunmoonpos(instant(utc), rotation, sun, moon, sidereal)
        theirs_m = np.array([sun[axis] for axis in range(3)])
        assert np.degrees(np.linalg.norm(ours_m - theirs_m) / np.linalg.norm(theirs_m)) < 0.02
