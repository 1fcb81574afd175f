"""Where a mode stands in the case, and the finding for one that is not there."""

from overbound.core import Finding, Risk
from overbound.plugins.merr.parameters import STANDARD_MODES, Merr

PRESENCE = ("not_claimed", "every_mode", "allocations")
"""The keys that every rule reads."""


def mode_path(name: str) -> str:
    return f"merr.{name}" if name in STANDARD_MODES else f"merr.modes.{name}"


def absent(merr: Merr, name: str, subject: str = "", risk: Risk | None = None) -> Finding:
    if merr.every_mode:
        reason = f"Every mode is required, and this one has no table. Add merr.{name}."
    elif name in merr.not_claimed:
        return Finding.not_applicable(f"Not claimed: {merr.not_claimed[name]}", subject=subject)
    else:
        reason = f"The mode has no table. Add merr.{name}, or give a reason in merr.not_claimed."
    return Finding.inconclusive(reason, subject=subject, risk=risk)
