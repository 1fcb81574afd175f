"""The safety argument: hazards, the claims that answer them, and the findings on which those rest."""

from overbound.core import Family, hookimpl
from overbound.plugins.argument import rules
from overbound.plugins.argument.parameters import Argument
from overbound.plugins.argument.published import PUBLISHED


@hookimpl
def overbound_family() -> Family:
    return Family("argument", Argument, title="Safety argument", rules=[rules.claims], published=PUBLISHED)
