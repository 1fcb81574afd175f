"""What an ARAIM user may assume of a constellation."""

from dataclasses import dataclass

from overbound.core.contract.products import Product

__all__ = ["SupportData"]


@dataclass(frozen=True, kw_only=True, eq=False)
class SupportData(Product):
    """The integrity support data of one constellation. It holds for every satellite of it."""

    system: str
    """The constellation's RINEX letter."""
    sigma_ura_m: float
    """With the bias, it bounds a range error that is not a fault."""
    sigma_ure_m: float
    """The sigma of the range error for accuracy and false alerts."""
    bias_m: float
    satellite_prior: float
    """Psat: the probability that a given satellite is faulty at an instant."""
    constellation_prior: float
    """Pconst: the same for two satellites or more with a common cause."""
    satellite_mttn_s: float
    """The mean time for which a satellite's fault lasts before users are told."""
    constellation_mttn_s: float
