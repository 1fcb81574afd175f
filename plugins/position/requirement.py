"""The limits that a case is held to: those that it declares, and its operation's for the rest."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

from overbound.core import Finding
from overbound.core.gnss.mops import K_HORIZONTAL, K_NON_PRECISION
from overbound.core.products import limit_in_force
from overbound.plugins.position.parameters import Position

Axis: TypeAlias = Literal["vertical", "horizontal"]
AXES: tuple[Axis, Axis] = ("vertical", "horizontal")
ALERT_KEY: dict[Axis, str] = {"vertical": "val_m", "horizontal": "hal_m"}
ACCURACY_KEY: dict[Axis, str] = {axis: f"{axis}_accuracy_m" for axis in AXES}

_CONTINUITY_WINDOW_S = 15.0


@dataclass(frozen=True)
class Requirement:
    """None is a limit that neither the case nor its operation sets."""

    axes: tuple[Axis, ...]
    """Those on which the operation depends."""
    alert_m: dict[Axis, float | None]
    second_alert_m: dict[Axis, float | None]
    accuracy_m: dict[Axis, float | None]
    continuity_risk: float | None
    continuity_window_s: float
    k_horizontal: float


def requirement(case: Position) -> Requirement:
    limit = partial(limit_in_force, case)
    lateral_only = case.operation is not None and limit("val_m") is None
    return Requirement(
        axes=("horizontal",) if lateral_only else AXES,
        alert_m={axis: limit(ALERT_KEY[axis]) for axis in AXES},
        second_alert_m={"vertical": case.second_val_m, "horizontal": case.second_hal_m},
        accuracy_m={axis: limit(ACCURACY_KEY[axis]) for axis in AXES},
        continuity_risk=limit("continuity_risk"),
        continuity_window_s=limit("continuity_window_s") or _CONTINUITY_WINDOW_S,
        k_horizontal=K_NON_PRECISION if lateral_only else K_HORIZONTAL,
    )


def no_vertical_guidance(case: Position, subject: str = "vertical") -> Finding:
    return Finding.not_applicable(f"{case.operation} has no vertical guidance.", subject=subject)


def no_alert_limit(axis: Axis) -> str:
    return f"There is no {axis} alert limit. Add position.{ALERT_KEY[axis]} or position.operation."
