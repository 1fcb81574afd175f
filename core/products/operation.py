"""The limits of a table that names an operation."""

from collections.abc import Iterator
from typing import Protocol

from overbound.core.contract.exhibits import Deviation
from overbound.core.gnss.operations import OPERATIONS, OperationName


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
