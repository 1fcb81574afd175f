"""Range errors on a regular grid of epochs by satellites, with the reason for each missing sample."""

from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.records import Notice, Outage, Vehicle
from overbound.core.gnss.timescales import Times
from overbound.core.statistics.arrays import Mask

Singles: TypeAlias = NDArray[np.float32]


class State(IntEnum):
    """What is known of one satellite at one epoch."""

    USABLE = 0
    """Flagged healthy, and its error is known."""
    UNHEALTHY = 1
    """The record that a user held said not to use it."""
    EXCUSED = 2
    """Flagged healthy, inside an outage that was forecast and confirmed."""
    NO_BROADCAST = 3
    """No record had been transmitted whose fit interval covers the epoch."""
    NO_ORBIT = 4
    """Flagged healthy, but the precise orbit is missing or predicted."""
    NO_CLOCK = 5
    """Flagged healthy, but the precise clock is missing or predicted."""
    NO_ANTENNA = 6
    """Flagged healthy, but no antenna entry is valid on that date."""
    NO_TIME_SCALE = 7
    """Flagged healthy, but too few satellites are usable to tell its error from the time-scale offset."""
    CONFLICTING = 8
    """The archives give unlike versions of the record that a user held, or of the truth."""
    NOT_IN_SERVICE = 9
    """There is no record, and the antenna file or a notice shows that no vehicle had this PRN in service."""
    NO_ACCURACY = 10
    """Flagged healthy, but the archive does not give the accuracy that was broadcast."""

    @property
    def phrase(self) -> str:
        """The state in words, for a report."""
        return _PHRASES[self]


_PHRASES = (
    "usable",
    "flagged unhealthy",
    "excused by notice",
    "no broadcast record",
    "no precise orbit",
    "no precise clock",
    "no antenna entry",
    "too few satellites",
    "conflicting records",
    "not in service",
    "no stated accuracy",
)


def is_unobserved(state: NDArray[np.uint8]) -> Mask:
    """The time that may hide any error: healthy with no truth, or with no broadcast record to go by."""
    return np.asarray((state >= State.NO_BROADCAST) & (state != State.NOT_IN_SERVICE))


@dataclass(frozen=True, eq=False)
class RangeErrors:
    """Broadcast minus precise, at the antenna phase centre.

    Arrays are epochs by satellites, and vectors add a last axis of Earth-fixed x, y and z. A value is
    NaN where it cannot be computed, and is given wherever it can, for unhealthy and excused samples
    too: select with `usable`. Single precision keeps a decade in memory, and resolves 0.1 µm of a 1 m error.
    """

    time: Times
    """GPS time, every ``interval_s`` from the first precise epoch to the last, with no epoch left out."""
    interval_s: float
    satellites: tuple[str, ...]
    """Every satellite of the constellation that the navigation or precise files hold, sorted."""
    state: NDArray[np.uint8]
    """A `State`."""
    error_m: Singles
    """The maximum projected error: the signed extreme over the footprint."""
    ura_m: Singles
    """The upper end of the URA index's range, or SISA."""
    orbit_error_m: Singles
    """A vector. It needs no precise clock."""
    clock_error_m: Singles
    """Without the time-scale offset. Along the unit vector u from a user to the satellite, the range
    error is ``orbit_error_m @ u - clock_error_m``."""
    position_m: Singles
    """A vector, good to 2 m: the precise position, or the broadcast one where there is no other."""
    age_s: Singles
    """The epoch minus the toe of the record held."""
    eclipse: Mask
    """The Earth hides some or all of the Sun."""
    vehicle: NDArray[np.uint16]
    """An index into ``vehicles``."""
    vehicles: tuple[Vehicle, ...]
    """The first is the unknown vehicle, which stands wherever no antenna entry is valid."""
    time_offset_m: NDArray[np.float64]
    """By epoch: the median of radial minus clock error, which was removed. It hides a fault common to all."""
    outages: tuple[Outage, ...] = ()
    """The confirmed forecast outages that overlap the record."""
    remarks: tuple[str, ...] = ()
    """Sentences for the report: odd URA values, assumed transmission times, unlike antenna models."""
    cautions: tuple[str, ...] = ()
    """Those of the remarks by which every error may be wrong by a metre or two."""
    notices: tuple[Notice, ...] = ()
    """Every NANU that was read, once each, by number."""
    since_sent_s: Singles | None = None
    """The epoch minus the transmission time of the record held. NaN where the file does not give that."""
    own_interval_s: NDArray[np.float64] | None = None
    """By epoch, the interval of its own precise product. None stands for ``interval_s`` throughout.

    A coarser product's sample is repeated at every epoch of the interval for which it stands.
    """
    repeated: Mask | None = None
    """By epoch: it only repeats the one before. None if none does."""
    filled: int = 0
    """The samples that a second precise product gave, where the first had none."""

    @property
    def usable(self) -> Mask:
        return np.asarray(self.state == State.USABLE)

    @property
    def unobserved(self) -> Mask:
        """Healthy time with no truth, and time with no broadcast record."""
        return is_unobserved(self.state)
