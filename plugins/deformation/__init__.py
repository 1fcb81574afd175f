"""Deformed GPS L1 C/A signals, simulated through a ground monitor and the users' receivers."""

from overbound.core import Family, hookimpl
from overbound.plugins.deformation.parameters import Deformation
from overbound.plugins.deformation.rules import threats, undetected_error


@hookimpl
def overbound_family() -> Family:
    return Family(
        "deformation",
        Deformation,
        title="Signal deformation",
        rules=[undetected_error],
        products=[threats],
        glossary={
            "DGD": "Differential group delay: the spread of a filter's delay within its band.",
            "EML": "Early minus late: a code discriminator with one pair of correlators.",
        },
    )
