"""The self-test's checks: a small tree whose sums can be made by eye."""

from functools import partial

from overbound.core import Finding, Judged, Published, Risk, Rule, Verdict
from overbound.plugins.budget.parameters import Budget
from overbound.plugins.budget.rules import allocated, used


def _tree() -> Budget:
    return Budget.model_validate(
        {
            "top": {"per_approach": 1e-7, "per_hour": 1e-7},
            "branches": {"faults": {"under": "per_approach", "allocation": 5e-8}},
            "leaves": [
                {"rule": "example.faults", "subject": "first", "under": "faults"},
                {"rule": "example.faults", "subject": "second", "under": "faults"},
                {"rule": "example.faults", "subject": "hourly", "under": "per_hour"},
            ],
            "declared": [{"name": "Rest", "under": "per_approach", "probability": 4e-8, "source": "Assumed"}],
        }
    )


def _findings() -> dict[str, list[Finding]]:
    risks = {
        "first": Risk(1e-8, 4e-8, "per approach"),
        "second": Risk(2e-8, 3e-8, "per approach"),
        "hourly": Risk(1e-8, 2e-8, "per hour"),
        "left out": Risk(1e-8, 2e-8, "per hour"),
    }
    at_most = partial(Finding.at_most, basis="calculated")
    return {
        "example.faults": [
            at_most(risk.probability or 0, risk.allocation or 0, subject=subject, risk=risk)
            for subject, risk in risks.items()
        ]
    }


_SUMS: tuple[tuple[str, Rule, str, float, Verdict], ...] = (
    ("Allocations that exceed their branch's", allocated, "faults", 4e-8 + 3e-8, "fail"),
    ("Allocations under the top", allocated, "per_approach", 5e-8 + 4e-8, "pass"),
    ("Risks under the top, through a branch", used, "per_approach", 1e-8 + 2e-8 + 4e-8, "pass"),
    ("Risks in a tree that leaves one out", used, "per_hour", 1e-8, "inconclusive"),
)

PUBLISHED = tuple(
    Published(
        name=name,
        origin="recomputed",
        source="The sum of a small tree, written out",
        value=value,
        tolerance=1e-15,
        compute=Judged(rule, _tree, verdict, subject=subject, findings=_findings),
    )
    for name, rule, subject, value, verdict in _SUMS
)
