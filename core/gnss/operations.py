"""Named approach operations, and what each asks of the signal in space."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

OperationName: TypeAlias = Literal["NPA", "LNAV/VNAV", "LPV", "LPV-200", "APV-I", "APV-II", "CAT I"]


@dataclass(frozen=True, kw_only=True)
class Operation:
    """An operation's limits. None means that its source sets no such limit."""

    hal_m: float
    val_m: float | None
    horizontal_accuracy_m: float | None
    """At 95%, as is the vertical accuracy."""
    vertical_accuracy_m: float | None
    continuity_risk: float | None
    """The probability of losing the service within ``continuity_window_s``."""
    continuity_window_s: float = 15.0
    source: str


_ANNEX_10 = "ICAO Annex 10, Volume I, Table 3.7.2.4-1"


def _guided(val_m: float, vertical_accuracy_m: float, source: str) -> Operation:
    return Operation(
        hal_m=40.0,
        val_m=val_m,
        horizontal_accuracy_m=16.0,
        vertical_accuracy_m=vertical_accuracy_m,
        continuity_risk=8e-6,
        source=source,
    )


OPERATIONS: dict[OperationName, Operation] = {
    "NPA": Operation(
        hal_m=556.0,
        val_m=None,
        horizontal_accuracy_m=220.0,
        vertical_accuracy_m=None,
        continuity_risk=1e-4,
        continuity_window_s=3600.0,
        source=f"{_ANNEX_10}, with the minimum continuity, which is for airspace with little traffic",
    ),
    "LNAV/VNAV": Operation(
        hal_m=556.0,
        val_m=50.0,
        horizontal_accuracy_m=None,
        vertical_accuracy_m=None,
        continuity_risk=None,
        source="FAA Aeronautical Information Manual, chapter 1, on WAAS",
    ),
    "LPV": _guided(50.0, 20.0, f"{_ANNEX_10}, APV-I"),
    "LPV-200": _guided(35.0, 4.0, f"{_ANNEX_10}, Category I with a 35 m vertical alert limit"),
    "APV-I": _guided(50.0, 20.0, _ANNEX_10),
    "APV-II": _guided(20.0, 8.0, _ANNEX_10),
    "CAT I": _guided(10.0, 4.0, f"{_ANNEX_10}, at the strict end of its ranges"),
}
