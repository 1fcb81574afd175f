"""The types from which a family builds its table of a case."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints


class Parameters(BaseModel):
    """A table of a case: frozen, with unknown keys, NaN and infinity refused.

    A field's docstring is its description in ``overbound rules`` and in the schema.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def unused(self) -> Mapping[str, str]:
        """The fields that other values make void, each with the reason. The report marks them."""
        return {}


class Row(Parameters):
    """One row of a table, written in the case or kept in a CSV file or a workbook."""


@dataclass(frozen=True)
class Limit:
    """Marks a field as a limit, so that a case which loosens it is seen."""

    direction: Literal["upper", "lower"]


UpperLimit = Limit("upper")
LowerLimit = Limit("lower")


class RestateWith:
    """Marks a field that a case may change only if it restates these sibling fields too."""

    def __init__(self, *siblings: str) -> None:
        self.siblings = siblings


@dataclass(frozen=True)
class CellKind:
    """Tells the table reader what a column means, where its Python type does not."""

    name: Literal["probability", "satellite"]


_SATELLITE = re.compile(r"(?:([GRECJIS])|PRN)?[\s_-]*0*([1-9]\d{0,2})", re.IGNORECASE | re.ASCII)
# SBAS satellites use PRNs 120 to 158, and RINEX names them by the PRN less 100.
SBAS_PRNS = range(120, 159)


def satellite_name(written: object) -> str:
    """The RINEX name, such as G05, of ``G05``, ``G5``, ``PRN 5`` or ``5``."""
    match = _SATELLITE.fullmatch(str(written).strip())
    if match:
        system, number = (match[1] or "").upper(), int(match[2])
        if number in SBAS_PRNS and system in ("", "S"):
            return f"S{number - 100:02d}"
        if number < 100:
            return f"{system or 'G'}{number:02d}"
    raise ValueError(f"expected a satellite such as G05, G5, PRN 5 or 5, found {written!r}")


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1), CellKind("probability")]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Count = Annotated[int, Field(ge=0)]
Satellite = Annotated[
    str, BeforeValidator(satellite_name, json_schema_input_type=str | int), CellKind("satellite")
]
Time = datetime
"""An instant. A table's column of them is read as ``datetime64[ns]`` in GPS time."""


class Allocation(Parameters):
    """A share of the integrity budget."""

    per_approach: Probability
    """The most risk allowed in one approach."""
