"""The range errors of one GPS day, as a pure function of all that they depend on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.clocks import read_clocks
from overbound.core.formats.archives.sp3 import read_sp3
from overbound.core.gnss.constants import LIGHT_M_S
from overbound.core.gnss.constellations import Constellation
from overbound.core.gnss.errors import RangeErrors, State
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s, broadcast_position_m
from overbound.core.gnss.orbits.selection import held_records, transmission_assumed
from overbound.core.gnss.orbits.sun import in_eclipse, sun_position_m
from overbound.core.gnss.orbits.versions import compare_versions
from overbound.core.gnss.records import Antenna, Ephemerides, Outage
from overbound.core.gnss.timescales import Times, duration, seconds_since
from overbound.core.range_errors import precise
from overbound.core.range_errors.archives import PrecisePoint
from overbound.core.range_errors.projection import (
    maximum_projected_error_m,
    radial_error_m,
    time_scale_offset_m,
)
from overbound.core.range_errors.screening import screened_records
from overbound.core.range_errors.survey import read
from overbound.core.range_errors.truth import Samples, Truth, find_truth
from overbound.core.statistics.arrays import Floats, Indices, Mask

_BATCH = 8192


@dataclass(frozen=True)
class Day:
    """One day's task. It holds nothing of other days, so its hash is the key of its result."""

    first: np.datetime64
    epochs: int
    interval_s: float
    slack_s: float
    """How far from the grid leap seconds may have moved an epoch."""
    constellation: Constellation
    precise_point: PrecisePoint
    navigation: tuple[Evidence, ...]
    precise: tuple[Evidence, ...]
    clocks: tuple[Evidence, ...] | None
    """None where the clocks are those of the SP3 files."""
    antennas: tuple[tuple[Antenna, ...], ...]
    """For each file that gives clocks, the entries of its antenna model. There is always a first."""
    outages: tuple[Outage, ...]

    @property
    def time(self) -> Times:
        return np.asarray(self.first + np.arange(self.epochs) * duration(self.interval_s))


@dataclass(frozen=True, eq=False)
class _Errors:
    """Broadcast minus precise, as epochs by satellites. The clock still holds the time-scale offset."""

    orbit_m: Floats
    clock_m: Floats
    position_m: Floats

    def projected_m(self, offset_m: Floats) -> Floats:
        return maximum_projected_error_m(self.orbit_m, self.clock_m + offset_m[:, None], self.position_m)


def day_range_errors(day: Day) -> RangeErrors:
    orbits = [read(read_sp3, file, day.constellation) for file in day.precise]
    serving = orbits if day.clocks is None else [read(read_clocks, f, day.constellation) for f in day.clocks]
    time, sample = precise.sample_times(serving, day.time, day.interval_s, day.slack_s)
    repeated = sample != np.arange(len(time))
    _list_spare_epochs(day.precise if day.clocks is None else day.clocks, serving, time[~repeated])
    records, heard = screened_records(day.navigation, day.constellation, time[0], time[-1])
    tracked = [p.satellites for p in (*orbits, *serving) if p.time[0] <= time[-1] and p.time[-1] >= time[0]]
    satellites = tuple(sorted(heard.union(*tracked)))
    sun_m = sun_position_m(time)[:, None]
    samples = Samples(time, satellites, sun_m if day.precise_point == "centre_of_mass" else None)
    truth = find_truth(samples, orbits, serving, day.antennas)

    held, versions = held_records(records, satellites, time), compare_versions(records)
    healthy, conflicting = _of(held, records.healthy, False), _of(held, versions.conflicting, False)
    ura_m = _of(held, versions.sigma_m, np.nan)
    causes = {
        State.NO_BROADCAST: held < 0,
        State.UNHEALTHY: ~healthy & ~conflicting,
        State.EXCUSED: _excused(day.outages, satellites, time),
        State.CONFLICTING: conflicting,
        State.NO_ORBIT: ~truth.has_orbit,
        State.NO_CLOCK: np.isnan(truth.clock_s),
        State.NO_ANTENNA: np.isnan(truth.position_m[..., 0]),
        State.NO_ACCURACY: np.isnan(ura_m),
    }
    state = np.select(list(causes.values()), list(causes), State.USABLE).astype(np.uint8)
    usable = state == State.USABLE
    errors = _compared(records, held, time, truth)
    offset_m = time_scale_offset_m(radial_error_m(errors.orbit_m, errors.position_m) - errors.clock_m, usable)
    error_m = errors.projected_m(offset_m)
    for rivals in versions.rivals.T[(versions.rivals >= 0).any(axis=0)]:
        other = _compared(records, _of(held, rivals, -1), time, truth)
        worse = np.abs(other_m := other.projected_m(offset_m)) > np.abs(error_m)
        errors.orbit_m[worse], errors.clock_m[worse], error_m[worse] = (
            other.orbit_m[worse],
            other.clock_m[worse],
            other_m[worse],
        )
    state[usable & np.isnan(offset_m)[:, None]] = State.NO_TIME_SCALE
    # Products that both show a fault may differ on its size, and it is judged all the same.
    state[usable & (truth.disagreement_m > np.maximum(ura_m, np.abs(error_m) / 2))] = State.CONFLICTING
    for array in (error_m, errors.orbit_m, errors.clock_m):
        array[state == State.CONFLICTING] = np.nan

    lead_s = np.where(transmission_assumed(records), np.nan, seconds_since(records.toe, records.transmitted))
    age_s = seconds_since(time[:, None], _of(held, records.toe, np.datetime64("NaT", "ns")))
    return RangeErrors(
        time=day.time,
        interval_s=day.interval_s,
        satellites=satellites,
        state=state,
        error_m=error_m.astype(np.float32),
        ura_m=ura_m.astype(np.float32),
        orbit_error_m=errors.orbit_m.astype(np.float32),
        clock_error_m=(errors.clock_m + offset_m[:, None]).astype(np.float32),
        position_m=errors.position_m.astype(np.float32),
        age_s=age_s.astype(np.float32),
        eclipse=in_eclipse(errors.position_m, sun_m),
        vehicle=truth.vehicle.astype(np.uint16),
        vehicles=tuple(truth.vehicles),
        time_offset_m=offset_m,
        outages=day.outages,
        since_sent_s=(age_s + _of(held, lead_s, np.nan)).astype(np.float32),
        own_interval_s=np.bincount(sample)[sample].astype(np.float64) * day.interval_s,
        repeated=repeated,
        filled=truth.filled,
    )


def _of(held: Indices, values: NDArray[Any], absent: Any) -> NDArray[Any]:
    """The value of each record held. The index -1, of no record, takes the one that is appended."""
    return np.append(values, absent)[held]


def _compared(records: Ephemerides, held: Indices, time: Times, truth: Truth) -> _Errors:
    position_m, clock_s = np.full((*held.shape, 3), np.nan), np.full(held.shape, np.nan)
    for epochs, columns in _stretches(held):
        used, at = records[held[epochs[0], columns]], time[epochs]
        position_m[epochs, columns] = broadcast_position_m(used, at)
        clock_s[epochs, columns] = broadcast_clock_s(used, at)
    best_m = np.where(np.isnan(truth.position_m), position_m, truth.position_m)
    return _Errors(position_m - truth.position_m, (clock_s - truth.clock_s) * LIGHT_M_S, best_m)


def _list_spare_epochs(files: Sequence[Evidence], products: Sequence[precise.Product], time: Times) -> None:
    source = precise.sources(products, time)
    for index, (file, product) in enumerate(zip(files, products, strict=True)):
        if spare := int((source[precise.epochs_of(product, time)] != index).sum()):
            day = time[0].astype("datetime64[D]")
            file.set_aside(
                f"Epochs on {day} that another file also gives. They only fill its gaps.", count=spare
            )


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
