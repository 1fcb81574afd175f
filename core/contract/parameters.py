"""The types from which a family builds its table of a case."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from overbound.core.contract.kinds import UpperLimit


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


class RestateWith:
    """Marks a field that a case may change only if it restates these sibling fields too."""

    def __init__(self, *siblings: str) -> None:
        self.siblings = siblings


@dataclass(frozen=True)
class CellKind:
    """Tells the table reader what a column means, where its Python type does not."""

    name: Literal["probability", "satellite"]


_SATELLITE = re.compile(r"(?:([GRECJIS])|PRN)?[\s_-]*0*([1-9]\d{0,2})", re.IGNORECASE | re.ASCII)
# RINEX names an SBAS satellite by its PRN less 100.
SBAS_PRNS = range(120, 159)
"""The code numbers (PRNs) of SBAS satellites."""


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


def _of_sbas(name: str) -> str:
    if not name.startswith("S"):
        raise ValueError(f"a GEO has an SBAS PRN from 120 to 158, found {name}")
    return name


Positive = Annotated[float, Field(gt=0)]
"""A number above zero."""
NonNegative = Annotated[float, Field(ge=0)]
"""A number that is zero or more."""
Probability = Annotated[float, Field(ge=0, le=1), CellKind("probability")]
"""A number from 0 to 1."""
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
"""A string that is not blank."""
Count = Annotated[int, Field(ge=0)]
"""A whole number that is not negative."""
Satellite = Annotated[
    str, BeforeValidator(satellite_name, json_schema_input_type=str | int), CellKind("satellite")
]
"""A satellite, in any form that `satellite_name` reads."""
GeoSatellite = Annotated[Satellite, AfterValidator(_of_sbas)]
"""The name of an SBAS satellite, or its PRN."""
Time = datetime
"""An instant. A table's column of them is read as ``datetime64[ns]`` in GPS time."""


class Allocation(Parameters):
    """A share of the integrity budget."""

    per_approach: Annotated[Probability, UpperLimit]
    """The most risk allowed in one approach."""
