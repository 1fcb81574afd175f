"""An import path that released programs use.

New code imports from `overbound.core.formats` and `overbound.core.gnss`.
"""

from overbound.core.formats.archives.antex import read_antennas
from overbound.core.formats.archives.clocks import read_clocks
from overbound.core.formats.archives.nanu import read_notices
from overbound.core.formats.archives.navigation import read_navigation
from overbound.core.formats.archives.outages import confirmed_outages
from overbound.core.formats.archives.sp3 import read_sp3
from overbound.core.gnss.constellations import Constellation
from overbound.core.gnss.records import (
    Antenna,
    Ephemerides,
    Notice,
    Outage,
    PreciseClocks,
    PreciseOrbits,
    Vehicle,
)

__all__ = [
    "Antenna",
    "Constellation",
    "Ephemerides",
    "Notice",
    "Outage",
    "PreciseClocks",
    "PreciseOrbits",
    "Vehicle",
    "confirmed_outages",
    "read_antennas",
    "read_clocks",
    "read_navigation",
    "read_notices",
    "read_sp3",
]
