"""One satellite's fast corrections and UDRE indices, and what they give at an epoch."""

from dataclasses import dataclass

import numpy as np

from overbound.core.gnss.sbas.messages import ALERT_IODF, BLOCK_SLOTS, NOT_MONITORED, Fields, select
from overbound.core.gnss.sbas.timing import (
    ACCELERATION_M_S2,
    FAST_TIMEOUT_S,
    UDREI_TIMEOUT_S,
    Epochs,
    last_at,
    time_of,
)
from overbound.core.statistics.arrays import Floats, Indices, Mask

# A rate is carried forward for at most this many times the span from which it was taken.
_RATE_REACH = 8
_EARLIER_CORRECTIONS = 12


def own_corrections(fast: Fields, slot: Indices) -> Fields:
    """One satellite's column of the fast corrections, from its slot under each message's mask."""
    rows = np.flatnonzero((slot // BLOCK_SLOTS == fast["block"]) & (slot % BLOCK_SLOTS < fast["slots"]))
    own = {name: fast[name][rows] for name in ("sent_s", "iodf", "iodp")} | {"slot": slot[rows]}
    column = own["slot"] % BLOCK_SLOTS
    return own | {"prc_m": fast["prc_m"][rows, column].astype(float), "udrei": fast["udrei"][rows, column]}


def own_udreis(own: Fields, integrity: Fields, lost_s: Indices) -> Fields:
    """Every UDREI of a satellite: with a fast correction, in a type 6, or presumed when frames are lost.

    ``renews`` marks those from which the fast correction's degradation starts again.
    """
    before = last_at(own["sent_s"], integrity["sent_s"])
    rows, before = np.flatnonzero(before >= 0), before[before >= 0]
    slot = own["slot"][before]
    iodf = integrity["iodf"][rows, slot // BLOCK_SLOTS]
    applies = (iodf == own["iodf"][before]) | (iodf == ALERT_IODF)
    rows, slot, iodf = rows[applies], slot[applies], iodf[applies]
    lost = np.full(len(lost_s), NOT_MONITORED)
    udreis = {
        "sent_s": np.concatenate([own["sent_s"], integrity["sent_s"][rows], lost_s]),
        "udrei": np.concatenate([own["udrei"], integrity["udrei"][rows, slot], lost]),
        "renews": np.concatenate([np.ones(len(own["slot"]), dtype=bool), iodf != ALERT_IODF, lost == 0]),
    }
    return select(udreis, np.argsort(udreis["sent_s"], kind="stable"))


@dataclass(frozen=True, eq=False)
class FastState:
    """A value for each epoch. The numbers mean something only where all three flags hold."""

    udrei: Indices
    iodp: Indices
    has_udrei: Mask
    has_correction: Mask
    has_rate: Mask
    prc_m: Floats
    rate_term_m: Floats
    fast_degradation_m: Floats
    """ε_fc."""
    rate_degradation_m: Floats
    """ε_rrc."""


def fast_state(own: Fields, udreis: Fields, epochs: Epochs, factors: Fields, b_rrc_m: Floats) -> FastState:
    """``factors`` is what type 7 gives at each epoch: ``indicator``, ``latency_s`` and ``shortest_s``."""
    time_s, sent_s, shortest_s = epochs.time_s, own["sent_s"], factors["shortest_s"]
    acceleration = ACCELERATION_M_S2[factors["indicator"]]
    flagged_s, renewed_s = (
        udreis["sent_s"][udreis["udrei"] >= NOT_MONITORED],
        udreis["sent_s"][udreis["renews"]],
    )
    erased_s = np.maximum(time_of(flagged_s, epochs.latest(flagged_s)), epochs.erased_s)
    index, now = epochs.latest(udreis["sent_s"]), epochs.latest(sent_s)
    now_s, earlier = time_of(sent_s, now), np.maximum(now - 1, -1)
    alert = (own["iodf"][now] == ALERT_IODF) | (own["iodf"][earlier] == ALERT_IODF)
    if alert.any():
        earlier[alert] = _nearest(sent_s, now[alert], shortest_s[alert] / 2, erased_s[alert])
    earlier_s = time_of(sent_s, earlier)
    span_s, age_s = np.maximum(now_s - earlier_s, 1), time_s - now_s

    steady, prc_m = factors["indicator"] == 0, own["prc_m"][now]
    in_sequence = (own["iodf"][now] - own["iodf"][earlier]) % 3 == 1
    regular = np.where(alert, 2 * span_s == shortest_s, in_sequence) | steady
    lever_s = np.where(alert, np.abs(span_s - shortest_s / 2) / 2, shortest_s / 4)
    fresh = (span_s <= shortest_s) & (age_s - 1 <= _RATE_REACH * span_s)
    since_s = time_s - time_of(renewed_s, epochs.latest(renewed_s)) + factors["latency_s"]
    return FastState(
        udrei=udreis["udrei"][index],
        iodp=own["iodp"][now],
        has_udrei=epochs.lasts(time_of(udreis["sent_s"], index), UDREI_TIMEOUT_S),
        has_correction=epochs.lasts(now_s, FAST_TIMEOUT_S[factors["indicator"]]) & (now_s > erased_s),
        has_rate=(earlier_s > erased_s) & (fresh | steady),
        prc_m=prc_m,
        rate_term_m=np.where(steady, 0.0, (prc_m - own["prc_m"][earlier]) / span_s * age_s),
        fast_degradation_m=acceleration / 2 * since_s * since_s,
        rate_degradation_m=np.where(regular, 0.0, (acceleration * lever_s + b_rrc_m / span_s) * age_s),
    )


def _nearest(sent_s: Indices, now: Indices, back_s: Floats, erased_s: Indices) -> Indices:
    """Around an alert, corrections come a second apart, so the rate is taken from one further back."""
    candidates = np.maximum(now[:, None] - np.arange(1, _EARLIER_CORRECTIONS + 1), -1)
    their_s = time_of(sent_s, candidates)
    off_s = np.where(their_s > erased_s[:, None], np.abs((sent_s[now] - back_s)[:, None] - their_s), np.inf)
    return np.asarray(candidates[np.arange(len(now)), off_s.argmin(axis=1)])
