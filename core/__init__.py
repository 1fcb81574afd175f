"""The plugin contract. The names in ``__all__`` are public and stay compatible.

The toolbox for a GNSS rule is in the subpackages, each with an ``__all__`` of its own.
"""

from typing import Any

from overbound.core.contract.columns import Columns
from overbound.core.contract.compiling import jit
from overbound.core.contract.errors import InputError, suggest
from overbound.core.contract.evidence import Evidence
from overbound.core.contract.exhibits import Deviation, Figure, Note, Table
from overbound.core.contract.family import Family, Published, hookimpl
from overbound.core.contract.findings import Basis, Exposure, Finding, Risk, Verdict
from overbound.core.contract.parameters import (
    SBAS_PRNS,
    Allocation,
    CellKind,
    Count,
    LowerLimit,
    NonNegative,
    Parameters,
    Positive,
    Probability,
    RestateWith,
    Row,
    Satellite,
    Text,
    Time,
    UpperLimit,
    satellite_name,
)
from overbound.core.contract.rules import Output, Rule, rule
from overbound.core.contract.run import Run

__all__ = [
    "SBAS_PRNS",
    "Allocation",
    "Basis",
    "CellKind",
    "Columns",
    "Count",
    "Deviation",
    "Evidence",
    "Exposure",
    "Family",
    "Figure",
    "Finding",
    "InputError",
    "LowerLimit",
    "NonNegative",
    "Note",
    "Output",
    "Parameters",
    "Positive",
    "Probability",
    "Published",
    "RestateWith",
    "Risk",
    "Row",
    "Rule",
    "Run",
    "Satellite",
    "Table",
    "Text",
    "Time",
    "UpperLimit",
    "Verdict",
    "hookimpl",
    "jit",
    "rule",
    "satellite_name",
    "suggest",
]


def _read_table(*arguments: Any) -> Columns:
    from overbound.core.formats.tables.reader import read_table

    return read_table(*arguments)


Evidence._table_reader = _read_table
