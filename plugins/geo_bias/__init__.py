"""Range biases on an SBAS's geostationary satellites, alone and together with a fault."""

from overbound.core import Family, hookimpl
from overbound.plugins.geo_bias.parameters import GeoBias
from overbound.plugins.geo_bias.published import PUBLISHED
from overbound.plugins.geo_bias.rules import RULES


@hookimpl
def overbound_family() -> Family:
    return Family(
        "geo_bias",
        GeoBias,
        title="SBAS GEO ranging biases",
        rules=RULES,
        published=PUBLISHED,
        glossary={
            "CCC": "Code-carrier coherence: a monitor of whether a signal's code and carrier drift apart.",
            "SQM": "Signal quality monitor: it looks for deformed signals.",
            "MT28": "Message type 28, which scales the clock and orbit sigma for each user's place.",
            "δUDRE": "The factor by which message type 28 scales the clock and orbit sigma.",
        },
    )
