"""An SBAS, judged from its own recorded broadcast."""

from overbound.core import Family, hookimpl
from overbound.plugins.sbas import bounding_rules, broadcast_rules, ranges, recorded, residuals, service_rules
from overbound.plugins.sbas.parameters import Sbas
from overbound.plugins.sbas.published import PUBLISHED
from overbound.plugins.sbas.wording import GLOSSARY


@hookimpl
def overbound_family() -> Family:
    return Family(
        "sbas",
        Sbas,
        title="SBAS broadcast",
        rules=[
            broadcast_rules.frames,
            broadcast_rules.intervals,
            broadcast_rules.issues_of_data,
            broadcast_rules.alerts,
            broadcast_rules.safety_use,
            service_rules.availability,
            service_rules.coverage,
            service_rules.continuity,
            bounding_rules.udre_bounding,
            bounding_rules.give_bounding,
        ],
        products=[ranges.ranges, residuals.residuals, recorded.covariances, recorded.broadcast],
        published=PUBLISHED,
        glossary=GLOSSARY,
    )
