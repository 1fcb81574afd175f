"""Deformed GPS L1 C/A signals, simulated through a ground monitor and the users' receivers."""

from overbound.core import Family, hookimpl
from overbound.plugins.deformation.parameters import Deformation
from overbound.plugins.deformation.published import PUBLISHED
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
            "C/A": "Coarse/acquisition: the civil ranging code of GPS on L1.",
            "chip": "One element of the C/A code. It lasts 0.98 µs, which is 293 m of range.",
            "DGD": "Differential group delay: the spread of a filter's delay within its band.",
            "double delta": "A code discriminator with two pairs of correlators, which rejects multipath.",
            "early minus late": "A code discriminator that balances one correlator on each side of the peak.",
            "held lock": "The zero of its discriminator to which a receiver slides when a signal deforms.",
            "strong lock": "Any stable zero of the discriminator that lies near the top of the peak.",
        },
        published=PUBLISHED,
    )
