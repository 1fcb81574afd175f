"""What families exchange and share: products, the system's description, and facts about it."""

from overbound.core.products.operation import eased_limits, limit_in_force
from overbound.core.products.period import Period

__all__ = ["Period", "eased_limits", "limit_in_force"]
