"""The colours of figures and reports. They stay apart for colour-blind readers and in grey."""

__all__ = [
    "AMBER",
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "NAVY",
    "PALE",
    "PURPLE",
    "RED",
    "SERIES",
    "SKY",
    "VERDICT",
]

INK = "#1b2733"
NAVY = "#14375a"
BLUE = "#1f6fb2"
SKY = "#56b4e9"
GREEN = "#1a7a4c"
AMBER = "#b36b00"
RED = "#b3261e"
PURPLE = "#8e4a9e"
GREY = "#66727f"
PALE = "#dde3e9"

SERIES = (BLUE, AMBER, GREEN, PURPLE, SKY, RED, GREY)
"""The colours of successive curves."""
VERDICT = {"pass": GREEN, "fail": RED, "inconclusive": AMBER, "not_applicable": GREY, "error": PURPLE}
"""The colour of each verdict."""
