"""Signal-in-space monitoring: broadcast against precise orbits and clocks."""

from overbound.core import Family, hookimpl
from overbound.plugins.sis import (
    chi_square_rule,
    coverage_rule,
    failure_rule,
    overbound_rule,
    products,
    window_rules,
)
from overbound.plugins.sis.parameters import Sis
from overbound.plugins.sis.published import PUBLISHED


@hookimpl
def overbound_family() -> Family:
    return Family(
        "sis",
        Sis,
        title="Signal-in-space monitoring",
        rules=[
            coverage_rule.coverage,
            window_rules.rms,
            window_rules.mean,
            window_rules.over_1,
            window_rules.over_1_96,
            window_rules.over_3_29,
            window_rules.over_4_42,
            window_rules.over_5_73,
            failure_rule.major_failures,
            chi_square_rule.chi_square,
            overbound_rule.overbound,
        ],
        products=[products.range_errors, products.alphas],
        published=PUBLISHED,
        glossary={
            "ANTEX": "Antenna exchange format: the file that says where each satellite's antenna is.",
            "SISA": "Signal-in-space accuracy: Galileo's counterpart of URA.",
        },
    )
