"""The broadcast records of a stretch of time, less those that an archive has got wrong."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from overbound.core.contract.evidence import Evidence
from overbound.core.contract.run import Run
from overbound.core.formats.archives.navigation import read_navigation
from overbound.core.gnss.constellations import Constellation
from overbound.core.gnss.orbits.selection import NEIGHBOURHOOD_S, misfiled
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

    With ``reach_s``, those whose toe is no further outside that time are kept too.
    """

    def within(records: Ephemerides, *, neighbours: bool) -> Mask:
        beyond_s = records.fit_s / 2 + NEIGHBOURHOOD_S if neighbours else 0
        reach = duration(np.maximum(records.fit_s / 2, reach_s) + beyond_s)
        return np.asarray((records.toe >= first - reach) & (records.toe <= last + reach))

    whole = [read(read_navigation, file, constellation) for file in files]
    parts = [part[within(part, neighbours=True)] for part in whole]
    records = Ephemerides.joined(parts)
    current = within(records, neighbours=False)
    wrong = misfiled(records) & current
    origin = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    for index in np.flatnonzero(wrong):
        reason = f"This {records.satellite[index]} record carries another satellite's orbit."
        files[origin[index]].set_aside(reason, line=records.line[index])
    return records[current & ~wrong], set(records.satellite[current].tolist())
