"""The colours, maps and notation of a report."""

from overbound.core.drawing import palette
from overbound.core.drawing.maps import draw_field, mark_place
from overbound.core.drawing.notation import counted, format_number, format_pair

__all__ = ["counted", "draw_field", "format_number", "format_pair", "mark_place", "palette"]
