"""A family of rules, and the hook through which a plugin offers it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

import pluggy

from overbound.core.contract.parameters import Parameters
from overbound.core.contract.products import Provider
from overbound.core.contract.published import Published
from overbound.core.contract.rules import Rule

hookspec = pluggy.HookspecMarker("overbound")
hookimpl = pluggy.HookimplMarker("overbound")
"""Marks a plugin's function `overbound_family`."""


@dataclass(frozen=True)
class Family:
    """Rules that share one table of a case. ``name`` is also the table's and the entry point's name."""

    name: str
    parameters: type[Parameters]
    _: KW_ONLY
    rules: Sequence[Rule]
    title: str = ""
    rulesets: Sequence[Path] = ()
    """Ruleset files, each named ``ID.toml``."""
    starters: Sequence[Path] = ()
    """Case files for ``overbound init``, which also copies the files that they name."""
    published: Sequence[Published] = ()
    reads: Sequence[str] = ()
    """Other families whose tables its rules read, so that a case may hold those for this alone."""
    totals_risks: bool = False
    """Whether its rules check the other findings' risks against a top requirement."""
    products: Sequence[Provider] = ()
    """What other families may take from this one."""
    glossary: Mapping[str, str] = field(default_factory=dict, hash=False)
    """What its terms and abbreviations mean. A report's glossary holds those that its pages use."""

    def __post_init__(self) -> None:
        if not (isinstance(self.parameters, type) and issubclass(self.parameters, Parameters)):
            raise TypeError(f"the parameters of family {self.name} must be a subclass of Parameters")
        if not all(isinstance(member, Rule) for member in self.rules):
            raise TypeError(f"every rule of family {self.name} must be made with @rule")
        if not all(isinstance(member, Provider) for member in self.products):
            raise TypeError(f"every product of family {self.name} must be made with @provides")
        if not all(isinstance(text, str) and text.strip() for pair in self.glossary.items() for text in pair):
            raise TypeError(f"the glossary of family {self.name} must give each term its meaning, as text")
        self._check_members("rule", self.rules)
        self._check_members("product", self.products)
        for provider in self.products:
            if unknown := set(provider.shown_by) - {member.id for member in self.rules}:
                raise ValueError(
                    f"product {provider.id} is shown by {sorted(unknown)}, which are not its rules"
                )

    def _check_members(self, what: str, members: Sequence[Rule] | Sequence[Provider]) -> None:
        ids = [member.id for member in members]
        for member in members:
            if member.family != self.name:
                raise ValueError(f"{what} {member.id} must start with its family's name, {self.name}")
            if ids.count(member.id) > 1:
                raise ValueError(f"family {self.name} has two {what}s called {member.id}")
            if unknown := set(member.uses) - set(self.parameters.model_fields):
                raise ValueError(f"{what} {member.id} uses {sorted(unknown)}, which its family does not have")


class Hooks:
    """Every hook. A hook only collects: the engine runs each rule on its own."""

    @hookspec
    def overbound_family(self) -> Family | None:
        """Return the plugin's family."""
