"""What the archive readers return. Times are ``datetime64[ns]`` in GPS time. A satellite is like ``G09``."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.timescales import Times
from overbound.core.statistics.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Ephemerides:
    """Broadcast records, one an element of each array: GPS LNAV or Galileo F/NAV.

    The orbit and clock terms are those of IS-GPS-200, tables 20-I and 20-III, in radians.
    ``records[index]`` selects by mask or by position, and keeps the shape of the index.
    """

    satellite: NDArray[np.str_]
    toc: Times
    toe: Times
    transmitted: Times
    """When the record was first received. NaT where the file does not say."""
    fit_s: Floats
    """How long the record serves: about toe for GPS, and from toe on for Galileo."""
    healthy: Mask
    """False if any health bit is set, or if the record says that it has no accuracy prediction."""
    accuracy_m: Floats
    """URA or SISA as the file has it. NaN if that is no accuracy that a satellite broadcasts."""
    issue: Floats
    """IODE or IODnav."""
    af0_s: Floats
    af1_s_s: Floats
    af2_s_s2: Floats
    sqrt_a: Floats
    eccentricity: Floats
    m0_rad: Floats
    delta_n_rad_s: Floats
    perigee_rad: Floats
    node_rad: Floats
    node_rate_rad_s: Floats
    inclination_rad: Floats
    inclination_rate_rad_s: Floats
    cuc_rad: Floats
    cus_rad: Floats
    crc_m: Floats
    crs_m: Floats
    cic_rad: Floats
    cis_rad: Floats
    line: Indices
    """The line of its file on which the record starts."""
    group_delay_s: Floats = field(default_factory=lambda: np.array(np.nan))
    """TGD, or Galileo's BGD for E1 and E5a. NaN where the file does not say."""
    clock_issue: Floats = field(default_factory=lambda: np.array(np.nan))
    """IODC. NaN where the file does not say, and for a message that has none."""

    def __post_init__(self) -> None:
        for name in ("group_delay_s", "clock_issue"):
            if np.shape(values := getattr(self, name)) != np.shape(self.toe):
                object.__setattr__(self, name, np.full(np.shape(self.toe), values))

    def __len__(self) -> int:
        return len(self.toe)

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(getattr(self, each.name)[index] for each in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The records of any number of files, in the order given."""
        if not parts:
            kinds = {"satellite": "U3", "healthy": "?", "line": "i8"}
            kinds |= dict.fromkeys(("toc", "toe", "transmitted"), "datetime64[ns]")
            return cls(*(np.empty(0, kinds.get(each.name, "f8")) for each in fields(cls)))
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


@dataclass(frozen=True, eq=False)
class PreciseOrbits:
    """An SP3 file, as epochs by satellites. A missing or predicted value is NaN."""

    time: Times
    satellites: tuple[str, ...]
    interval_s: float
    position_m: Floats
    """Earth-fixed, with x, y and z on the last axis."""
    clock_s: Floats
    manoeuvre: Mask
    """Flagged as having manoeuvred since the epoch before."""
    antenna_model: str
    """The antenna model that the header names, such as ``IGS20_2233``, or empty."""


@dataclass(frozen=True, eq=False)
class PreciseClocks:
    """The satellite clocks of a RINEX clock file, as epochs by satellites. A missing value is NaN."""

    time: Times
    satellites: tuple[str, ...]
    interval_s: float
    """The usual time between epochs. NaN if there is only one."""
    clock_s: Floats
    antenna_model: str


@dataclass(frozen=True)
class Vehicle:
    """A spacecraft, such as ``Vehicle("G063", "IIF")``. Both names are empty where it is not known."""

    svn: str = ""
    block: str = ""


@dataclass(frozen=True)
class Antenna:
    """One vehicle's time under one PRN, from an ANTEX file."""

    satellite: str
    vehicle: Vehicle
    valid_from: np.datetime64
    valid_until: np.datetime64 | None
    offset_m: tuple[float, float, float] | None
    """Centre of mass to ionosphere-free phase centre, in the body frame. None if a frequency is missing."""
    model: str
    """The antenna model, such as ``IGS20_2233``, or empty."""


@dataclass(frozen=True)
class Notice:
    """One NANU about one satellite. Its times have been converted from UTC."""

    number: str
    kind: str
    """FCSTDV, FCSTMX, FCSTSUMM, UNUSUFN and so on."""
    satellite: str
    start: np.datetime64 | None
    stop: np.datetime64 | None
    reference: str
    """The number of the NANU that this one refers to, or empty."""
    issued: np.datetime64 | None
    """For a summary table, when the row was added to it, which can be long after the notice."""
    issue_time_known: bool = field(default=False, compare=False)
    """Whether ``issued`` is the notice's own time, and not that of a table's row."""


@dataclass(frozen=True)
class Outage:
    """An outage that was forecast and then confirmed: from ``start``, up to but not including ``stop``."""

    satellite: str
    start: np.datetime64
    stop: np.datetime64
    notice: str
    """The number of the FCSTSUMM that confirms it."""
