"""Turns what cases and rules hold into strict JSON values."""

import datetime
import math
from collections.abc import Mapping

import numpy as np
from pydantic import BaseModel, JsonValue

from overbound.core import Evidence, From


def plain(value: object) -> JsonValue:
    """Times become ISO text, infinities ``"inf"`` and ``"-inf"``, and NaN null."""
    if type(value) is float and math.isfinite(value):  # by far the commonest, in large records
        return value
    if type(value) is str and value.isascii():
        return value
    if type(value) is dict:
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.datetime64):
        return plain(value.astype("datetime64[us]").item())
    if isinstance(value, np.generic):
        return plain(value.item())
    if value is None or isinstance(value, bool | int):
        return value
    if isinstance(value, str):
        return value.encode("utf-8", "backslashreplace").decode()
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, Evidence):
        return value.name
    if isinstance(value, From):
        return {"from": value.source}
    if isinstance(value, BaseModel):
        return plain(dict(value))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return plain(value[()])
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    raise TypeError(f"a {type(value).__name__} cannot go into the results record")
