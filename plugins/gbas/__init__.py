"""A GBAS station at its site: availability, ionospheric fronts, and the sigma that it broadcasts."""

from overbound.core import Family, hookimpl
from overbound.plugins.gbas.availability_rule import availability
from overbound.plugins.gbas.ground_rule import ground_sigma
from overbound.plugins.gbas.ionosphere_rule import ionosphere
from overbound.plugins.gbas.parameters import Gbas
from overbound.plugins.gbas.products import protection_terms
from overbound.plugins.gbas.published import PUBLISHED


@hookimpl
def overbound_family() -> Family:
    return Family(
        "gbas",
        Gbas,
        title="GBAS site",
        rules=[availability, ionosphere, ground_sigma],
        products=[protection_terms],
        glossary={
            "AAD": "Airborne accuracy designator. A class of aircraft receiver; B is quieter than A.",
            "B-value": "The broadcast correction, less the one formed without one reference receiver.",
            "GAD": "Ground accuracy designator. A class of ground station, from A to C, the quietest.",
            "H0": "Hypothesis of no fault. Its protection level covers noise alone.",
            "H1": "Hypothesis of one faulty reference receiver. Its protection level adds the B-values.",
            "LPL": "Lateral protection level. The receiver's bound on its error across the approach.",
            "decision point": "Where an approach reaches the height at which the pilot must see the runway.",
            "front": "A steep change of the ionosphere's delay with distance, which a storm can cause.",
            "screening": "Raising a broadcast sigma until aircraft refuse the subsets that could be unsafe.",
            "σ_gnd": "The sigma that a GBAS station broadcasts for the error of its own corrections.",
            "σ_vig": "The sigma that a GBAS station broadcasts for the vertical ionospheric gradient.",
        },
        published=PUBLISHED,
    )
