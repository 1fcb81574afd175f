"""The keys of a case that belong to no family."""

import datetime
from typing import Annotated

from pydantic import Field, StringConstraints, field_validator

from overbound.core import Evidence, Parameters, Text
from overbound.load.logo import logo_png
from overbound.record.model import DocumentEntry, Paper

# These stand in the running heads and in the sign-off block, where there is little room.
_Label = Annotated[str, StringConstraints(strip_whitespace=True, max_length=80)]
_Role = Annotated[Text, StringConstraints(max_length=80)]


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


class Document(Parameters):
    """How the report is identified, laid out and signed."""

    number: _Label = ""
    """The document's number in the organisation's own register."""
    issue: _Label = ""
    """Its issue or revision."""
    organisation: _Label = ""
    change_request: _Label = ""
    """The change that the report supports."""
    scope: str = ""
    """What the document covers and what it does not, in a paragraph or several."""
    signatures: Annotated[tuple[_Role, ...], Field(max_length=12)] = tuple(DocumentEntry().signatures)
    """The roles that sign the report. Each has a signature field."""
    paper: Paper = "A4"
    logo: Evidence | None = None
    """A PNG or JPEG file, for the cover."""

    @field_validator("signatures")
    @classmethod
    def _each_role_once(cls, roles: tuple[str, ...]) -> tuple[str, ...]:
        folded = [role.casefold() for role in roles]
        if twice := [role for role in roles if folded.count(role.casefold()) > 1]:
            raise ValueError(f"the role {twice[0]!r} is there twice. Give each signer a role of their own")
        return roles

    @field_validator("logo")
    @classmethod
    def _is_a_picture(cls, logo: Evidence | None) -> Evidence | None:
        if logo is not None:
            logo_png(logo)
        return logo


class Header(Parameters):
    title: Text
    system: str = ""
    """The system's name, for the report's cover."""
    description: str = ""
    """What the case claims or changes, in a paragraph."""
    illustrative: bool = False
    """Whether the values are examples, and those of no real system. Every page of the report says so."""
    document: Document = Document()
    rulesets: tuple[str, ...] = ()
    """Ids of rulesets, or paths that end in .toml. Only a case with parts can do without."""
    waivers: tuple[Waiver, ...] = ()
    fonts: Annotated[tuple[Evidence, ...], Field(max_length=8)] = ()
    """Font files for the characters that the PDF's own font lacks, such as those of Japanese."""
