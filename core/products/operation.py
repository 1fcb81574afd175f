"""Named operations, and the limits of a table that names one. The figures stand in their rulesets."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from typing import Protocol

from overbound.core.contract.exhibits import Deviation
from overbound.core.contract.kinds import Describes
from overbound.core.gnss.operations import OperationName


@dataclass(frozen=True, kw_only=True)
class Operation:
    """An operation's limits. None means that its source sets no such limit."""

    hal_m: float
    val_m: float | None = None
    horizontal_accuracy_m: float | None = None
    """At 95%, as is the vertical accuracy."""
    vertical_accuracy_m: float | None = None
    continuity_risk: float | None = None
    """The probability of losing the service within ``continuity_window_s``."""
    continuity_window_s: float = 15.0


def _of_ruleset(id: str) -> Operation:
    ruleset = tomllib.loads(files("overbound.rulesets").joinpath(f"{id}.toml").read_text(encoding="utf-8"))
    return Operation(**{key: float(limit) for key, limit in ruleset["position"].items()})


OPERATIONS: dict[OperationName, Operation] = {
    "NPA": _of_ruleset("icao-npa"),
    # Annex 10 has no such row. These are the alert limits of the FAA's Aeronautical Information Manual.
    "LNAV/VNAV": Operation(hal_m=556.0, val_m=50.0),
    "LPV": _of_ruleset("icao-apv-1"),
    "LPV-200": _of_ruleset("icao-lpv-200"),
    "APV-I": _of_ruleset("icao-apv-1"),
    "APV-II": _of_ruleset("icao-apv-2"),
    "CAT I": _of_ruleset("icao-cat-1"),
}
"""The limits of each operation, by its name."""


def of_some_operation(key: str) -> Describes:
    """Marks a field that declares this limit. A value looser than every operation's is a deviation."""
    limits = [limit for each in OPERATIONS.values() if (limit := getattr(each, key)) is not None]
    end = {"least": min(limits)} if key == "continuity_window_s" else {"most": max(limits)}
    return Describes(**end, why="No named operation is that lenient.")


class NamesOperation(Protocol):
    """A family's table that may name an operation, and may declare its limits under the same keys."""

    @property
    def operation(self) -> OperationName | None: ...


def limit_in_force(case: NamesOperation, key: str) -> float | None:
    """The declared limit, or else the operation's."""
    declared: float | None = getattr(case, key)
    return _named_limit(case, key) if declared is None else declared


def eased_limits(family: str, case: NamesOperation, *keys: str) -> Iterator[Deviation]:
    """Each of these limits that the case declares looser than its operation's."""
    for key in keys:
        declared, named = getattr(case, key), _named_limit(case, key)
        if declared is None or named is None:
            continue
        if declared < named if key == "continuity_window_s" else declared > named:
            text = f"{family}.{key} is {declared:g}, looser than the {named:g} of {case.operation}."
            yield Deviation("limit", f"{family}.{key}", text)


def _named_limit(case: NamesOperation, key: str) -> float | None:
    return getattr(OPERATIONS[case.operation], key) if case.operation else None
