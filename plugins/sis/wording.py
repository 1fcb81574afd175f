"""Phrases that several rules share."""

from overbound.core.drawing.durations import format_duration

PAPER = "Walter, Blanch and Enge, Evaluation of Signal in Space Error Bounds to Support Aviation Integrity"

AS_SAMPLED = (
    "Signal-in-space errors are judged as sampled: each sample stands for one interval, and the precise "
    "product is the truth."
)
ORBIT_AND_CLOCK = (
    "Range errors from archives hold orbit and clock errors only: not signal deformation, antenna group "
    "delay, or a fault common to all satellites. Monitoring confirms a design, and does not assure the "
    "future."
)
DAILY_FAILURE = (
    "A daily failure shows that the error was large for its URA, or stayed on one side, for a day. It does "
    "not by itself show a hazard."
)
NO_EVIDENCE = "There are no range errors to judge. Add sis.navigation and sis.precise, or sis.errors."


def no_limit(*keys: str) -> str:
    return f"No limit is set. Use a ruleset that gives {', '.join(f'sis.{key}' for key in keys)}, or add it."


def too_coarse(interval_s: float, allowance_s: float) -> str | None:
    if interval_s <= allowance_s:
        return None
    apart, allowed = format_duration(interval_s), format_duration(allowance_s)
    return f"Samples {apart} apart cannot show a pass against {allowed}."
