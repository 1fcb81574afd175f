"""What deformed signals do to users and to the monitor that guards them."""

from dataclasses import dataclass

from overbound.core.contract.products import Product
from overbound.core.gnss import Floats

__all__ = ["ThreatEnvelope"]


@dataclass(frozen=True, kw_only=True, eq=False)
class ThreatEnvelope(Product):
    """Steady range error against steady monitor statistic, as steps in which both rise.

    For every threat there is a step with as much error and no more statistic.
    """

    names: tuple[str, ...]
    error_m: Floats
    statistic: Floats
    """In sigmas of the monitor. The first is zero."""
    threshold: float
    """In the same sigmas."""
    integration_s: float | None = None
    """The averaging time on which those sigmas count, if it is known."""
