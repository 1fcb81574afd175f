"""Receivers ready to track, and the designs that stand for a permitted region."""

from collections.abc import Iterable, Sequence

import numpy as np

from overbound.core import NotShown
from overbound.core.gnss import Floats
from overbound.plugins.deformation import tracking
from overbound.plugins.deformation.correlation import CHIP_M, SAMPLES_PER_CHIP, front_end, nominal_peak
from overbound.plugins.deformation.parameters import Receiver, Region

SAMPLE_M = CHIP_M / SAMPLES_PER_CHIP
# A loop that rests lower than this share of the top is on a slope or a side lobe.
_LEAST_LOCK = 0.5
_POINTS_ACROSS = 6


def nominal_lock(receiver: Receiver) -> float:
    """In samples: where the loop settles from the top of the undeformed peak."""
    peak, spacing = nominal_peak(front_end(receiver)), receiver.spacing_chips * SAMPLES_PER_CHIP
    lock = tracking.held_lock(peak, float(peak.argmax()), spacing, receiver.discriminator == "dd")
    if np.isnan(lock) or tracking.value_at(peak, lock) < _LEAST_LOCK * peak.max():
        raise NotShown(f"The receiver {receiver} has no lock on an undeformed signal. Correct its design.")
    return lock


class Users:
    """Receivers that are simulated together, so that those with one filter share its deformed peak."""

    def __init__(self, receivers: Sequence[Receiver]) -> None:
        self.receivers = tuple(receivers)
        designs = list(dict.fromkeys(map(front_end, receivers)))
        self.nominal = np.array([nominal_lock(receiver) for receiver in receivers])
        self._designs = (
            np.array([nominal_peak(design) for design in designs]),
            np.array([designs.index(front_end(receiver)) for receiver in receivers]),
            np.array([receiver.spacing_chips * SAMPLES_PER_CHIP for receiver in receivers]),
            np.array([int(receiver.discriminator == "dd") for receiver in receivers]),
        )

    def errors_m(self, threats: Floats, lock_level: float) -> Floats:
        """Those of the held, the earliest and the latest lock, by threat and receiver. NaN if it is lost."""
        locks = tracking.user_locks(*self._designs, self.nominal, np.ascontiguousarray(threats), lock_level)
        return np.asarray((locks - self.nominal[:, None]) * SAMPLE_M)


def at_corners(regions: Iterable[Region]) -> list[Receiver]:
    return list(dict.fromkeys(r for region in regions for r in _designs(region, region.corners)))


def throughout(regions: Iterable[Region]) -> list[Receiver]:
    """A grid over each region, with its corners."""
    found = []
    for region in regions:
        low, high = np.min(region.corners, axis=0), np.max(region.corners, axis=0)
        spacings, bandwidths = np.geomspace(low, high, _POINTS_ACROSS).round(6).T.tolist()
        inside = [(d, b) for d in spacings for b in bandwidths if region.contains(d, b)]
        found += _designs(region, [*region.corners, *inside])
    return list(dict.fromkeys(found))


def _designs(region: Region, points: Iterable[tuple[float, float]]) -> list[Receiver]:
    """Each of the three filters gives the worst error for some threat."""
    filters = ({"filter": "butter"}, {"filter": "mag"}, {"filter": "mag", "dgd_ns": region.max_dgd_ns})
    return [
        Receiver.model_validate(
            {"discriminator": region.discriminator, "spacing_chips": spacing, "bandwidth_mhz": bandwidth}
            | each
        )
        for spacing, bandwidth in points
        for each in filters
    ]
