"""The broadcast records of a stretch of time, less those that an archive has got wrong."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from overbound.core.contract.evidence import Evidence
from overbound.core.contract.run import Run
from overbound.core.formats.archives.navigation import read_navigation
from overbound.core.gnss.constellations import Constellation
from overbound.core.gnss.orbits.selection import NEIGHBOURHOOD_S, misfiled, ruled_out, serving_times
from overbound.core.gnss.orbits.versions import compare_versions
from overbound.core.gnss.records import Ephemerides
from overbound.core.gnss.timescales import duration
from overbound.core.range_errors.survey import in_order, read, survey_navigation
from overbound.core.statistics.arrays import Mask


def navigation_by_day(
    run: Run, files: Iterable[Evidence], constellation: Constellation
) -> dict[np.datetime64, tuple[Evidence, ...]]:
    """By the start of each day, in order: the files that `screened_records` needs for it."""
    ordered, by_day = in_order(files), defaultdict(list)
    surveys = run.map(
        partial(survey_navigation, constellation), ordered, label="navigation files", cache=True
    )
    for file, survey in zip(ordered, surveys, strict=True):
        for day in survey.days:
            by_day[day].append(file)
    return {np.datetime64(day, "D").astype("datetime64[ns]"): tuple(by_day[day]) for day in sorted(by_day)}


def screened_records(
    files: Sequence[Evidence],
    constellation: Constellation,
    first: np.datetime64,
    last: np.datetime64,
    reach_s: float = 0.0,
) -> tuple[Ephemerides, set[str]]:
    """The records that may be held from ``first`` to ``last``, and the satellites that have any at all.

    With ``reach_s``, those whose toe is no further outside that time are kept too. Records in conflict are
    listed and kept, so that no earlier record stands in for them: see `compare_versions`.
    """

    def within(records: Ephemerides, *, neighbours: bool) -> Mask:
        begins, ends = serving_times(records)
        beyond = duration(records.fit_s / 2 + NEIGHBOURHOOD_S if neighbours else 0)
        ends, begins = np.maximum(ends, records.toe + reach), np.minimum(begins, records.toe - reach)
        return np.asarray((ends >= first - beyond) & (begins <= last + beyond))

    reach = duration(reach_s)
    whole = [read(read_navigation, file, constellation) for file in files]
    parts = [part[within(part, neighbours=True)] for part in whole]
    records = Ephemerides.joined(parts)
    origin = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    current, impossible = within(records, neighbours=False), ruled_out(records)
    wrong = impossible.copy()
    wrong[~impossible] = misfiled(records[~impossible])
    for index in np.flatnonzero(wrong & current):
        what = (
            f"an orbit that no {constellation} satellite has"
            if impossible[index]
            else "another satellite's orbit"
        )
        reason = f"This {records.satellite[index]} record carries {what}."
        files[origin[index]].set_aside(reason, line=records.line[index])
    kept = current & ~wrong
    for index in np.flatnonzero(kept)[compare_versions(records[kept]).conflicting]:
        reason = (
            f"This {records.satellite[index]} record conflicts with another of its toe and issue of data."
        )
        files[origin[index]].set_aside(reason, line=records.line[index])
    return records[kept], set(records.satellite[current].tolist())
