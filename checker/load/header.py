"""The keys of a case that belong to no family."""

import datetime
from typing import Annotated

from pydantic import Field

from overbound.core import Evidence, Parameters, Text


class Waiver(Parameters):
    """An approver's acceptance of one finding that did not pass."""

    part: str = ""
    """The part that has the finding, if it is not the case itself."""
    rule: Text
    subject: str = ""
    reason: Text
    approver: Text
    expires: datetime.date
    """The last day on which it holds."""
    up_to: float | None = None
    """The worst value accepted. A failure needs it, and an inconclusive finding is waived without it."""
    incomplete_evidence: bool = False
    """Whether it also accepts a failure that rests on incomplete evidence, and may be worse than up_to."""


class Header(Parameters):
    title: Text
    system: str = ""
    """The system's name, for the report's cover."""
    description: str = ""
    """What the case claims or changes, in a paragraph."""
    rulesets: tuple[str, ...] = ()
    """Ids of rulesets, or paths that end in .toml. Only a case with parts can do without."""
    waivers: tuple[Waiver, ...] = ()
    fonts: Annotated[tuple[Evidence, ...], Field(max_length=8)] = ()
    """Font files for the characters that the PDF's own font lacks, such as those of Japanese."""
