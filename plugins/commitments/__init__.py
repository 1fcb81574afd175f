"""A constellation's record against its provider's commitments, and declared integrity support data."""

from overbound.core import Family, hookimpl
from overbound.plugins.commitments import fault_rules, position_rules, range_rules, slot_rules, support_rules
from overbound.plugins.commitments.parameters import Commitments
from overbound.plugins.commitments.published import PUBLISHED

_GLOSSARY = {
    "PDOP": "Position dilution of precision: the factor by which geometry turns range errors into position "
    "errors.",
    "Pconst": "The probability that two satellites or more are faulty at an instant, from one cause.",
    "Psat": "The probability that a given healthy satellite is faulty at an instant.",
    "SPS": "Standard Positioning Service: the civil service of GPS.",
    "σURA": "The sigma that bounds a satellite's range errors, for integrity.",
    "σURE": "The sigma of a satellite's range errors, for accuracy and false alerts.",
}


@hookimpl
def overbound_family() -> Family:
    return Family(
        "commitments",
        Commitments,
        title="Service commitments",
        rules=[
            range_rules.range_accuracy,
            range_rules.range_tails,
            range_rules.age_of_data,
            fault_rules.satellite_faults,
            fault_rules.constellation_faults,
            support_rules.ura,
            slot_rules.continuity,
            slot_rules.notices,
            slot_rules.slot_availability,
            slot_rules.constellation_availability,
            position_rules.pdop,
            position_rules.position_availability,
            position_rules.position_accuracy,
            position_rules.signal_availability,
            support_rules.support_ura,
            support_rules.support_bias,
            support_rules.support_ure,
            support_rules.support_psat,
            support_rules.support_pconst,
            support_rules.support_chi_square,
        ],
        products=[support_rules.support_data],
        published=PUBLISHED,
        glossary=_GLOSSARY,
    )
