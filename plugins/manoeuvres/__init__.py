"""Unannounced satellite manoeuvres, against a GBAS facility's range and range-rate tests."""

from overbound.core import Family, hookimpl
from overbound.plugins.manoeuvres import rules
from overbound.plugins.manoeuvres.parameters import Manoeuvres
from overbound.plugins.manoeuvres.published import PUBLISHED


@hookimpl
def overbound_family() -> Family:
    return Family(
        "manoeuvres",
        Manoeuvres,
        title="Unannounced manoeuvres",
        rules=[rules.undetected],
        products=[rules.range_tests],
        published=PUBLISHED,
    )
