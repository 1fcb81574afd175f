"""From a statistic's worst window to a finding."""

import math
from dataclasses import replace

from overbound.core import Finding
from overbound.core.drawing import format_pair
from overbound.plugins.commitments.shares import Worst
from overbound.plugins.commitments.signals import Signals

GPS = "GPS SPS Performance Standard (2020)"
GALILEO = "Galileo OS Service Definition Document (issue 1.3)"

UNSEEN = (
    "Group-delay and inter-signal errors, which both providers' commitments include. Archives show the orbit "
    "and clock of one pair of frequencies, less an offset that is common to all satellites."
)
EVERY_WINDOW = """A window ends at every sample, and the value is that of the worst. It passes only if it
would with every unobserved sample bad. It fails only if no unobserved or further sample could save it."""


def size_finding(signals: Signals, worst: Worst, limit_m: float, subject: str, where: str = "") -> Finding:
    """A percentile in metres."""
    finding = Finding.at_most(worst.value, limit_m, unit="m", basis="observed", subject=subject)
    return _decided(signals, finding, worst, where)


def share_finding(signals: Signals, worst: Worst, required: float, subject: str, where: str = "") -> Finding:
    """A share of the time."""
    finding = Finding.at_least(worst.value, required, basis="observed", subject=subject, whole=1)
    return _decided(signals, finding, worst, where)


def undecided(finding: Finding, why: str) -> Finding:
    """A value that is beyond its limit, on evidence that cannot show a failure."""
    assert finding.value is not None and finding.limit is not None
    value, limit = (f"{each} {finding.unit}".strip() for each in format_pair(finding.value, finding.limit))
    reason = (
        f"{why} It is {value} so far, against {limit}, and more data could save it. {finding.reason}".strip()
    )
    return replace(finding, comparison=None, limit=None, whole=None, incomplete=None, reason=reason)


def _decided(signals: Signals, finding: Finding, worst: Worst, where: str) -> Finding:
    if math.isnan(worst.value):
        return Finding.inconclusive(worst.doubt or "", subject=finding.subject)
    end = signals.when(worst.end + 1)
    finding = replace(
        finding,
        incomplete=None if worst.broken else worst.doubt,
        worst_case={"window_end": end} | ({"where": where} if where else {}),
        worst_case_text=f"{where}, in the window that ends at {end}."
        if where
        else f"The window that ends at {end}.",
    )
    if finding.verdict == "fail" and not worst.broken:
        return undecided(finding, worst.doubt or "The worst window is not wholly observed.")
    return finding
