"""What a GBAS ground facility's ephemeris monitors have been shown to catch."""

from dataclasses import dataclass

from overbound.core.contract.products import Product


@dataclass(frozen=True, kw_only=True, eq=False)
class RangeTests(Product):
    """The range and range-rate tests catch an unannounced manoeuvre."""

    error_m: float
    """They alarm before the satellite's position is further out than this."""
    horizon_s: float
    """For this long after the burn."""


@dataclass(frozen=True, kw_only=True, eq=False)
class HoldTest(Product):
    """Testing each ephemeris against the one before catches a faulty one."""

    error_m: float
    """A larger error than this raises an alarm."""
