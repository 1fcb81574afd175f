"""A constellation's record against its provider's commitments, and declared integrity support data."""

from overbound.core import Family, hookimpl
from overbound.plugins.commitments import fault_rules, position_rules, range_rules, slot_rules, support_rules
from overbound.plugins.commitments.parameters import Commitments
from overbound.plugins.commitments.published import PUBLISHED

_GLOSSARY = {
    "age of data": "The time since a satellite's navigation data were uploaded.",
    "F/NAV": "The navigation message of Galileo's E5a signal. It serves the pair E1 and E5a.",
    "footprint": "The part of the Earth from which a satellite can be seen.",
    "LNAV": "The legacy navigation message of GPS, on the civil signal at L1.",
    "mean time to notify": "The mean time for which a fault lasts before users are told of it.",
    "PDOP": "Position dilution of precision: the factor by which geometry turns range errors into position "
    "errors.",
    "Pconst": "The probability that two satellites or more are faulty at an instant, from one cause.",
    "Psat": "The probability that a given healthy satellite is faulty at an instant.",
    "sidereal day": "One turn of the Earth against the stars, 23 h 56 min, after which GPS geometry repeats.",
    "slot": "A place in a constellation's design that its provider undertakes to keep filled.",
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
