"""The plugin contract. The names in ``__all__`` are public and stay compatible.

The toolbox for a GNSS rule is in the subpackages, each with an ``__all__`` of its own.
"""

from typing import Any

from overbound.core.contract.columns import Columns
from overbound.core.contract.compiling import jit
from overbound.core.contract.errors import InputError, suggest
from overbound.core.contract.evidence import Evidence
from overbound.core.contract.exhibits import Deviation, Figure, Note, Table
from overbound.core.contract.facts import Covers, Fact, FromGnss, ReliesOn, Statement
from overbound.core.contract.family import Family, hookimpl
from overbound.core.contract.findings import Basis, Exposure, Finding, Measure, Risk, Verdict, weakest_basis
from overbound.core.contract.kinds import (
    MOST_INTEGRITY_RISK,
    Describes,
    EasedBy,
    Inert,
    LowerLimit,
    Scope,
    UpperLimit,
)
from overbound.core.contract.names import finding_name, in_part
from overbound.core.contract.parameters import (
    SBAS_PRNS,
    Allocation,
    CellKind,
    Count,
    GeoSatellite,
    NonNegative,
    Parameters,
    Positive,
    Probability,
    RestateWith,
    Row,
    Satellite,
    Text,
    Time,
    satellite_name,
)
from overbound.core.contract.products import From, NotShown, Product, provides
from overbound.core.contract.published import Judged, Published
from overbound.core.contract.rules import Output, Rule, rule
from overbound.core.contract.run import Run

__all__ = [
    "MOST_INTEGRITY_RISK",
    "SBAS_PRNS",
    "Allocation",
    "Basis",
    "CellKind",
    "Columns",
    "Count",
    "Covers",
    "Describes",
    "Deviation",
    "EasedBy",
    "Evidence",
    "Exposure",
    "Fact",
    "Family",
    "Figure",
    "Finding",
    "From",
    "FromGnss",
    "GeoSatellite",
    "Inert",
    "InputError",
    "Judged",
    "LowerLimit",
    "Measure",
    "NonNegative",
    "NotShown",
    "Note",
    "Output",
    "Parameters",
    "Positive",
    "Probability",
    "Product",
    "Published",
    "ReliesOn",
    "RestateWith",
    "Risk",
    "Row",
    "Rule",
    "Run",
    "Satellite",
    "Scope",
    "Statement",
    "Table",
    "Text",
    "Time",
    "UpperLimit",
    "Verdict",
    "finding_name",
    "hookimpl",
    "in_part",
    "jit",
    "provides",
    "rule",
    "satellite_name",
    "suggest",
    "weakest_basis",
]


def _read_table(*arguments: Any) -> Columns:
    from overbound.core.formats.tables.reader import read_table

    return read_table(*arguments)


Evidence._table_reader = _read_table
