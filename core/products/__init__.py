"""What families exchange and share: products, the system's description, and facts about it."""

from overbound.core.products.operation import eased_limits, limit_in_force

__all__ = ["eased_limits", "limit_in_force"]
