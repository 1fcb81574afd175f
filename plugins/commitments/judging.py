"""From a statistic's worst window to a finding."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from overbound.core import Deviation, Finding, Output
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


@dataclass(frozen=True)
class Judge:
    """Gives the finding of a statistic's worst window, and a deviation if the period hides a failure."""

    signals: Signals
    what: str
    """The commitment, in a few words."""

    def size(self, worst: Worst, limit_m: float, subject: str = "", where: str = "") -> Iterator[Output]:
        """A percentile in metres."""
        finding = Finding.at_most(worst.value, limit_m, unit="m", basis="observed", subject=subject)
        return self._decided(finding, worst, where)

    def share(
        self, worst: Worst, required: float, subject: str = "", where: str = "", **details: Any
    ) -> Iterator[Output]:
        """A share of the time."""
        finding = Finding.at_least(
            worst.value, required, basis="observed", subject=subject, whole=1, **details
        )
        return self._decided(finding, worst, where)

    def _decided(self, finding: Finding, worst: Worst, where: str) -> Iterator[Output]:
        if worst.broken_anywhere and not worst.broken:
            yield outside_the_period(f"{self.what} ({finding.subject})" if finding.subject else self.what)
        if math.isnan(worst.value):
            yield Finding.inconclusive(worst.doubt or "", subject=finding.subject)
            return
        end = self.signals.when(worst.end + 1)
        finding = replace(
            finding,
            incomplete=None if worst.broken else worst.doubt,
            worst_case={"window_end": end} | ({"where": where} if where else {}),
            worst_case_text=f"{f'{where}, in the' if where else 'The'} window that ends at {end}.",
        )
        if finding.verdict == "fail" and not worst.broken:
            finding = undecided(finding, worst.doubt or "The worst window is not wholly observed.")
        yield finding


def outside_the_period(what: str) -> Deviation:
    return Deviation("scope", f"sis.period: {what}", f"Outside the period, the record fails on {what}.")


def undecided(finding: Finding, why: str) -> Finding:
    """A value that is beyond its limit, on evidence that cannot show a failure."""
    assert finding.value is not None and finding.limit is not None
    value, limit = (f"{each} {finding.unit}".strip() for each in format_pair(finding.value, finding.limit))
    beyond = f"The value, {value}, is beyond the limit of {limit}, but this record does not prove a failure."
    reason = f"{why} {beyond} {finding.reason}"
    return replace(finding, comparison=None, limit=None, whole=None, incomplete=None, reason=reason.strip())
