"""What a periodic report says about the constellation as a whole."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from overbound.core import Figure, Finding, Note, Output, Table
from overbound.core.drawing import counted, format_number
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import Floats
from overbound.core.range_errors import RangeErrors, State
from overbound.plugins.sis import figures
from overbound.plugins.sis.monitoring import Monitoring

Matrix: TypeAlias = Mapping[str, Mapping[str, Finding]]
"""Findings by the criterion's heading, and then by satellite."""

_MOST_NAMED = 12
_HEADINGS = {
    "sis.rms": "RMS",
    "sis.mean": "Mean",
    "sis.over_1": "> 1",
    "sis.over_1_96": "> 1.96",
    "sis.over_3_29": "> 3.29",
    "sis.over_4_42": "> 4.42",
    "sis.over_5_73": "> 5.73",
    "sis.major_failures": "Failures",
    "sis.overbound": "Bound",
    "sis.coverage": "Coverage",
}


def exhibits(
    record: Monitoring, findings: Mapping[str, Sequence[Finding]], days: Mapping[str, Counter[str]]
) -> Iterator[Output]:
    """``findings`` and ``days`` in violation are those of the family's rules that have run, by rule id."""
    satellites = list(record.histories)
    # A rule that broke, or that has no limit, has shown nothing for any satellite.
    matrix = {
        heading: dict.fromkeys(satellites, Finding.inconclusive("")) | {f.subject: f for f in findings[id]}
        for id, heading in _HEADINGS.items()
        if id in findings
    }
    yield Note(_extent(record))
    yield Note(_met_everything(matrix, satellites))
    shares = {heading: [share_used(row[s]) for s in satellites] for heading, row in matrix.items()}
    verdicts = {heading: [row[s].verdict for s in satellites] for heading, row in matrix.items()}
    yield Figure(
        "matrix",
        "Satellites by criterion",
        partial(figures.matrix, satellites=satellites, verdicts=verdicts, shares=shares),
        caption="The percentage is the share of the allowance that the worst window used. "
        "Open means inconclusive, and n/a not applicable.",
        height_in=min(0.5 + 0.145 * len(satellites), 8.5) + 0.3,
    )
    counts = {heading: [days[id][s] for s in satellites] for id, heading in _HEADINGS.items() if id in days}
    yield from _summary_tables(counts, satellites, shares)
    yield from _statistics(record)
    yield from _states(record)
    if any(record.histories.values()):
        yield Figure(
            "qq",
            "The q-q plot inside its staircase",
            partial(figures.quantiles, record=record),
            caption="One curve for each vehicle, without excused samples. The staircase shares each "
            "allowance equally between the two sides, and the curves pool all windows, so it illustrates "
            "the criteria and does not decide them.",
            height_in=3.6,
        )
    if (archive := record.series.archive) is not None:
        yield from (Note(text) for text in archive.remarks if text not in archive.cautions)
        yield from _time_scale(record, archive)


def share_used(finding: Finding) -> float:
    """Value over limit, or NaN where there is none."""
    if finding.value is None or finding.limit is None:
        return np.nan
    return finding.value / finding.limit if finding.limit else np.inf if finding.value else 0.0


def _extent(record: Monitoring) -> str:
    series = record.series
    text = (
        f"The record runs from {record.when(0)} to {record.when(series.time.size)}, GPS time, with "
        f"{counted(len(series.satellites), 'satellite')} sampled every {format_duration(series.interval_s)}."
    )
    if record.case.period is None:
        return text
    start, stop = record.when(record.start), record.when(record.stop)
    return f"{text} The windows that end after {start} and by {stop} are judged."


def _met_everything(matrix: Matrix, satellites: list[str]) -> str:
    verdicts = {s: {row[s].verdict for row in matrix.values()} - {"not_applicable"} for s in satellites}
    groups = {
        "Met every criterion judged": [s for s, found in verdicts.items() if found == {"pass"}],
        "Failed one or more": [s for s, found in verdicts.items() if "fail" in found],
        "Failed none, with some not shown": [
            s for s, v in verdicts.items() if v - {"pass"} and "fail" not in v
        ],
        "Not in service": [s for s, found in verdicts.items() if not found],
    }
    return " ".join(
        f"{title}: {_named(members)}."
        for index, (title, members) in enumerate(groups.items())
        if members or index == 0
    )


def _named(satellites: list[str]) -> str:
    """The matrix names them all."""
    return (
        counted(len(satellites), "satellite")
        if len(satellites) > _MOST_NAMED
        else ", ".join(satellites) or "none"
    )


def _summary_tables(
    days: Mapping[str, list[int]], satellites: list[str], shares: Mapping[str, list[float]]
) -> Iterator[Table]:
    days = {heading: counts for heading, counts in days.items() if any(counts)}
    if days:
        totals = np.sum(list(days.values()), axis=0)
        order = [i for i in np.argsort(-totals, kind="stable") if totals[i]]
        yield Table(
            "days_in_violation",
            "Days in violation",
            {"Satellite": [satellites[i] for i in order]}
            | {h: [c[i] for i in order] for h, c in days.items()},
            caption="Calendar days that hold the last sample of a window over the limit.",
        )
    percent = {heading: 100 * np.array(used) for heading, used in shares.items() if not np.isnan(used).all()}
    if percent:
        ranked = np.argsort(-np.nan_to_num(list(percent.values()), nan=-1).max(axis=0), kind="stable")
        yield Table(
            "allowances",
            "Share of each allowance used (%)",
            {"Satellite": [satellites[i] for i in ranked]}
            | {h: p[ranked].round(1) for h, p in percent.items()},
        )


def _statistics(record: Monitoring) -> Iterator[Table]:
    """Only sums are kept, so that no copy of the whole record is made."""
    sums: dict[str, list[Floats]] = defaultdict(list)
    eclipse = record.series.eclipse
    for history in (history for histories in record.histories.values() for history in histories):
        ratio = history.ratio[history.judged]
        groups = {"All": ratio}
        if any(vehicle.block for vehicle in record.series.vehicles):
            groups[f"Block {history.vehicle.block or 'unknown'}"] = ratio
        if eclipse is not None:
            shaded = eclipse[history.judged_epochs, history.column]
            groups |= {"In eclipse": ratio[shaded], "In sunlight": ratio[~shaded]}
        for name, values in groups.items():
            if (known := values[~np.isnan(values)]).size:
                sizes = np.abs(known)
                sums[name].append(
                    np.array([known.size, known.sum(), (sizes**2).sum(), (sizes > 1).sum(), sizes.max()])
                )
    if not sums:
        return
    names = sorted(sums)
    count, total, squares, over = np.array([np.sum(sums[name], axis=0)[:4] for name in names]).T
    yield Table(
        "statistics",
        "Error over URA, by block and by eclipse",
        {
            "Group": names,
            "Vehicles": [len(sums[name]) for name in names],
            "Samples": count.astype(int),
            "Mean": total / count,
            "RMS": np.sqrt(squares / count),
            "Above 1 (%)": 100 * over / count,
            "Largest": [max(row[4] for row in sums[name]) for name in names],
        },
        caption="Excused samples are left out. Blocks and eclipses are shown where the evidence gives them.",
    )


def _states(record: Monitoring) -> Iterator[Table]:
    state = record.series.state[record.judged]
    counts = np.array([np.bincount(column, minlength=len(State)) for column in state.T])
    rows = [row for row in np.argsort(counts[:, State.USABLE], kind="stable") if counts[row, 1:].any()]
    if rows:
        kinds = {record.cause(kind).capitalize(): kind for kind in list(State)[1:] if counts[:, kind].any()}
        yield Table(
            "samples",
            "Samples that were not usable",
            {"Satellite": [record.series.satellites[row] for row in rows]}
            | {heading: counts[rows, kind] for heading, kind in kinds.items()},
            caption=f"Of {counted(len(state), 'epoch')}.",
        )


def _time_scale(record: Monitoring, errors: RangeErrors) -> Iterator[Note | Figure]:
    time, offset_m = errors.time[record.judged], errors.time_offset_m[record.judged]
    if np.isnan(offset_m).all():
        return
    yield Note(
        "An offset between the broadcast and the precise time scale was removed at each epoch: the median, "
        f"over the usable satellites, of radial minus clock error. It ran from "
        f"{format_number(np.nanmin(offset_m))} m to {format_number(np.nanmax(offset_m))} m. A fault common "
        "to all satellites would show only there."
    )
    yield Figure(
        "time_offset",
        "The time-scale offset that was removed",
        partial(figures.time_offset, time=time, offset_m=offset_m),
        height_in=1.7,
    )
