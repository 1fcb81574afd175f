"""A GBAS station at its site: availability, ionospheric fronts, and the sigma that it broadcasts."""

from overbound.core import Family, hookimpl
from overbound.plugins.gbas.availability_rule import availability
from overbound.plugins.gbas.ground_rule import ground_sigma
from overbound.plugins.gbas.ionosphere_rule import ionosphere
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.products import protection_terms


@hookimpl
def overbound_family() -> Family:
    return Family(
        "gbas",
        Gbas,
        title="GBAS site",
        rules=[availability, ionosphere, ground_sigma],
        products=[protection_terms],
    )
