"""What a receiver in precision-approach mode holds of each GPS satellite, wherever it is."""

from dataclasses import dataclass, fields, replace

import numpy as np

from overbound.core.gnss.mops.constants import UDRE_VARIANCE_M2
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.sbas import messages
from overbound.core.gnss.sbas.ephemerides import SatelliteRecords, maybe_in_view
from overbound.core.gnss.sbas.frames import Frames
from overbound.core.gnss.sbas.grid import HeldGrid, Ionosphere
from overbound.core.gnss.sbas.messages import rows_or_zeros, select
from overbound.core.gnss.sbas.regions import ServiceRegions
from overbound.core.gnss.sbas.satellite import (
    BY_REGION,
    HIGHEST_APPROACH_UDREI,
    SATELLITE_TERMS,
    UNSCALED,
    Corrections,
    Satellite,
)
from overbound.core.gnss.sbas.slots import SlotTables
from overbound.core.gnss.sbas.status import Status
from overbound.core.gnss.sbas.timing import (
    ARRIVAL_S,
    BARRED_S,
    MISSED_FRAMES,
    Epochs,
    last_at,
    time_of,
)
from overbound.core.gnss.timescales import DAY_S
from overbound.core.gnss.visibility import Users
from overbound.core.statistics.arrays import Floats, Indices

GPS_PRNS = range(1, 38)
"""The code numbers (PRNs) that a mask gives to GPS."""
_USER_TERMS = ("c_iono_step_m", "i_iono_s", "c_iono_ramp_m_s", "rss_iono", "c_covariance")
# A delay lasts 600 s, and may rest on a mask of 1,200 s before it or after it.
_MEMORY_S, _FORESIGHT_S = 2400, 1200


@dataclass(frozen=True, eq=False)
class ReceiverState:
    """All that a user needs at some epochs."""

    epochs: Epochs
    corrections: Corrections
    grid: HeldGrid
    terms: Floats
    """Epochs by C_iono_step, I_iono, C_iono_ramp, RSS_iono and C_covariance."""
    covariances: Floats
    """Rows of type 28: the ten elements of E, and the scale."""
    regions: ServiceRegions
    region_set: Indices

    def with_geo(self, prn: int, position_m: Floats, udrei: int) -> "ReceiverState":
        """As if the system also corrected a ranging GEO, at each epoch at which it has a usable satellite.

        Its corrections degrade as the worst of the others do. A type 27 scales its sigma, and no type 28.
        """
        c = self.corrections
        usable = np.flatnonzero(c.status == Status.USABLE)
        worst_first = usable[np.argsort(-c.degradation_m[usable], kind="stable")]
        like = worst_first[np.unique(c.epoch[worst_first], return_index=True)[1]]
        count = len(like)
        status = Status.USABLE if udrei <= HIGHEST_APPROACH_UDREI else Status.UDREI_TOO_HIGH
        geo = Corrections(
            epoch=c.epoch[like],
            prn=np.full(count, prn),
            status=np.full(count, status, dtype=np.uint8),
            udrei=np.full(count, udrei),
            record=np.full(count, -1),
            position_m=np.tile(position_m, (count, 1)),
            long_term_m=np.zeros((count, 4)),
            fast_m=np.zeros(count),
            sigma_udre_m=np.full(count, np.sqrt(UDRE_VARIANCE_M2[udrei])),
            degradation_m=c.degradation_m[like],
            rss=c.rss[like],
            covariance=np.where(c.covariance[like] == BY_REGION, BY_REGION, UNSCALED),
        )
        return replace(self, corrections=_joined([c, geo]))


def frames_that_matter(frames: Frames, first_s: int, last_s: int) -> Frames:
    """Those on which the state from one second to another depends. A long log is cut up by this."""
    recent, stop = np.searchsorted(frames.sent_s, [first_s - _MEMORY_S, last_s + _FORESIGHT_S])
    oldest = np.searchsorted(frames.sent_s, first_s - _MEMORY_S - DAY_S)
    lasting = oldest + np.flatnonzero(np.isin(frames.type[oldest:recent], (0, 27, 28)))
    return frames[np.concatenate([lasting, np.arange(recent, stop)])]


class Receiver:
    """Decodes one GEO's frames once, and then gives the state at any epochs."""

    def __init__(self, frames: Frames, ephemerides: Ephemerides) -> None:
        ends_s = frames.sent_s[np.diff(frames.sent_s, append=np.iinfo(np.int64).max) > MISSED_FRAMES]
        self._type_0_s = frames.of_type(0).sent_s
        frames = frames[
            frames.sent_s - time_of(self._type_0_s, last_at(self._type_0_s, frames.sent_s)) > BARRED_S
        ]
        self._scaled_s = frames.of_type(27).sent_s, frames.of_type(28).sent_s
        self._tables, self._ephemerides = SlotTables(frames), ephemerides
        self._parameters = messages.degradation_parameters(frames)
        self._ionosphere, self._regions = Ionosphere(frames), ServiceRegions(frames)
        lost_s, masked = ends_s + MISSED_FRAMES, self._tables.prns
        every = (Satellite(prn, self._tables, SatelliteRecords(ephemerides, prn), lost_s) for prn in GPS_PRNS)
        self._satellites = [each for each in every if each.records.exist or each.prn in masked]

    def at(self, time_s: Indices, near: Users | None = None) -> ReceiverState:
        """The state at sorted whole seconds. There is at least one, and about ten thousand are quickest.

        ``near`` spares the satellites that are well below those places' masks.
        """
        epochs = Epochs(time_s, time_of(self._type_0_s, last_at(self._type_0_s, time_s - ARRIVAL_S)))
        terms = rows_or_zeros(self._parameters, parameters := epochs.held(self._parameters["sent_s"], 10))
        mask_s, iodp = self._tables.masks["sent_s"], self._tables.masks["iodp"]
        # A system that has sent either type within a day is taken to use it.
        by_region, by_covariance = (epochs.held(sent_s, 27) >= 0 for sent_s in self._scaled_s)
        region_set = self._regions.held(epochs)
        shared = {name: terms[name] for name in SATELLITE_TERMS} | {
            "epoch": np.arange(len(time_s)),
            "has_parameters": parameters >= 0,
            "masks": np.sum([(epochs.held(mask_s[iodp == i], 1) >= 0) << i for i in range(4)], axis=0),
            "has_regions": region_set >= 0,
            "by_region": by_region & ~by_covariance,
            "by_covariance": by_covariance & ~by_region,
        }
        in_view = maybe_in_view([each.records for each in self._satellites], self._ephemerides, time_s, near)
        parts = [
            satellite.at(epochs[rows], select(shared, rows))
            for satellite, seen in zip(self._satellites, in_view, strict=True)
            if (rows := _as_slice(np.flatnonzero(seen))) is not None
        ]
        covariances = self._tables.covariances
        return ReceiverState(
            epochs,
            _joined(parts),
            self._ionosphere.at(epochs),
            np.column_stack([terms[name] for name in _USER_TERMS]),
            np.column_stack([covariances["e"], 2.0 ** (covariances["exponent"] - 5)]),
            self._regions,
            region_set,
        )


def _as_slice(rows: Indices) -> Indices | slice | None:
    """One pass of a satellite is an unbroken run of epochs, which needs no copy."""
    if not rows.size:
        return None
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < rows.size else rows


def _joined(parts: list[Corrections]) -> Corrections:
    if not parts:
        whole, real = np.empty(0, dtype=np.int64), np.empty(0)
        vectors = np.empty((0, 3)), np.empty((0, 4))
        return Corrections(
            whole, whole, whole.astype(np.uint8), whole, whole, *vectors, real, real, real, real > 0, whole
        )
    return Corrections(
        *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Corrections))
    )
