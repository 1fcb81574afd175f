"""Why a satellite is or is not in a precision approach's solution."""

from enum import IntEnum


class Status(IntEnum):
    """Of several reasons, the first counts."""

    USABLE = 0
    BARRED = 1
    NO_MASK = 2
    NO_DEGRADATION = 3
    NO_UDREI = 4
    DO_NOT_USE = 5
    NOT_MONITORED = 6
    UDREI_TOO_HIGH = 7
    NO_FAST_CORRECTION = 8
    NO_RATE = 9
    NO_COVARIANCE = 10
    NO_LONG_TERM = 11
    NO_EPHEMERIS = 12
    NO_IONOSPHERE = 13
    BELOW_MASK = 14

    @property
    def words(self) -> str:
        return _WORDS[self]


_WORDS = (
    "usable",
    "type 0 bars the GEO",
    "no satellite mask",
    "no type 7 or 10",
    "no current UDREI",
    "marked do not use",
    "not monitored",
    "UDREI of 12 or 13",
    "no current fast correction",
    "no range-rate correction",
    "no type 27 or 28",
    "no long-term correction",
    "no ephemeris with the IODE",
    "no ionospheric correction",
    "below the mask",
)
