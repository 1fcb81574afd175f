"""The range errors of one GPS day, as a pure function of all that they depend on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.clocks import read_clocks
from overbound.core.formats.archives.sp3 import read_sp3
from overbound.core.gnss.constants import LIGHT_M_S
from overbound.core.gnss.constellations import CONSTELLATIONS, Constellation
from overbound.core.gnss.errors import RangeErrors, State
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s, broadcast_position_m
from overbound.core.gnss.orbits.selection import held_records, transmission_assumed
from overbound.core.gnss.orbits.sun import in_eclipse, phase_centre_m, sun_position_m
from overbound.core.gnss.records import Antenna, Ephemerides, Outage
from overbound.core.gnss.timescales import Times, duration, seconds_since
from overbound.core.range_errors.archives import PrecisePoint
from overbound.core.range_errors.projection import (
    maximum_projected_error_m,
    radial_error_m,
    time_scale_offset_m,
    ura_upper_end_m,
)
from overbound.core.range_errors.screening import screened_records
from overbound.core.range_errors.survey import read
from overbound.core.range_errors.truth import precise_clocks_s, precise_positions_m, vehicles_and_offsets
from overbound.core.statistics.arrays import Floats, Indices, Mask

_BATCH = 8192


@dataclass(frozen=True)
class Day:
    """One day's task. It holds nothing of other days, so its hash is the key of its result."""

    first: np.datetime64
    epochs: int
    interval_s: float
    constellation: Constellation
    precise_point: PrecisePoint
    navigation: tuple[Evidence, ...]
    precise: tuple[Evidence, ...]
    clocks: tuple[Evidence, ...] | None
    """None where the clocks are those of the SP3 files."""
    antennas: tuple[Antenna, ...]
    outages: tuple[Outage, ...]

    @property
    def time(self) -> Times:
        return np.asarray(self.first + np.arange(self.epochs) * duration(self.interval_s))


@dataclass(frozen=True, eq=False)
class _Broadcast:
    """What users were told, as epochs by satellites."""

    held: Mask
    healthy: Mask
    position_m: Floats
    clock_s: Floats
    ura_m: Floats
    age_s: Floats
    since_sent_s: Floats


def day_range_errors(day: Day) -> RangeErrors:
    time = day.time
    orbits = [read(read_sp3, file, day.constellation) for file in day.precise]
    clocks = orbits if day.clocks is None else [read(read_clocks, f, day.constellation) for f in day.clocks]
    records, heard = screened_records(day.navigation, day.constellation, time[0], time[-1])
    tracked = [p.satellites for p in (*orbits, *clocks) if p.time[0] <= time[-1] and p.time[-1] >= time[0]]
    satellites = tuple(sorted(heard.union(*tracked)))

    broadcast = _broadcast(records, held_records(records, satellites, time), time, day.constellation)
    clock_s = precise_clocks_s(day.precise if day.clocks is None else day.clocks, clocks, satellites, time)
    product_m = precise_positions_m(orbits, satellites, time)
    vehicles, vehicle, antenna_offset_m = vehicles_and_offsets(day.antennas, satellites, time)
    sun_m = sun_position_m(time)[:, None]
    centred = day.precise_point == "centre_of_mass"
    precise_m = phase_centre_m(product_m, sun_m, antenna_offset_m) if centred else product_m

    orbit_error_m, clock_error_m = broadcast.position_m - precise_m, (broadcast.clock_s - clock_s) * LIGHT_M_S
    position_m = np.where(np.isnan(precise_m), broadcast.position_m, precise_m)
    causes = {
        State.NO_BROADCAST: ~broadcast.held,
        State.UNHEALTHY: ~broadcast.healthy,
        State.EXCUSED: _excused(day.outages, satellites, time),
        State.NO_ORBIT: np.isnan(product_m[..., 0]),
        State.NO_CLOCK: np.isnan(clock_s),
        State.NO_ANTENNA: np.isnan(precise_m[..., 0]),
    }
    state = np.select(list(causes.values()), list(causes), State.USABLE).astype(np.uint8)
    usable = state == State.USABLE
    offset_m = time_scale_offset_m(radial_error_m(orbit_error_m, position_m) - clock_error_m, usable)
    state[usable & np.isnan(offset_m)[:, None]] = State.NO_TIME_SCALE
    clock_error_m += offset_m[:, None]
    return RangeErrors(
        time=time,
        interval_s=day.interval_s,
        satellites=satellites,
        state=state,
        error_m=maximum_projected_error_m(orbit_error_m, clock_error_m, position_m).astype(np.float32),
        ura_m=broadcast.ura_m.astype(np.float32),
        orbit_error_m=orbit_error_m.astype(np.float32),
        clock_error_m=clock_error_m.astype(np.float32),
        position_m=position_m.astype(np.float32),
        age_s=broadcast.age_s.astype(np.float32),
        eclipse=in_eclipse(position_m, sun_m),
        vehicle=vehicle.astype(np.uint16),
        vehicles=vehicles,
        time_offset_m=offset_m,
        outages=day.outages,
        since_sent_s=broadcast.since_sent_s.astype(np.float32),
    )


def _broadcast(records: Ephemerides, held: Indices, time: Times, constellation: Constellation) -> _Broadcast:
    position_m = np.full((*held.shape, 3), np.nan)
    clock_s, age_s = np.full((2, *held.shape), np.nan)
    for epochs, columns in _stretches(held):
        used, at = records[held[epochs[0], columns]], time[epochs]
        position_m[epochs, columns] = broadcast_position_m(used, at)
        clock_s[epochs, columns] = broadcast_clock_s(used, at)
        age_s[epochs, columns] = seconds_since(at, used.toe)
    indexed = CONSTELLATIONS[constellation].accuracy_is_index
    ura_m = ura_upper_end_m(records.accuracy_m) if indexed else records.accuracy_m
    # The index -1, of no record, takes the value that is appended.
    healthy = np.append(records.healthy, False)[held]
    lead_s = np.where(transmission_assumed(records), np.nan, seconds_since(records.toe, records.transmitted))
    since_sent_s = age_s + np.append(lead_s, np.nan)[held]
    ura_m = np.append(ura_m, np.nan)[held]
    return _Broadcast(held >= 0, healthy, position_m, clock_s, ura_m, age_s, since_sent_s)


def _stretches(held: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Batches of samples that stay in the processor's cache, as a matrix of epochs and a row of columns.

    Each column of a batch holds one record, whose constants are then computed once. A short stretch is
    filled out by repeating its last epoch.
    """
    length = min(len(held) // 48 + 1, 60)
    begins = np.diff(held, axis=0, prepend=-2) != 0
    begins[::length] = True
    columns, firsts = np.nonzero(begins.T)
    counts = np.diff(columns * len(held) + firsts, append=held.size)
    keep = held[firsts, columns] >= 0
    columns, firsts, counts = columns[keep], firsts[keep], counts[keep]
    for start in range(0, len(firsts), _BATCH // length):
        batch = slice(start, start + _BATCH // length)
        yield firsts[batch] + np.minimum(np.arange(length)[:, None], counts[batch] - 1), columns[batch]


def _excused(outages: tuple[Outage, ...], satellites: tuple[str, ...], time: Times) -> Mask:
    excused = np.zeros((len(time), len(satellites)), dtype=bool)
    for outage in outages:
        if outage.satellite in satellites:
            excused[:, satellites.index(outage.satellite)] |= (time >= outage.start) & (time < outage.stop)
    return excused
