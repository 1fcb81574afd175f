"""Signal-in-space range errors from broadcast and precise archives, computed a day at a time."""

from overbound.core.range_errors.record import daily_range_errors, range_errors
from overbound.core.range_errors.series import Archives, PrecisePoint, RangeErrors, State
from overbound.core.range_errors.survey import read, survey_navigation

__all__ = [
    "Archives",
    "PrecisePoint",
    "RangeErrors",
    "State",
    "daily_range_errors",
    "range_errors",
    "read",
    "survey_navigation",
]
