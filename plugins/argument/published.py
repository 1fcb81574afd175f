"""The self-test's checks: a small argument whose verdicts follow by eye."""

from overbound.core import Finding, Judged, Published, Verdict
from overbound.plugins.argument.parameters import Argument
from overbound.plugins.argument.rules import claims


def _argument() -> Argument:
    leaves = {
        name: {"text": name, "under": "top", "rules": [f"example.{name}"]} for name in _findings_by_name()
    }
    return Argument.model_validate({"claims": {"top": {"text": "top"}, **leaves}})


def _findings_by_name() -> dict[str, list[Finding]]:
    passed, *failed = (
        Finding.at_most(value, 1, basis="calculated", subject=str(value)) for value in (0, 2, 3)
    )
    return {
        "sound": [passed],
        "unsound": [passed, *failed],
        "unshown": [passed, Finding.inconclusive("None.")],
    }


def _findings() -> dict[str, list[Finding]]:
    return {f"example.{name}": found for name, found in _findings_by_name().items()}


_CLAIMS: tuple[tuple[str, str, int, Verdict], ...] = (
    ("a claim whose finding passes", "sound", 0, "pass"),
    ("a claim with two findings that fail", "unsound", 2, "fail"),
    ("a claim with a finding that is inconclusive", "unshown", 0, "inconclusive"),
    ("the claim above those three", "top", 1, "fail"),
)

PUBLISHED = tuple(
    Published(
        name=f"Failures beneath {what}",
        origin="recomputed",
        source="Counted in a small argument",
        value=failures,
        tolerance=0,
        compute=Judged(
            claims,
            _argument,
            verdict,
            subject=id,
            findings=_findings,
            read=lambda finding: finding.value or 0,
        ),
    )
    for what, id, failures, verdict in _CLAIMS
)
