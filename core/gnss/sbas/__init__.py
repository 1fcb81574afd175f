"""The user of an SBAS L1 signal (RTCA DO-229): frames, messages, the receiver's state, protection levels.

Messages and epochs are timed in whole seconds from the GPS epoch, which `as_time` turns into instants.
"""

from overbound.core.gnss.sbas import messages, timing
from overbound.core.gnss.sbas.ephemerides import RECORD_REACH_S
from overbound.core.gnss.sbas.frames import Frames, as_time, preamble_index, whole_seconds
from overbound.core.gnss.sbas.grid import node_place_deg, point_delays
from overbound.core.gnss.sbas.measuring import modelled_range_m, smoothed_code, troposphere_m
from overbound.core.gnss.sbas.receiver import (
    GPS_PRNS,
    Receiver,
    ReceiverState,
    frames_that_matter,
)
from overbound.core.gnss.sbas.satellite import HIGHEST_APPROACH_UDREI, Corrections
from overbound.core.gnss.sbas.slots import SlotTables
from overbound.core.gnss.sbas.status import Status
from overbound.core.gnss.sbas.user import Aircraft, Levels, Sights

__all__ = [
    "GPS_PRNS",
    "HIGHEST_APPROACH_UDREI",
    "RECORD_REACH_S",
    "Aircraft",
    "Corrections",
    "Frames",
    "Levels",
    "Receiver",
    "ReceiverState",
    "Sights",
    "SlotTables",
    "Status",
    "as_time",
    "frames_that_matter",
    "messages",
    "modelled_range_m",
    "node_place_deg",
    "point_delays",
    "preamble_index",
    "smoothed_code",
    "timing",
    "troposphere_m",
    "whole_seconds",
]
