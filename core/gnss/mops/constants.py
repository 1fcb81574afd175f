"""The numbers that the SBAS MOPS (RTCA DO-229E) fixes."""

from typing import Annotated, TypeVar

from pydantic import AfterValidator, Field

# The multipliers of the protection levels. The first two are for precision approach.
K_VERTICAL = 5.33
"""The sigmas in a vertical protection level."""
K_HORIZONTAL = 6.0
"""The sigmas in a horizontal protection level, in a precision approach."""
K_NON_PRECISION = 6.18
"""The sigmas in a horizontal protection level, in other phases of flight."""

APPROACH_S = 150.0
"""The length of one approach."""
MASK_DEG = 5.0
"""The elevation under which a receiver uses no satellite."""

# By UDREI. Indices 14 (not monitored) and 15 (do not use) have no value.
UDRE_M = (0.75, 1.0, 1.25, 1.75, 2.25, 3.0, 3.75, 4.5, 5.25, 6.0, 7.5, 15.0, 50.0, 150.0)
"""The bound on a satellite's corrected clock and orbit error (UDRE), by its index."""
UDRE_VARIANCE_M2 = (
    0.0520, 0.0924, 0.1444, 0.2830, 0.4678, 0.8315, 1.2992,
    1.8709, 2.5465, 3.3260, 5.1968, 20.7870, 230.9661, 2078.695,
)  # fmt: skip
"""The variance of that error, by the UDRE index."""

# By GIVEI. Index 15 (not monitored) has no value.
GIVE_M = (0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3.0, 3.6, 4.5, 6.0, 15.0, 45.0)
"""The bound on the vertical ionospheric error at a grid point (GIVE), by its index."""
GIVE_VARIANCE_M2 = (
    0.0084, 0.0333, 0.0749, 0.1331, 0.2079, 0.2994, 0.4075, 0.5322,
    0.6735, 0.8315, 1.1974, 1.8709, 3.3260, 20.7870, 187.0826,
)  # fmt: skip
"""The variance of that error, by the GIVE index."""

Udrei = Annotated[int, Field(ge=0, le=len(UDRE_M) - 1)]
"""A UDRE index under which a satellite may be used."""
Givei = Annotated[int, Field(ge=0, le=len(GIVE_M) - 1)]
"""A GIVE index under which a grid point may be used."""


Number = TypeVar("Number", int, float)


def rising(ends: tuple[Number, Number]) -> tuple[Number, Number]:
    """Validates a range."""
    if ends[0] > ends[1]:
        raise ValueError(f"a range is [lowest, highest], found [{ends[0]:g}, {ends[1]:g}]")
    return ends


UdreiRange = Annotated[tuple[Udrei, Udrei], AfterValidator(rising)]
"""The lowest and the highest UDRE index."""
GiveiRange = Annotated[tuple[Givei, Givei], AfterValidator(rising)]
"""The lowest and the highest GIVE index."""
