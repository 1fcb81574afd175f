"""The argument as the engineer declares it."""

import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from overbound.core import Evidence, Inert, Parameters, Scope, Text, suggest

MAX_DEPTH = 16
MAX_ENTRIES = 500
# With no space in an id, a claim's finding can never be taken for a hazard's.
_ID = re.compile(r"\w[\w.-]{0,15}")


class OutsideDocument(Parameters):
    """Evidence that Overbound hashes and does not read. It counts as an assumption."""

    file: Evidence
    """The document itself."""
    title: Annotated[Text, Inert]
    """What it is, with its number and issue."""


class DeclaredClaim(Parameters):
    text: Annotated[Text, Inert]
    """What is claimed, as a sentence that is true or false."""
    under: Annotated[Text | None, Scope("exact")] = None
    """The claim that this one supports. A top claim has none."""
    strategy: Annotated[str, Inert] = ""
    """Why its support is enough, such as "Argue over each fault mode"."""
    hazard: Annotated[Text | None, Scope("exact")] = None
    """The hazard that it answers."""
    rules: Annotated[tuple[Text, ...], Scope("items")] = ()
    """The rules on whose findings it rests, as PART/rule in a part. * stands for any text."""
    subjects: Annotated[tuple[str, ...], Inert] = ()
    """Where it rests on only some of those findings, their subjects. The others need a claim too."""
    documents: tuple[OutsideDocument, ...] = ()
    """The outside documents on which it rests."""

    @model_validator(mode="after")
    def _subjects_have_rules(self) -> Self:
        if self.subjects and not self.rules:
            raise ValueError("subjects choose among the findings of rules, and there are no rules")
        return self


class Argument(Parameters):
    hazards: Annotated[dict[str, Text], Inert] = Field(default_factory=dict)
    """What could cause harm, by id. Each has a finding of its own, so a comparison shows one that is gone."""
    claims: dict[str, DeclaredClaim] = Field(default_factory=dict)
    """The claims, by id."""

    def beneath(self, id: str | None) -> list[str]:
        """The claims directly under one, or the top claims."""
        return [other for other, claim in self.claims.items() if claim.under == id]

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        for key, entries in (("hazards", self.hazards), ("claims", self.claims)):
            if len(entries) > MAX_ENTRIES:
                raise ValueError(f"there are {len(entries):,} {key}, and the limit is {MAX_ENTRIES}")
            if odd := [id for id in entries if not _ID.fullmatch(id)]:
                raise ValueError(f"an id in {key} is up to 16 letters, digits, _, - and ., found {odd[0]!r}")
        for id, claim in self.claims.items():
            if claim.under is not None and claim.under not in self.claims:
                hint = suggest(claim.under, self.claims)
                raise ValueError(f"claims.{id} is under {claim.under}, which is no claim. {hint}")
            if claim.hazard is not None and claim.hazard not in self.hazards:
                hint = suggest(claim.hazard, self.hazards)
                raise ValueError(
                    f"claims.{id} answers {claim.hazard}, which is not among the hazards. {hint}"
                )
        for id in self.claims:
            self._check_reaches_top(id)
        return self

    def _check_reaches_top(self, id: str) -> None:
        chain = [id]
        while (above := self.claims[chain[-1]].under) is not None:
            if above in chain:
                cycle = " → ".join([*chain[chain.index(above) :], above])
                raise ValueError(f"the claims make a cycle, each under the next: {cycle}")
            chain.append(above)
        if len(chain) > MAX_DEPTH:
            raise ValueError(f"the claim {id} lies deeper than the limit of {MAX_DEPTH} levels")
