"""The keys with which a family's table names archives."""

from typing import Annotated, Self

from pydantic import model_validator

from overbound.core.contract.evidence import Evidence
from overbound.core.contract.kinds import Describes
from overbound.core.contract.parameters import Parameters
from overbound.core.range_errors.archives import Archives, PrecisePoint


class ArchiveKeys(Parameters):
    """A base for a table that compares broadcast with precise orbits."""

    navigation: tuple[Evidence, ...] = ()
    """RINEX navigation files."""
    precise: tuple[Evidence, ...] = ()
    """SP3 files of precise orbits and clocks. A second product fills the gaps of the first."""
    antennas: Evidence | tuple[Evidence, ...] | None = None
    """An ANTEX file, or a list with one for each antenna model of the precise files. It moves centre-of-mass
    orbits to the phase centre, and names each PRN's vehicles."""
    precise_point: Annotated[PrecisePoint, Describes()] = "centre_of_mass"
    """The point on the satellite that the SP3 files give."""
    notices: tuple[Evidence, ...] = ()
    """NANU texts or summary tables. An outage that was forecast and confirmed excuses its samples."""

    @property
    def archives(self) -> Archives:
        """With the ``clocks`` and the ``constellation`` of a table that has those keys too."""
        return Archives(**{key: value for key, value in self if key in Archives.__dataclass_fields__})

    @model_validator(mode="after")
    def _knows_where_the_antenna_is(self) -> Self:
        if self.precise and not self.antennas and self.precise_point == "centre_of_mass":
            raise ValueError(
                "precise orbits give the centre of mass, a metre or two from the antenna. Add antennas, "
                'an ANTEX file, or set precise_point = "phase_centre" if the files already refer to it'
            )
        return self
