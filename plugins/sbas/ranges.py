"""A static receiver's corrected pseudoranges, for a family that solves for its position."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from overbound.core import InputError, NotShown, Run, provides
from overbound.core.formats.sbas import Observations, read_observations
from overbound.core.gnss import Floats, Indices, Mask, duration, elevation_azimuth
from overbound.core.gnss.sbas import (
    Aircraft,
    Status,
    as_time,
    messages,
    modelled_range_m,
    smoothed_code,
    troposphere_m,
    whole_seconds,
)
from overbound.core.products.ranges import MeasuredRanges
from overbound.plugins.sbas import indices, replay
from overbound.plugins.sbas.log import load_log, when
from overbound.plugins.sbas.parameters import LOG_KEYS, Sbas
from overbound.plugins.sbas.wording import MOPS

OBSERVATION_ROWS = 10_000_000
# Receivers let their clocks stray by some milliseconds before they step them.
_OFF_THE_SECOND_S = 0.02
_PRNS = 100


@dataclass(frozen=True, eq=False)
class _Day:
    replay: replay.Task
    observed: messages.Fields


@provides(
    "sbas.ranges",
    source=f"{MOPS}, appendices A and J",
    uses=(
        *LOG_KEYS,
        "navigation",
        "observations",
        "surveyed",
        "least_smoothing_s",
        "mask_deg",
        "air_noise_m",
    ),
)
def ranges(case: Sbas, run: Run) -> MeasuredRanges:
    """The smoothed and corrected pseudoranges of a static receiver, with their broadcast sigmas."""
    if lacking := [
        f"sbas.{key}" for key in ("navigation", "observations", "surveyed") if not getattr(case, key)
    ]:
        raise NotShown(f"There are no ranges. Add {', '.join(lacking)}.")
    assert case.surveyed is not None
    log, observed = run.shared(load_log, case), _smoothed(_observed(case, run), case.least_smoothing_s)
    days = (
        _Day(task, messages.select(observed, slice(*edges)))
        for task in replay.tasks(case, run, *replay.served_s(log, settled=False))
        if np.diff(edges := np.searchsorted(observed["time_s"], [task.start_s, task.stop_s])).any()
    )
    work = partial(_residuals, user=replay.at_places(case, [case.surveyed]))
    parts = [part for day in run.map(work, days, label="Correcting the ranges") for part in day]
    rows = {name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())}
    if not rows or not (usable := rows["usable"]).any():
        raise NotShown(
            "No observation could be corrected. Check that the messages, the ephemerides and the "
            f"observations overlap, by more than a cold start and the {case.least_smoothing_s:g} s of "
            "sbas.least_smoothing_s."
        )
    unjudged = int((~usable).sum())
    ephemerides = (
        f"{unjudged:,} ranges that the system offered lack an ephemeris or its TGD. Add to sbas.navigation."
    )
    rows = messages.select(rows, usable)
    elevation_deg, azimuth_deg = elevation_azimuth(rows["towards"])
    return MeasuredRanges(
        time=as_time(rows["time_s"]),
        satellite=np.array([f"G{prn:02d}" for prn in range(_PRNS)])[rows["prn"]],
        elevation_deg=elevation_deg,
        azimuth_deg=azimuth_deg,
        sigma_m=rows["sigma_m"],
        residual_m=rows["residual_m"],
        basis="observed",
        gaps=tuple(filter(None, (log.gaps, ephemerides * bool(unjudged)))),
        **indices.inherited(
            case,
            run,
            "The antenna stood still, with its phase centre at sbas.surveyed, which nothing here checks.",
        ),
    )


def _observed(case: Sbas, run: Run) -> messages.Fields:
    """The observations at whole seconds, in order of satellite and time."""
    parts: list[Observations] = []
    for part in run.map(read_observations, case.observations, label="Reading the observations"):
        parts.append(part)
        if sum(each.prn.size for each in parts) > OBSERVATION_ROWS:
            raise InputError(
                f"sbas.observations: they hold more than the limit of {OBSERVATION_ROWS:,} ranges."
            )
    rows = {name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])}
    rows["file"] = np.repeat(np.arange(len(parts)), [part.prn.size for part in parts])
    rows = messages.select(rows, np.lexsort((rows["time"], rows["prn"])))
    rows["time_s"] = whole_seconds(rows["time"] + duration(0.5))
    whole = np.abs(rows["time"] - as_time(rows["time_s"])) < duration(_OFF_THE_SECOND_S)
    _set_aside(case, rows, ~whole, "Observations between whole seconds.")
    # A slip that is flagged between whole seconds holds for the next one.
    slips = np.cumsum(rows["slipped"])[whole]
    rows = messages.select(rows, whole) | {"slipped": np.diff(slips, prepend=0) > 0}
    again = np.append(False, np.diff(_key(rows["time_s"], rows["prn"])) == 0)[: len(slips)]
    if (unlike := np.flatnonzero(again & (np.diff(rows["code_m"], prepend=0) != 0))).size:
        at = unlike[0]
        raise InputError(
            f"{case.observations[rows['file'][at]].name}, line {rows['line'][at]}: PRN {rows['prn'][at]} has "
            f"another pseudorange at {when(rows['time_s'][at])}. Give the files of one receiver."
        )
    _set_aside(case, rows, again, "Exact copies of other observations.")
    return messages.select(rows, ~again)


def _set_aside(case: Sbas, rows: messages.Fields, unused: Mask, reason: str) -> None:
    for index in np.unique(rows["file"][unused]):
        lines = rows["line"][unused & (rows["file"] == index)]
        case.observations[index].set_aside(reason, line=lines.min(), count=lines.size)


def _smoothed(rows: messages.Fields, least_s: float) -> messages.Fields:
    smoothed_m: Floats = np.empty(len(rows["prn"]))
    run_s = np.empty(len(smoothed_m))
    for prn in np.unique(rows["prn"]):
        own = rows["prn"] == prn
        columns = (rows[name][own] for name in ("time_s", "code_m", "carrier_m", "slipped"))
        smoothed_m[own], run_s[own] = smoothed_code(*columns)
    kept = {name: rows[name] for name in ("time", "time_s", "prn")} | {"code_m": smoothed_m}
    kept = messages.select(kept, run_s >= least_s)
    return messages.select(kept, np.argsort(_key(kept["time_s"], kept["prn"])))


def _key(time_s: Indices, prn: Indices) -> Indices:
    return time_s * _PRNS + prn


def _residuals(day: _Day, user: Aircraft) -> list[messages.Fields]:
    """A row for each observed satellite that the system offered. One with no ephemeris is not usable."""
    parts, observed = [], day.observed
    for state in day.replay.states(np.unique(observed["time_s"]), user):
        c, sights = state.corrections, user.sights(state)
        offered = np.flatnonzero(np.isin(sights.status[:, 0], (Status.USABLE, Status.NO_EPHEMERIS)))
        keys = _key(state.epochs.time_s[c.epoch[offered]], c.prn[offered])
        _, found, own = np.intersect1d(keys, _key(observed["time_s"], observed["prn"]), return_indices=True)
        rows, part = offered[found], messages.select(observed, own)
        part |= {
            "towards": sights.towards[rows, 0],
            "sigma_m": sights.sigma_m[rows, 0],
            "residual_m": np.full(len(rows), np.nan),
        }
        known = c.status[rows] == Status.USABLE
        rows, time, code_m = rows[known], part["time"][known], part["code_m"][known]
        records = day.replay.ephemerides[c.record[rows]]
        delay_m = troposphere_m(time, user.latitude_deg[0], user.height_m[0], sights.towards[rows, 0, 2])
        corrected_m = code_m + c.fast_m[rows] - sights.ionosphere_m[rows, 0] - delay_m
        part["residual_m"][known] = corrected_m - modelled_range_m(
            records, c.long_term_m[rows], time, code_m, user.position_m
        )
        parts.append(part | {"usable": np.isfinite(part["residual_m"])})
    return parts
