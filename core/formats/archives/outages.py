"""Which time the notices excuse."""

from collections.abc import Iterable, Iterator

import numpy as np

from overbound.core.gnss.records import Notice, Outage

FORECASTS = frozenset({"FCSTDV", "FCSTMX", "FCSTRESCD", "FCSTEXTD", "FCSTUUFN"})
UNSCHEDULED = frozenset({"UNUSUFN", "UNUSABLE", "UNUNOREF"})


def confirmed_outages(notices: Iterable[Notice]) -> tuple[Outage, ...]:
    """The time that a FCSTSUMM confirms and a standing forecast covered, in order.

    Real summaries sometimes close an unscheduled outage, or outlast their forecast.
    """
    by_satellite: dict[str, list[Notice]] = {}
    for notice in notices:
        by_satellite.setdefault(notice.satellite, []).append(notice)
    outages = {outage for own in by_satellite.values() for outage in _outages(own)}
    return tuple(sorted(outages, key=lambda o: (o.start, o.satellite, o.notice, o.stop)))


def _outages(own: list[Notice]) -> Iterator[Outage]:
    """Those of one satellite's notices."""
    thread = _threads(own)
    unscheduled = {notice.number for notice in own if notice.kind in UNSCHEDULED}
    withdrawals = [notice for notice in own if notice.kind in ("FCSTCANC", "FCSTRESCD")]
    forecasts = [
        (notice, begins)
        for notice in own
        if (begins := _forecast_from(notice)) is not None
        and not any(_withdraws(later, notice, thread) for later in withdrawals)
    ]
    for summary in own:
        start, stop = summary.start, summary.stop
        if summary.kind != "FCSTSUMM" or start is None or stop is None or summary.reference in unscheduled:
            continue
        # An open-ended forecast covers this outage only if it belongs to the same thread of notices.
        spans = sorted(
            (max(start, begins), stop if forecast.stop is None else min(stop, forecast.stop))
            for forecast, begins in forecasts
            if forecast.stop is not None or thread[forecast.number] == thread[summary.number]
        )
        for begins, ends in _merged(spans):
            yield Outage(summary.satellite, begins, ends, summary.number)


def _threads(own: list[Notice]) -> dict[str, str]:
    """For each notice's number, the first in its chain of references."""
    first: dict[str, str] = {}
    for notice in sorted(own, key=lambda notice: notice.number):
        first[notice.number] = first.get(notice.reference, notice.reference) or notice.number
    return first


def _forecast_from(notice: Notice) -> np.datetime64 | None:
    """When a forecast begins to cover. It must be issued by its start, and an extension covers from then."""
    if notice.kind not in FORECASTS or notice.start is None or notice.issued is None:
        return None
    if notice.kind == "FCSTEXTD":
        return max(notice.start, notice.issued)
    return notice.start if notice.issued <= notice.start else None


def _withdraws(later: Notice, forecast: Notice, thread: dict[str, str]) -> bool:
    if later.number <= forecast.number:
        return False
    return (
        thread[later.number] == thread[forecast.number] if later.reference else later.start == forecast.start
    )


def _merged(spans: list[tuple[np.datetime64, np.datetime64]]) -> list[tuple[np.datetime64, np.datetime64]]:
    """Sorted spans, without the empty ones, and with those that touch as one."""
    merged: list[tuple[np.datetime64, np.datetime64]] = []
    for start, stop in spans:
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(stop, merged[-1][1])
        elif start < stop:
            merged.append((start, stop))
    return merged
