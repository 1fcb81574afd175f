"""The messages about one GPS satellite, and the corrections that they give in precision-approach mode."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from overbound.core.gnss.mops.constants import UDRE_VARIANCE_M2
from overbound.core.gnss.sbas.ephemerides import SatelliteRecords
from overbound.core.gnss.sbas.fast import fast_state
from overbound.core.gnss.sbas.messages import DO_NOT_USE, NOT_MONITORED, Fields, rows_or_zeros, select
from overbound.core.gnss.sbas.slots import SlotTables
from overbound.core.gnss.sbas.status import Status
from overbound.core.gnss.sbas.timing import (
    ARRIVAL_S,
    BARRED_S,
    Epochs,
)
from overbound.core.statistics.arrays import Floats, Indices, Mask

USUAL_FLIGHT_S = 0.075
"""A GPS signal takes from 0.067 to 0.086 s, so this puts a satellite within 50 m of where it sent."""
HIGHEST_APPROACH_UDREI = 11
"""A precision approach uses no satellite with a higher UDRE index."""
BY_REGION, UNSCALED = -1, -2
"""In place of a row of type 28: δUDRE is that of type 27, or 1."""

SATELLITE_TERMS = (
    "b_rrc_m",
    "rss_udre",
    "c_ltc_lsb_m",
    "c_ltc_v1_m_s",
    "i_ltc_v1_s",
    "c_ltc_v0_m",
    "i_ltc_v0_s",
)
_SIGMA_UDRE_M = np.sqrt([*UDRE_VARIANCE_M2, np.nan, np.nan])


@dataclass(frozen=True, eq=False)
class Corrections:
    """A row for each satellite at each epoch. Unless its status is usable, only its direction is sound."""

    epoch: Indices
    prn: Indices
    status: NDArray[np.uint8]
    udrei: Indices
    record: Indices
    """The ephemeris, or -1. The position is then NaN."""
    position_m: Floats
    """Corrected, when the signal left, in the Earth-fixed frame of the epoch."""
    long_term_m: Floats
    """What is added to the broadcast x, y, z and clock."""
    fast_m: Floats
    """PRC + RRC (t − t_of), which is added to the pseudorange."""
    sigma_udre_m: Floats
    degradation_m: Floats
    """ε_fc, ε_rrc and ε_ltc together: their sum, or with ``rss`` their root sum of squares."""
    rss: Mask
    covariance: Indices
    """The row of type 28, `BY_REGION` or `UNSCALED`."""


class Satellite:
    """Its messages are kept by PRN, so they outlast a change of mask for as long as the old mask does."""

    def __init__(self, prn: int, tables: SlotTables, records: SatelliteRecords, lost_s: Indices) -> None:
        self.prn, self.records, self._tables, self._lost_s = prn, records, tables, lost_s

    def at(self, epochs: Epochs, shared: Fields) -> Corrections:
        """``shared`` holds for all satellites at each epoch. Its ``masks`` has a bit for each live IODP."""

        def has_mask(iodp: Indices) -> Mask:
            return np.asarray(shared["masks"] >> iodp & 1 == 1)

        def held(table: Fields, type: int) -> Indices:
            index = epochs.held(table["sent_s"], type)
            if (shared["masks"][0] >> table["iodp"] & 1).all() and (
                shared["masks"] == shared["masks"][0]
            ).all():
                return index
            return np.where(has_mask(np.append(table["iodp"], 0)[index]), index, -1)

        factor, index, scaled = (
            held(self._factors, 7),
            held(self._long_term[0], 25),
            held(self._covariances, 28),
        )
        fast = fast_state(*self._fast, epochs, rows_or_zeros(self._factors, factor), shared["b_rrc_m"])
        long_term = rows_or_zeros(self._long_term[0], index)
        since_s = (epochs.time_s - long_term["reference_s"]).astype(float)
        offset_m = long_term["offset_m"] + long_term["rate_m_s"] * since_s[:, None]
        record = long_term["record"]
        record[index < 0] = self.records.nearest(epochs.time_s[index < 0])
        by_region, by_covariance = shared["by_region"], shared["by_covariance"]
        reasons = {
            Status.BARRED: epochs.time_s - epochs.erased_s < BARRED_S + ARRIVAL_S,
            Status.NO_MASK: (shared["masks"] == 0) | (fast.has_udrei & ~has_mask(fast.iodp)),
            Status.NO_DEGRADATION: ~shared["has_parameters"] | ((factor < 0) & fast.has_udrei),
            Status.NO_UDREI: ~fast.has_udrei,
            Status.DO_NOT_USE: fast.udrei == DO_NOT_USE,
            Status.NOT_MONITORED: fast.udrei == NOT_MONITORED,
            Status.UDREI_TOO_HIGH: fast.udrei > HIGHEST_APPROACH_UDREI,
            Status.NO_FAST_CORRECTION: ~fast.has_correction,
            Status.NO_RATE: ~fast.has_rate,
            Status.NO_COVARIANCE: (by_covariance & (scaled < 0)) | (by_region & ~shared["has_regions"]),
            Status.NO_LONG_TERM: (index < 0)
            & (held(self._long_term[1], 25) < 0 if index.min() < 0 else False),
            Status.NO_EPHEMERIS: index < 0,
        }
        status = np.zeros(len(index), dtype=np.uint8)
        for reason, applies in reversed(reasons.items()):
            status[applies] = reason
        parts_m = (
            fast.fast_degradation_m,
            fast.rate_degradation_m,
            _ltc_degradation_m(long_term, shared, epochs),
        )
        rss = shared["rss_udre"] == 1
        covariance = np.append(self._covariances["row"], UNSCALED)[scaled]
        return Corrections(
            epoch=shared["epoch"],
            prn=np.full(len(index), self.prn),
            status=status,
            udrei=fast.udrei,
            record=record,
            position_m=self.records.position_m(record, epochs.time_s, USUAL_FLIGHT_S) + offset_m[:, :3],
            long_term_m=offset_m,
            fast_m=fast.prc_m + fast.rate_term_m,
            sigma_udre_m=_SIGMA_UDRE_M[fast.udrei],
            degradation_m=np.where(rss, np.linalg.norm(parts_m, axis=0) if rss.any() else 0, sum(parts_m)),
            rss=rss,
            covariance=np.where(by_covariance, covariance, np.where(by_region, BY_REGION, UNSCALED)),
        )

    @cached_property
    def _fast(self) -> tuple[Fields, Fields]:
        return self._tables.fast_of(self.prn, self._lost_s)

    @cached_property
    def _factors(self) -> Fields:
        return self._tables.factors_of(self.prn)

    @cached_property
    def _long_term(self) -> tuple[Fields, Fields]:
        """Those for which there is an ephemeris, and all. Until one has its ephemeris, the last serves."""
        own = select(self._tables.long_term, self._tables.rows_of(self._tables.long_term, self.prn))
        record = self.records.with_issue(own.pop("iode"), own["sent_s"])
        del own["slot"], own["mask"]
        return select(own | {"record": record}, record >= 0), own

    @cached_property
    def _covariances(self) -> Fields:
        table = self._tables.covariances
        row = self._tables.rows_of(table, self.prn)
        return {"row": row, "sent_s": table["sent_s"][row], "iodp": table["iodp"][row]}


def _ltc_degradation_m(long_term: Fields, terms: Fields, epochs: Epochs) -> Floats:
    """ε_ltc. With rates it is 0 inside their span, as in gLAB. MAAST has that test the other way round."""
    early_s = long_term["reference_s"] - epochs.time_s
    outside_s = np.maximum(early_s, -early_s - terms["i_ltc_v1_s"])
    moving_m = np.where(outside_s < 0, 0.0, terms["c_ltc_lsb_m"] + terms["c_ltc_v1_m_s"] * outside_s)
    steps = np.floor((epochs.time_s - long_term["sent_s"]) / np.maximum(terms["i_ltc_v0_s"], 1))
    return np.where(long_term["has_rate"], moving_m, terms["c_ltc_v0_m"] * steps)
