"""Ephemeris threats to a GBAS ground facility."""

from overbound.core import Family, hookimpl
from overbound.plugins.ephemeris import rate_evidence, zero_order_hold
from overbound.plugins.ephemeris.budget import type_a1, type_b
from overbound.plugins.ephemeris.parameters import Ephemeris
from overbound.plugins.ephemeris.published import PUBLISHED


@hookimpl
def overbound_family() -> Family:
    return Family(
        "ephemeris",
        Ephemeris,
        title="GBAS ephemeris threats",
        rules=[type_b, type_a1, rate_evidence.rate_evidence, zero_order_hold.zero_order_hold],
        products=[zero_order_hold.hold_test],
        glossary={
            "PPHE": "The share of manoeuvres of which a site never sees the health flag.",
            "Type A1": "A faulty ephemeris, when the stored ones that test it may be wrong too.",
            "Type A2": "A sound ephemeris that becomes wrong through a manoeuvre unknown to the facility.",
            "Type B": "A faulty ephemeris, when those of the two days before are sound.",
        },
        published=PUBLISHED,
    )
