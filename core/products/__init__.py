"""What families exchange and share: products, the system's description, and facts about it."""

from overbound.core.products import facts
from overbound.core.products.monitors import HoldTest, RangeTests
from overbound.core.products.operation import OPERATIONS, eased_limits, limit_in_force, of_some_operation
from overbound.core.products.period import Period
from overbound.core.products.signal import RATIO_DECIMALS, Alphas, RangeErrorSeries
from overbound.core.products.station import ProtectionTerms

__all__ = [
    "OPERATIONS",
    "RATIO_DECIMALS",
    "Alphas",
    "HoldTest",
    "Period",
    "ProtectionTerms",
    "RangeErrorSeries",
    "RangeTests",
    "eased_limits",
    "facts",
    "limit_in_force",
    "of_some_operation",
]
