"""The broadcast itself, for the families that analyse the system which sent it."""

import numpy as np

from overbound.core import SBAS_PRNS, InputError, NotShown, Run, provides, satellite_name
from overbound.core.gnss import DAY_S, Mask
from overbound.core.gnss.sbas import SlotTables, Status, frames_that_matter, messages, timing
from overbound.core.products.broadcast import Covariance, GeoCovariances, RecordedBroadcast
from overbound.plugins.sbas import indices, replay
from overbound.plugins.sbas.log import load_log, when
from overbound.plugins.sbas.parameters import LOG_KEYS, Sbas
from overbound.plugins.sbas.wording import MOPS, too_short

RECORDED_DAYS = 7
_EPHEMERIS_STEP_S = 30


@provides(
    "sbas.broadcast",
    source=f"{MOPS}, appendix A",
    uses=(*LOG_KEYS, "navigation", "period", "required_hours"),
)
def broadcast(case: Sbas, run: Run) -> RecordedBroadcast:
    """The messages and the ephemerides of the period, from which a change to the system can be predicted."""
    if not case.navigation:
        raise NotShown("A receiver needs the GPS ephemerides. Add sbas.navigation.")
    log = run.shared(load_log, case)
    start_s, stop_s = replay.period_s(case, log, settled=True)
    if stop_s - start_s > RECORDED_DAYS * DAY_S:
        raise InputError(
            f"sbas.period: sbas.broadcast holds at most {RECORDED_DAYS} days. Declare a shorter period."
        )
    days = run.map(_unknown, replay.tasks(case, run, start_s, stop_s), label="Checking the broadcast")
    unknown = np.concatenate(list(days))
    lacking = (
        f"Frames or ephemerides are lacking for {unknown.sum():,} s of the period, the first at "
        f"{when(start_s + unknown.argmax())}. Add them, from {replay.SETTLING_S} s before the period on."
    )
    inherited = indices.inherited(case, run)
    if (unused_s := sum(b - a for a, b in replay.outside_s(case, log, settled=True))) > replay.SETTLING_S:
        text = f"sbas.period leaves out {unused_s:,} s of the log, for which nothing is predicted."
        inherited["cautions"] += (text,)
    return RecordedBroadcast(
        prn=case.prn,
        frames=frames_that_matter(log.frames, start_s, stop_s),
        ephemerides=run.shared(replay.load_ephemerides, case),
        start_s=start_s,
        unknown=unknown,
        gaps=tuple(filter(None, (lacking if unknown.any() else None, too_short(case, stop_s - start_s)))),
        **inherited,
    )


def _unknown(task: replay.Task) -> Mask:
    """The seconds after a gap, and those at which most of the satellites on offer lack an ephemeris."""
    time_s, lacking = task.epochs_s(), []
    for state in task.states(time_s[::_EPHEMERIS_STEP_S], None):
        c, epochs = state.corrections, len(state.epochs.time_s)
        unlocated, usable = (
            np.bincount(c.epoch[c.status == status], minlength=epochs)
            for status in (Status.NO_EPHEMERIS, Status.USABLE)
        )
        lacking.append(unlocated > usable)
    return np.asarray(
        task.unsettled(time_s) | np.concatenate(lacking).repeat(_EPHEMERIS_STEP_S)[: len(time_s)]
    )


@provides(
    "sbas.covariances", source=f"{MOPS}, appendix A: message type 28", uses=(*LOG_KEYS, "required_hours")
)
def covariances(case: Sbas, run: Run) -> GeoCovariances:
    """Every type 28 that the log holds for a GEO, with the rounding term of type 10 that was in force."""
    log, found = run.shared(load_log, case), dict[str, set[Covariance]]()
    if 10 not in log.frames.type:
        raise NotShown("The log has no type 10, which gives the rounding term of type 28. Add a longer one.")
    for day in run.map(_covariances_in, replay.days(log.frames), label="Collecting type 28"):
        for name, sent in day.items():
            found.setdefault(name, set()).update(sent)
    return GeoCovariances(
        by_satellite={name: tuple(sorted(found[name])) for name in sorted(found) if found[name]},
        basis="observed",
        gaps=tuple(filter(None, (log.gaps, too_short(case, log.span_s[1] - log.span_s[0])))),
        **indices.inherited(case, run, "The GEOs go on getting the message type 28 that the log shows."),
    )


def _covariances_in(day: replay.Day) -> dict[str, set[Covariance]]:
    """Without a type 10, a receiver uses no type 28."""
    tables, terms, found = SlotTables(day.frames), messages.degradation_parameters(day.frames), {}
    for prn in set(tables.prns) & set(SBAS_PRNS) if terms["sent_s"].size else ():
        own = messages.select(tables.covariances, tables.rows_of(tables.covariances, prn))
        rounding = terms["c_covariance"][timing.last_at(terms["sent_s"], own["sent_s"]).clip(min=0)]
        rows = np.column_stack([own["e"], own["exponent"], rounding])[day.holds(own["sent_s"])].tolist()
        found[satellite_name(prn)] = {Covariance(tuple(row[:10]), int(row[10]), row[11]) for row in rows}
    return found
