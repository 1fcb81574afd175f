"""The position domain: receiver logs, every subset of satellites, and the pseudo-VPL."""

from overbound.core import Family, hookimpl
from overbound.plugins.position import (
    budget_rules,
    extent_rule,
    integrity_rules,
    service_rules,
    subset_rules,
    trial_rules,
)
from overbound.plugins.position.parameters import Position
from overbound.plugins.position.published import published


@hookimpl
def overbound_family() -> Family:
    return Family(
        "position",
        Position,
        title="Position domain",
        rules=[
            integrity_rules.integrity,
            service_rules.availability,
            service_rules.accuracy,
            service_rules.continuity,
            extent_rule.evidence,
            subset_rules.subsets,
            trial_rules.pseudo_risk,
            trial_rules.pseudo_integrity,
            trial_rules.pseudo_availability,
            budget_rules.error_budget,
        ],
        published=published(),
        glossary={
            "DOP": "Dilution of precision: the position error's sigma for each metre of range sigma.",
            "gLAB": "A program that computes errors and protection levels from a receiver's observations.",
            "PE": "Position error: the computed position less the true one.",
            "PL": "Protection level: the bound that a receiver computes on its own position error.",
            "PVPL": "Pseudo-VPL: a vertical protection level that has been filtered and shifted down.",
            "VPE": "Vertical position error.",
        },
    )
