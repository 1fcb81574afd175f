"""What an SBAS was recorded to send."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from overbound.core.contract.products import Product
from overbound.core.gnss import Ephemerides, Mask
from overbound.core.gnss.sbas import Frames

__all__ = ["Covariance", "GeoCovariances", "RecordedBroadcast"]


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordedBroadcast(Product):
    """All that a `Receiver` needs to replay a period."""

    prn: int
    frames: Frames
    ephemerides: Ephemerides
    start_s: int
    """The period's first second, from the GPS epoch."""
    unknown: Mask
    """For each second of the period: whether frames or ephemerides are lacking. Any such second is a gap."""


class Covariance(NamedTuple):
    """One message type 28, in the order of the arguments of `mops.delta_udre`."""

    e: tuple[float, ...]
    scale_exponent: int
    c_covariance: float


@dataclass(frozen=True, kw_only=True, eq=False)
class GeoCovariances(Product):
    """Every distinct type 28 that was sent for each GEO."""

    by_satellite: Mapping[str, tuple[Covariance, ...]]
