"""What the notices to users (NANUs) say of each outage, and how early they said it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from overbound.core.range_errors import Notice

# FCSTEXTD is left out, since an extension announces no start.
_FORECASTS = ("FCSTDV", "FCSTMX", "FCSTRESCD", "FCSTUUFN")
_UNSCHEDULED = ("UNUSUFN", "UNUSABLE", "UNUNOREF")
_OPEN = ("UNUSUFN", "FCSTUUFN")


@dataclass(frozen=True)
class Interruption:
    """An outage that the notices say took place."""

    satellite: str
    start: np.datetime64
    stop: np.datetime64 | None
    notice: str
    planned: bool
    lead_s: float | None
    """How long before its start it was forecast. None where the notices do not show that."""

    def scheduled(self, lead_s: float) -> bool | None:
        """Whether it was announced so early, or None if that is not known."""
        if not self.planned:
            return False
        return None if self.lead_s is None else self.lead_s >= lead_s


def interruptions(notices: Sequence[Notice]) -> list[Interruption]:
    """In order of time. An open-ended notice counts unless another one closes or cancels it."""
    by_number = {notice.number: notice for notice in notices}
    answered = {notice.reference for notice in notices if notice.kind not in ("DECOM", "FCSTEXTD")}
    retired = {notice.reference: notice.start for notice in notices if notice.kind == "DECOM"}
    found = []
    for notice in by_number.values():
        closes = notice.kind in ("FCSTSUMM", "UNUSABLE", "UNUNOREF")
        if notice.start is None or not (closes or (notice.kind in _OPEN and notice.number not in answered)):
            continue
        thread = list(_thread(notice, by_number))
        planned = not any(each.kind in _UNSCHEDULED for each in thread)
        stop = notice.stop if closes else retired.get(notice.number)
        lead_s = _lead_s(notice.start, thread) if planned else None
        found.append(Interruption(notice.satellite, notice.start, stop, notice.number, planned, lead_s))
    return sorted(found, key=lambda each: (each.start, each.satellite))


def announced_outages(notices: Sequence[Notice]) -> Iterator[tuple[str, np.datetime64, np.datetime64]]:
    """The satellite, start and stop of each outage whose end is known."""
    for each in interruptions(notices):
        if each.stop is not None:
            yield each.satellite, each.start, each.stop


def _thread(notice: Notice | None, by_number: dict[str, Notice]) -> Iterator[Notice]:
    """A notice, the one that it refers to, and so on."""
    seen = set()
    while notice and notice.number not in seen:
        yield notice
        seen.add(notice.number)
        earlier = by_number.get(notice.reference)
        notice = earlier if earlier and earlier.satellite == notice.satellite else None


def _lead_s(start: np.datetime64, thread: list[Notice]) -> float | None:
    """From the latest forecast, since one that was rescheduled announced another time."""
    forecast = next((each for each in thread if each.kind in _FORECASTS), None)
    if forecast is None or forecast.start is None:
        return None
    if start < forecast.start or (forecast.stop is not None and start >= forecast.stop):
        return 0.0
    if forecast.issued is None or not forecast.issue_time_known:
        return None
    return float((start - forecast.issued) / np.timedelta64(1, "s"))
