"""The approach operations that a case may name."""

from typing import Literal, TypeAlias

OperationName: TypeAlias = Literal["NPA", "LNAV/VNAV", "LPV", "LPV-200", "APV-I", "APV-II", "CAT I"]
"""The name of an operation, such as LPV-200."""
