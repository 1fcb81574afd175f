"""GBAS faults that the protection level covers only through the time-varying MERR."""

from overbound.core import Family, hookimpl
from overbound.plugins.merr import rules
from overbound.plugins.merr.false_alarms import false_alarm
from overbound.plugins.merr.parameters import Merr
from overbound.plugins.merr.published import PUBLISHED


@hookimpl
def overbound_family() -> Family:
    return Family(
        "merr",
        Merr,
        title="GBAS maximum-allowable error in range",
        rules=[
            rules.signal_deformation,
            rules.code_carrier_divergence,
            rules.excess_acceleration,
            rules.other_modes,
            false_alarm,
        ],
        glossary={
            "MERR": "Maximum-allowable error in range: the largest error on one satellite that the "
            "protection level still covers, given the chance of a missed detection.",
            "RDT": "Relative detection time: the time to alert less the time to transmit a warning.",
        },
        published=PUBLISHED,
    )
