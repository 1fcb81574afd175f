"""Lengths of time in words."""

from overbound.core.drawing.notation import format_number

__all__ = ["format_duration"]


def format_duration(seconds: float) -> str:
    """``5.2 s``, ``45 min``, ``7.7 h`` or ``31 days``."""
    for least_s, unit_s, unit in ((172_800, 86_400, "days"), (3600, 3600, "h"), (600, 60, "min")):
        if seconds >= least_s:
            return f"{format_number(seconds / unit_s, 4)} {unit}"
    return f"{format_number(seconds, 4)} s"
