"""The integrity risk budget: every family's risks, added up against a top requirement."""

from overbound.core import Family, hookimpl
from overbound.plugins.budget import rules
from overbound.plugins.budget.parameters import Budget
from overbound.plugins.budget.published import PUBLISHED


@hookimpl
def overbound_family() -> Family:
    return Family(
        "budget",
        Budget,
        title="Integrity risk budget",
        rules=[rules.allocated, rules.used],
        totals_risks=True,
        published=PUBLISHED,
    )
