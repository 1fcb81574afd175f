"""The time that a claim covers."""

from datetime import UTC
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from overbound.core.contract.kinds import Scope
from overbound.core.contract.parameters import Parameters, Time
from overbound.core.gnss.timescales import YEARS, TimeScale, to_gps


class Period(Parameters):
    """In the time scale of the evidence, unless it is written with an offset from UTC."""

    start: Annotated[Time, Scope("less")]
    """The first instant. A date means the midnight at which it begins."""
    end: Annotated[Time, Scope("more")]
    """The first instant after the period: 2024-04-01 for the first quarter of 2024."""

    def in_gps_time(self, scale: TimeScale = "gps") -> tuple[np.datetime64, np.datetime64]:
        def convert(time: Time) -> np.datetime64:
            reading = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
            instant: np.datetime64 = to_gps([np.datetime64(reading)], "utc" if time.tzinfo else scale)[0]
            return instant

        return convert(self.start), convert(self.end)

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.start.year not in YEARS or self.end.year not in YEARS:
            raise ValueError(
                f"the period must lie between the years {YEARS[0]} and {YEARS[-1]}, written like 2024-01-01"
            )
        start, end = self.in_gps_time()
        if end <= start:
            raise ValueError("end must be after start. It is the first instant after the period")
        return self
