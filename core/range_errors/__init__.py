"""Signal-in-space range errors from broadcast and precise archives, computed a day at a time."""

from overbound.core.gnss.errors import RangeErrors, State
from overbound.core.gnss.records import Notice, Outage
from overbound.core.range_errors.archives import Archives, PrecisePoint
from overbound.core.range_errors.keys import ArchiveKeys
from overbound.core.range_errors.record import daily_range_errors, range_errors
from overbound.core.range_errors.screening import navigation_by_day, screened_records

__all__ = [
    "ArchiveKeys",
    "Archives",
    "Notice",
    "Outage",
    "PrecisePoint",
    "RangeErrors",
    "State",
    "daily_range_errors",
    "navigation_by_day",
    "range_errors",
    "screened_records",
]
