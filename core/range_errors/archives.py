"""The files from which range errors are computed."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from overbound.core.contract.evidence import Evidence
from overbound.core.gnss.constellations import Constellation

PrecisePoint: TypeAlias = Literal["centre_of_mass", "phase_centre"]
"""The point of a satellite to which a precise product refers."""


@dataclass(frozen=True)
class Archives:
    """The files from which range errors are computed."""

    navigation: tuple[Evidence, ...]
    precise: tuple[Evidence, ...]
    clocks: tuple[Evidence, ...] = ()
    antennas: Evidence | tuple[Evidence, ...] | None = None
    """Needed for centre-of-mass orbits. With phase-centre orbits they only name the vehicles."""
    notices: tuple[Evidence, ...] = ()
    constellation: Constellation = "GPS"
    precise_point: PrecisePoint = "centre_of_mass"

    @property
    def antenna_files(self) -> tuple[Evidence, ...]:
        return (self.antennas,) if isinstance(self.antennas, Evidence) else self.antennas or ()
