"""ARAIM's allocations together, against what the operation allows. Larger ones lower every level."""

from collections.abc import Iterator

from overbound.core import MOST_INTEGRITY_RISK, Deviation
from overbound.core.drawing import format_number
from overbound.plugins.availability.parameters import Availability

# Allocations that are written to add up to a limit may do so only to rounding.
_ROUNDING = 1 + 1e-9


def over_allocated(case: Availability) -> str | None:
    """Why the levels are not those of the operation, if its risks are declared and they exceed them."""
    if case.model != "araim" or (araim := case.araim) is None:
        return None
    for name, total, key in (
        ("risks", araim.vertical_risk + araim.horizontal_risk, "integrity_risk"),
        ("false alerts", araim.vertical_false_alert + araim.horizontal_false_alert, "continuity_risk"),
    ):
        if (limit := getattr(case, key)) is not None and total > limit * _ROUNDING:
            return (
                f"The {name} in availability.araim add up to {format_number(total)}, which is more than "
                f"availability.{key}, {format_number(limit)}. Lower them."
            )
    return None


def short_exposure(case: Availability) -> Iterator[Deviation]:
    """A horizontal service has its risk for each hour, and a fault may begin at any time in it."""
    if case.model == "araim" and case.araim and case.operation == "NPA" and case.araim.exposure_s < 3600:
        yield Deviation(
            "scope",
            "availability.araim.exposure_s",
            f"availability.araim.exposure_s is {case.araim.exposure_s:g}, and NPA's risk is for an hour.",
        )


def excess_risk(case: Availability) -> Iterator[Deviation]:
    """The engine holds each risk to the most that any operation allows, and this holds their sum."""
    if case.model == "araim" and case.araim:
        risks = case.araim.vertical_risk, case.araim.horizontal_risk
        if max(risks) <= MOST_INTEGRITY_RISK < sum(risks) / _ROUNDING:
            yield Deviation(
                "implausible",
                "availability.araim",
                f"The risks in availability.araim add up to {format_number(sum(risks))}, and no operation "
                f"allows more than {format_number(MOST_INTEGRITY_RISK)}.",
            )
