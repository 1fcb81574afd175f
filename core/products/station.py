"""What a GBAS station's broadcast makes of its users' protection levels."""

from dataclasses import dataclass

from overbound.core.contract.products import Product


@dataclass(frozen=True, kw_only=True, eq=False)
class ProtectionTerms(Product):
    """The terms of the fault-free protection level, each at the end that leaves a fault the least room."""

    k_ffmd: float
    sigma_min_m: float
    """The least range sigma, at any elevation and on any approach."""
    satellites: int
    """The most in a solution."""
    smoothing_s: float
    """The time constant of the user's carrier smoothing."""
