"""A day of GPS files to range errors at 30 s, against pyrtklib's positions for the same samples."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyrtklib as rtk
from measuring import Measurement, require, timed

from overbound.core import Evidence
from overbound.core.range_errors import Archives, RangeErrors, range_errors
from overbound.core.range_errors.survey import recently_read
from overbound.evaluate.context import RunContext
from overbound.evaluate.workers.dispatch import Workers

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))
from synthetic_archives import Sky

BROADCAST, PRECISE = 0, 1


def run(quick: bool) -> list[Measurement]:
    sky = Sky(
        satellites=32,
        clock_interval_s=300 if quick else 30,
        radial_error_m=lambda satellite, time_s: np.sin(time_s / 7000 + int(satellite[1:])),
        cross_error_m=lambda satellite, time_s: 2 * np.cos(time_s / 9000 + int(satellite[1:])),
    )
    with tempfile.TemporaryDirectory() as folder:
        files = sky.write(folder)
        paths = files.navigation[0], files.precise[0], files.clocks[0], files.antennas
        errors, product = timed(lambda: _product(*paths), repeats=7)
        start = rtk.gtime_t()
        start.time = int(errors.time[0].astype("datetime64[s]").astype(np.int64))
        nav, reading = timed(lambda: _peer_read(*paths, start))
    epochs = [rtk.timeadd(start, index * errors.interval_s) for index in range(len(errors.time))]
    _, peer = timed(lambda: _peer_positions(nav, epochs, sky.satellites))

    apart_m = np.abs(errors.orbit_error_m - _peer_errors_m(nav, epochs, sky.satellites))[errors.usable]
    typical_m = float(np.quantile(apart_m, 0.95))
    require(errors.usable.mean() > 0.98, "some samples have no range error")
    require(typical_m < 0.002 and apart_m.max() < 0.05, f"orbit errors differ by up to {apart_m.max():.3f} m")
    measurement = Measurement(
        job=f"A day of GPS files to range errors at {errors.interval_s:g} s, {errors.state.size:,} samples",
        product=product,
        against="peer: pyrtklib, broadcast and precise positions alone",
        other=peer,
        agreement=f"orbits within {1e3 * typical_m:.1f} mm on 95%, {1e3 * apart_m.max():.0f} mm on all",
        target="5 times faster, reading included",
        met=None if quick else peer.wall_s >= 5 * product.wall_s,
        note=f"Only the product's time includes reading. The peer's would add {reading.wall_s:.2f} s.",
    )
    return [measurement]


def _product(navigation: Path, precise: Path, clocks: Path, antennas: Path) -> RangeErrors:
    recently_read.cache_clear()
    archives = Archives(
        navigation=(Evidence.from_path(navigation),),
        precise=(Evidence.from_path(precise),),
        clocks=(Evidence.from_path(clocks),),
        antennas=Evidence.from_path(antennas),
    )
    with Workers(jobs=1, cache=False) as workers:
        return range_errors(RunContext({}, workers), archives)


def _peer_read(
    navigation: Path, precise: Path, clocks: Path, antennas: Path, start: rtk.gtime_t
) -> rtk.nav_t:
    nav = rtk.nav_t()
    rtk.readrnx(str(navigation), 1, "", rtk.obs_t(), nav, rtk.sta_t())
    rtk.readsp3(str(precise), nav, 0)
    rtk.readrnxc(str(clocks), nav)
    rtk.readsap(str(antennas), start, nav)
    return nav


def _peer_positions(nav: rtk.nav_t, epochs: list[rtk.gtime_t], satellites: int) -> None:
    """The peer at its fastest: no antenna offset, and no result copied out."""
    satpos, peph2pos, (position, clock, variance, health) = rtk.satpos, rtk.peph2pos, _buffers()
    for epoch in epochs:
        for prn in range(1, satellites + 1):
            satpos(epoch, epoch, prn, BROADCAST, nav, position, clock, variance, health)
            peph2pos(epoch, prn, nav, 0, position, clock, variance)


def _peer_errors_m(nav: rtk.nav_t, epochs: list[rtk.gtime_t], satellites: int) -> np.ndarray:
    position_m, buffers = np.full((len(epochs), satellites, 2, 3), np.nan), _buffers()
    for row, column, source in np.ndindex(position_m.shape[:3]):
        if rtk.satpos(epochs[row], epochs[row], column + 1, source, nav, *buffers):
            position_m[row, column, source] = [buffers[0][axis] for axis in range(3)]
    return position_m[:, :, BROADCAST] - position_m[:, :, PRECISE]


def _buffers() -> tuple[rtk.Arr1Ddouble, rtk.Arr1Ddouble, rtk.Arr1Ddouble, rtk.Arr1Dint]:
    return rtk.Arr1Ddouble(6), rtk.Arr1Ddouble(2), rtk.Arr1Ddouble(1), rtk.Arr1Dint(1)
