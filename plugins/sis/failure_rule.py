"""The rule on major service failures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from overbound.core import Deviation, Figure, Finding, Output, Run, Table, rule
from overbound.core.drawing.durations import format_duration
from overbound.core.gnss import Mask
from overbound.core.range_errors import State
from overbound.plugins.sis import figures, wording
from overbound.plugins.sis.failures import Failures, find_failures
from overbound.plugins.sis.judging import doubted
from overbound.plugins.sis.monitoring import Monitoring, load_monitoring
from overbound.plugins.sis.parameters import RECORD_KEYS, MajorFailures, Sis

_LISTED = 200
_DRAWN = 12


@rule(
    "sis.major_failures",
    title="Major service failures",
    source=f"{wording.PAPER}, Monitoring Individual Satellites",
    equation=r"|e(t)| \geq k\, URA(t): \quad N_{window} \leq N, \quad t_{end} - t_{start} \leq T, \quad "
    r"N_{at\ once} \leq M",
    symbols="""e is the range error and k the threshold. N is the most failures in a window, T the longest
    that one may last, and M the most at once.""",
    quantity="the number of major failures in a window",
    method="""Large errors of one satellite that are no further apart than the separation make one failure,
    which lasts from the first of them to the last. A failure is excused from the other criteria only if it is
    within all three limits as it begins, so a fourth in a year is not. The finding with no subject is for the
    constellation. Each finding gives the count, unless the duration or the overlap is over its limit. A pass
    needs a whole window of record, and the limits must hold even if all unobserved time were failures.""",
    not_covered="A major failure that begins and ends between two samples.",
    uses=RECORD_KEYS,
)
def major_failures(case: Sis, run: Run) -> Iterator[Output]:
    """Satellites without the integrity flag have few major failures, which are short and never overlap: in
    the paper, three a year in all, of up to six hours each."""
    record, limits = run.shared(load_monitoring, case), case.major_failures
    if limits is None or record is None:
        yield Finding.inconclusive(wording.NO_EVIDENCE if limits else wording.no_limit("major_failures"))
        return
    assert record.failures is not None
    tally = _Tally(record, limits, record.failures, _suspected(record, limits))
    if all(map(case.flagged, record.histories)):
        yield Finding.not_applicable("Every satellite has the integrity flag, so no failure is allowed.")
    else:
        yield tally.finding(None)
    for satellite in record.histories:
        yield replace(doubted(record, satellite, tally.of_satellite(satellite)), subject=satellite)
    if any(map(case.flagged, record.histories)) and not (case.over_4_42 and case.over_5_73):
        text = "Satellites with the integrity flag are exempt from sis.major_failures, and the ruleset "
        yield Deviation("scope", "sis.integrity_flag", text + "lacks the criteria that replace it.")
    yield from record.reservations()
    left_out = ~record.failures.allowed(limits) & ~record.failures.touching(record.start, record.stop)
    columns = record.failures.column[left_out]
    yield from record.failing_outside("sis.major_failures", (record.series.satellites[c] for c in columns))
    yield from _exhibits(record, record.failures, limits)


def _suspected(record: Monitoring, limits: MajorFailures) -> Failures:
    """The failures that there would be if every unobserved sample had a large error."""
    assert record.large is not None
    series, large = record.series, record.large
    if record.case.unobserved == "unknown":
        large = large | series.unobserved
    flagged = np.array([record.case.flagged(satellite) for satellite in series.satellites])
    return find_failures(large, flagged, series.interval_s, limits)


@dataclass(frozen=True)
class _Tally:
    record: Monitoring
    limits: MajorFailures
    seen: Failures
    suspected: Failures

    def of_satellite(self, satellite: str) -> Finding:
        record, histories = self.record, self.record.histories[satellite]
        if record.case.flagged(satellite):
            return Finding.not_applicable("It has the integrity flag, so its time above 4.42 URA is limited.")
        if not histories:
            return Finding.inconclusive("No file has data for it in the period. Add some.")
        empty = [finding for h in histories if (finding := record.without_samples(h, 0))]
        if len(empty) == len(histories) and not self._chosen(self.seen, histories[0].column).any():
            return min(empty, key=lambda finding: finding.out_of_scope)
        return self.finding(histories[0].column)

    def finding(self, column: int | None) -> Finding:
        """For one satellite, or with None for all."""
        record, chosen = self.record, self._chosen(self.seen, column)
        doubt = record.shortfall(self.limits.window_s) or record.too_coarse(
            self.limits.max_duration_s, self.limits.window_s
        )
        seen, suspected = (self._against_limits(events, column) for events in (self.seen, self.suspected))
        if doubt is None and suspected.verdict == "fail" and suspected != seen:
            doubt = "Unobserved time could hide failures beyond the limits. Add the missing data."
        cut_off = (self.seen.start == 0) | (self.seen.stop == record.series.time.size)
        if doubt is None and (chosen & cut_off).any():
            doubt = "The data starts or ends during a failure, so its length is unknown. Extend the record."
        if doubt is None and column is None and not all(record.histories.values()):
            doubt = "A satellite that the case names has no data. Add some."
        if column is None and record.doubts.gaps:
            doubt = record.doubts.gaps[0]
        sizes = [
            size
            for i in np.flatnonzero(chosen)
            for size in record.largest_error(self.seen.column[i], self.seen.start[i], self.seen.stop[i])
        ]
        return replace(seen, incomplete=doubt, measures=sorted(sizes, key=lambda size: size.value)[-1:])

    def _chosen(self, events: Failures, column: int | None) -> Mask:
        chosen = events.touching(self.record.start, self.record.stop)
        return chosen if column is None else chosen & (events.column == column)

    def _against_limits(self, events: Failures, column: int | None) -> Finding:
        record, limits, chosen = self.record, self.limits, np.flatnonzero(self._chosen(events, column))
        measures = (
            (
                events.at_once,
                limits.max_at_once,
                "satellites",
                "the number that failed at once",
                "Failures overlap.",
            ),
            (
                events.duration_s,
                limits.max_duration_s,
                "s",
                "the longest failure",
                "A failure lasts too long.",
            ),
        )
        for values, limit, unit, quantity, reason in measures:
            if (values[chosen] > limit).any():
                index = chosen[values[chosen].argmax()]
                where = {
                    "satellite": record.series.satellites[events.column[index]],
                    "from": record.when(events.start[index]),
                    "to": record.when(events.stop[index]),
                }
                return Finding.at_most(
                    values[index],
                    limit,
                    unit=unit,
                    basis="observed",
                    quantity=quantity,
                    reason=reason,
                    worst_case=where,
                )
        # The count rises only as a failure begins, but the period may inherit it from the look-back.
        ends = np.maximum(events.start[chosen], record.start)
        if column is None:
            ends = np.append(ends, record.judged.start)
        counts = events.count_at(ends)
        if not counts.any():
            return Finding.at_most(0, limits.max_count, unit="failures", basis="observed")
        return Finding.at_most(
            counts.max(),
            limits.max_count,
            unit="failures",
            basis="observed",
            reason=f"The count is over all satellites, in {format_duration(limits.window_s)}.",
            worst_case={"to": record.when(ends[counts.argmax()] + 1)},
        )


def _exhibits(record: Monitoring, events: Failures, limits: MajorFailures) -> Iterator[Table | Figure]:
    allowed, series = events.allowed(limits), record.series
    counted = np.flatnonzero(events.touching(record.start - events.window_samples + 1, record.stop))
    listed = counted[np.argsort(allowed[counted], kind="stable")][:_LISTED]
    if not listed.size:
        return
    spans = [(int(events.column[i]), int(events.start[i]), int(events.stop[i])) for i in listed]

    def peak_ura(column: int, start: int, stop: int) -> float:
        usable = series.state[start:stop, column] == State.USABLE
        return float(np.abs(series.ratio(column, slice(start, stop))[usable]).max())

    yield Table(
        "failures",
        "Major failures",
        {
            "Satellite": [series.satellites[column] for column, _, _ in spans],
            "From": [record.when(start) for _, start, _ in spans],
            "Duration (s)": events.duration_s[listed],
            "Largest error (URA)": [peak_ura(*span) for span in spans],
            "Number in window": events.number[listed],
            "Satellites at once": events.at_once[listed],
            "Excused": ["yes" if excused else "no" for excused in allowed[listed]],
        },
        caption=f"{listed.size:,} of {counted.size:,}, look-back included. Times are GPS time.",
    )
    drawn = spans[:_DRAWN]
    yield Figure(
        "failures",
        "The error around each major failure",
        lambda figure: figures.error_histories(figure, series, drawn, limits.threshold_ura),
        caption=f"{len(drawn)} of {counted.size:,}, shaded. The dashed lines are at "
        f"±{limits.threshold_ura:g} URA.",
        height_in=figures.panels_height_in(len(drawn)),
    )
