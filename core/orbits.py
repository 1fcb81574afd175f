"""An import path that released programs use. New code imports from `overbound.core.gnss`."""

from overbound.core.gnss.constants import LIGHT_M_S
from overbound.core.gnss.orbits.broadcast import broadcast_clock_s, broadcast_position_m
from overbound.core.gnss.orbits.interpolation import interpolate_orbits
from overbound.core.gnss.orbits.selection import (
    held_records,
    misfiled,
    transmission_assumed,
    transmission_times,
)
from overbound.core.gnss.orbits.sun import in_eclipse, phase_centre_m, sun_position_m

__all__ = [
    "LIGHT_M_S",
    "broadcast_clock_s",
    "broadcast_position_m",
    "held_records",
    "in_eclipse",
    "interpolate_orbits",
    "misfiled",
    "phase_centre_m",
    "sun_position_m",
    "transmission_assumed",
    "transmission_times",
]
