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
_BANDWIDTHS, _SPACINGS, _SHARES_OF_DGD = 4, 10, (0, 0.2, 0.5, 1)
_NEAR = 4
_NEAR_STEPS = np.geomspace(0.01, 0.15, _NEAR)[:, None]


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
        designs = {design: at for at, design in enumerate(dict.fromkeys(map(front_end, receivers)))}
        peak_of = np.array([designs[front_end(receiver)] for receiver in receivers])
        self.nominal = np.array([nominal_lock(receiver) for receiver in receivers])
        self._designs = (
            np.array([nominal_peak(design) for design in designs]),
            peak_of,
            np.argsort(peak_of, kind="stable"),
            np.array([receiver.spacing_chips * SAMPLES_PER_CHIP for receiver in receivers]),
            np.array([int(receiver.discriminator == "dd") for receiver in receivers]),
        )

    def errors_m(self, threats: Floats, lock_level: float) -> Floats:
        """Those of the held, the earliest and the latest lock, by threat and receiver. NaN if it is lost."""
        locks = tracking.user_locks(*self._designs, self.nominal, np.ascontiguousarray(threats), lock_level)
        return np.asarray((locks - self.nominal[:, None]) * SAMPLE_M)


def at_corners(regions: Iterable[Region]) -> list[Receiver]:
    return list(dict.fromkeys(r for region in regions for r in _designs(region, region.corners, (0, 1))))


def throughout(regions: Iterable[Region]) -> list[Receiver]:
    """A grid over each region, out to its edges. Spacings cost less than bandwidths, so there are more."""
    found = []
    for region in regions:
        between_mhz = np.geomspace(*region.bandwidths_mhz, _BANDWIDTHS)[1:-1].tolist()
        for bandwidth in sorted({*(bandwidth for _, bandwidth in region.corners), *between_mhz}):
            spacings = np.geomspace(*region.spacings_at(bandwidth), _SPACINGS).tolist()
            found += _designs(region, [(spacing, bandwidth) for spacing in spacings], _SHARES_OF_DGD)
    return list(dict.fromkeys(found))


def around(receiver: Receiver, region: Region, random: np.random.Generator) -> list[Receiver]:
    """Random neighbours. Those that would leave the region land on its edge, where the worst mostly lie."""
    found = []
    for faster, later, *wider in random.standard_normal((_NEAR, 2 + _NEAR)) * _NEAR_STEPS:
        bandwidth = float(np.clip(receiver.bandwidth_mhz * np.exp(faster), *region.bandwidths_mhz))
        dgd_ns = float(np.clip(receiver.dgd_ns + 2 * later * region.max_dgd_ns, 0, region.max_dgd_ns))
        changes = {"name": "", "bandwidth_mhz": bandwidth, "dgd_ns": dgd_ns * (receiver.filter == "mag")}
        spacings = np.clip(receiver.spacing_chips * np.exp(wider), *region.spacings_at(bandwidth)).tolist()
        found += [receiver.model_copy(update=changes | {"spacing_chips": each}) for each in spacings]
    return found


def _designs(
    region: Region, points: Iterable[tuple[float, float]], shares_of_dgd: Iterable[float]
) -> list[Receiver]:
    """Each kind of filter gives the worst error for some threat."""
    filters = [{}, *({"filter": "mag", "dgd_ns": share * region.max_dgd_ns} for share in shares_of_dgd)]
    return [
        Receiver.model_validate(
            {"discriminator": region.discriminator, "spacing_chips": spacing, "bandwidth_mhz": bandwidth}
            | each
        )
        for spacing, bandwidth in points
        for each in filters
    ]
