"""What differs between constellations, one row for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.constants import GM_M3_S2, L1_MHZ, L2_MHZ, L5_MHZ

Constellation: TypeAlias = Literal["GPS", "Galileo"]
"""The name of a constellation in `CONSTELLATIONS`."""


@dataclass(frozen=True, kw_only=True)
class Specification:
    """From the constellation's interface document, and from RINEX for how files write it."""

    letter: str
    gm_m3_s2: float
    message: str
    """The navigation message whose clock matches the precise products."""
    frequencies_mhz: Mapping[str, float]
    """The pair to which that clock refers, by ANTEX code."""
    accuracy_range_m: tuple[float, float]
    no_prediction: tuple[int, ...]
    """What programs write for a satellite that makes no prediction of its accuracy."""
    accuracy_is_index: bool
    """Whether the accuracy stands for a range of values, as a URA does."""
    states_fit: bool
    """Whether a record gives its own fit interval."""
    lead_share: float
    """The share of the time for which a record serves that lies before its toe."""
    largest_eccentricity: float
    least_axis_m: float
    greatest_axis_m: float
    """A semi-major axis beyond these ends, 1,000 km from any that is flown, is another system's."""
    has_clock_issue: bool = False
    """Whether the clock has an issue of data of its own."""
    marks_uploads: bool = False
    """Whether the first records of an upload have a toe that is off the hour (IS-GPS-200, 20.3.4.5)."""
    source_bits: tuple[int, int] | None = None
    """Where a file may hold another message: the bit of a record's data sources that marks this message's
    clock, and the bit that marks the other's."""
    other_message: str = ""


CONSTELLATIONS: dict[Constellation, Specification] = {
    "GPS": Specification(
        letter="G",
        gm_m3_s2=GM_M3_S2,
        message="LNAV",
        frequencies_mhz={"G01": L1_MHZ, "G02": L2_MHZ},
        accuracy_range_m=(0.0, 6144.0),
        no_prediction=(8192, 16384, 32767, 32768),
        accuracy_is_index=True,
        states_fit=True,
        lead_share=0.5,
        largest_eccentricity=0.03,
        least_axis_m=25_560e3,
        greatest_axis_m=27_560e3,
        has_clock_issue=True,
        marks_uploads=True,
    ),
    "Galileo": Specification(
        letter="E",
        gm_m3_s2=3.986004418e14,
        message="F/NAV",
        frequencies_mhz={"E01": L1_MHZ, "E05": L5_MHZ},
        accuracy_range_m=(0.01, 6.001),
        no_prediction=(-1, 255, 500),
        accuracy_is_index=False,
        states_fit=False,
        lead_share=0.0,
        # E14 and E18 were left in orbits of 27,980 km, with an eccentricity of 0.16.
        largest_eccentricity=0.5,
        least_axis_m=26_980e3,
        greatest_axis_m=30_600e3,
        source_bits=(8, 9),
        other_message="I/NAV",
    ),
}
"""The constellations whose archives can be read, by name."""
BY_LETTER = {row.letter: row for row in CONSTELLATIONS.values()}


def by_satellite(satellites: NDArray[np.str_], column: str) -> NDArray[Any]:
    """One numeric column of the table, for each satellite of an array."""
    own = [np.strings.startswith(satellites, letter) for letter in BY_LETTER]
    return np.asarray(np.select(own, [getattr(row, column) for row in BY_LETTER.values()], np.nan))
