"""Loads a case with its parts: merges their layers, finds their rules and validates their tables."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from overbound.core import Evidence, InputError, Parameters, Rule, Statement, suggest
from overbound.core.contract.errors import ToolError
from overbound.core.contract.products import Provider
from overbound.load.draft import Draft
from overbound.load.fields import marked_fields, statements
from overbound.load.files import Files, Manifest
from overbound.load.gnss import Gnss
from overbound.load.header import Header, Waiver
from overbound.load.layers import Layer, file_layers, override_layer
from overbound.load.parts import PARTS, part_files, part_layers
from overbound.load.plugins import Catalog, Plugin
from overbound.load.provenance import idle_citations, input_entries
from overbound.load.wiring import wire_products
from overbound.record.model import DeviationEntry, FileEntry, InputEntry, Notice, RulesetEntry


@dataclass(frozen=True)
class Member:
    """The top of a case, whose ``part`` is "", or one of its parts. Paths are the member's own."""

    part: str
    name: str
    header: Header
    rules: list[Rule]
    optional: frozenset[str]
    gnss: Gnss | None
    parameters: dict[str, Parameters]
    """By family. A family that the case leaves out, and that has no defaults, is not here."""
    providers: dict[str, Provider]
    """Of the products that any member takes from this one."""
    unanswered: dict[str, Provider]
    """The products that a default names, and whose rules are not required."""
    statements: list[Statement]
    contradictions: dict[str, str]
    """Where its [gnss] differs from its parent's, by key."""
    rulesets: list[RulesetEntry]
    inputs: list[InputEntry]
    deviations: list[DeviationEntry]
    notices: list[Notice]


@dataclass(frozen=True)
class Case:
    """A validated case, ready to evaluate."""

    members: dict[str, Member]
    """By part: the top, and then the parts."""
    overrides: list[str]
    waivers: list[Waiver]
    plugins: dict[str, Plugin]
    files: list[FileEntry]
    evidence: dict[str, Evidence]

    @property
    def top(self) -> Member:
        return self.members[""]


def load_case(files: Files, catalog: Catalog, overrides: Sequence[str] = ()) -> Case:
    """Raises `InputError` with every problem that can be found."""
    manifest = Manifest(files)
    layers = _ranked([*file_layers(manifest, manifest.case), override_layer(manifest, overrides)])
    parts, dropped = ({}, []) if PARTS in catalog.names else part_files(layers, manifest)
    top = Draft(layers, layers[-2], manifest, catalog, has_parts=bool(parts))
    top.dropped += dropped
    drafts, written, problems = {"": top}, {"": layers}, list[str]()
    for part, file in parts.items():
        with _gathering(part, problems):
            within = manifest.within(_lead(part))
            every = _ranked(part_layers(part, file, layers, within))
            written[part] = every[: -len(layers)]
            drafts[part] = Draft(every, written[part][-1], within, catalog, part=part, parent=top)
    if not problems:
        wire_products(drafts, catalog)
        problems += _stray_plugins(drafts, catalog)
        problems += _stray_waivers(drafts)
    for part, draft in drafts.items():
        problems += _within(part, draft.all_problems())
    if problems:
        raise InputError(*problems)
    return Case(
        members={part: _member(draft, written[part]) for part, draft in drafts.items()},
        overrides=list(overrides),
        waivers=[waiver for draft in drafts.values() for waiver in _waivers(draft)],
        plugins={name: catalog.plugin(name) for draft in drafts.values() for name in draft.families},
        files=manifest.entries(),
        evidence=manifest.evidence,
    )


def _ranked(layers: list[Layer]) -> list[Layer]:
    for rank, layer in enumerate(layers, start=1):
        layer.rank = rank
    return layers


def _lead(part: str) -> str:
    return f"parts.{part}: " if part else ""


def _within(part: str, problems: Sequence[str]) -> list[str]:
    return [_lead(part) + problem.removeprefix(_lead(part)) for problem in problems]


@contextmanager
def _gathering(part: str, problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += _within(part, error.problems)


def _member(draft: Draft, layers: Sequence[Layer]) -> Member:
    assert draft.header is not None, "a header that is not valid is among the problems"
    entries, leaves, defaults = draft.rulesets, draft.binder.leaves, draft.defaults
    dropped = [*draft.dropped, *draft.tree.dropped, *draft.binder.dropped]
    return Member(
        part=draft.part,
        name=draft.name,
        header=draft.header,
        rules=draft.rules,
        optional=frozenset(id for e in entries for id in e.optional)
        - {id for e in entries for id in e.rules},
        gnss=defaults.gnss if defaults else None,
        parameters=draft.parameters,
        providers=draft.providers,
        unanswered=draft.unanswered,
        statements=_statements(draft),
        contradictions=defaults.contradictions if defaults else {},
        rulesets=[entry.model_copy(update={"part": draft.part}) for entry in entries],
        inputs=input_entries(leaves, draft.unused()),
        deviations=draft.deviations(),
        notices=[*(Notice(kind="dropped", text=text) for text in dropped), *idle_citations(layers)],
    )


def _statements(draft: Draft) -> list[Statement]:
    """What [gnss] relies on is what the system has, so an analysis that falls short of it is in doubt."""
    described = marked_fields(draft.defaults.gnss, ("gnss",), {}) if draft.defaults else ()
    own = [each for field in described for each in statements(field)]
    try:
        declared = [each for field in draft.fields_in_use() for each in statements(field)]
    except InputError:
        raise
    except Exception as error:
        raise ToolError(f"{draft.name}: a plugin's statement of a fact broke: {error!r}") from error
    return [*(replace(each, role="seen") if each.role == "relied_on" else each for each in own), *declared]


def _waivers(draft: Draft) -> list[Waiver]:
    waivers = draft.header.waivers if draft.header else ()
    return [waiver.model_copy(update={"part": waiver.part or draft.part}) for waiver in waivers]


def _stray_plugins(drafts: Mapping[str, Draft], catalog: Catalog) -> Iterator[str]:
    for name, file in catalog.local_files.items():
        if not any(name in draft.families for draft in drafts.values()):
            yield f"--plugin {file.name}: no required rule belongs to {name}. Add its rules to a ruleset."


def _stray_waivers(drafts: Mapping[str, Draft]) -> Iterator[str]:
    seen = set()
    for draft in drafts.values():
        for index, waiver in enumerate(_waivers(draft)):
            place = f"{_lead(draft.part)}{draft.name}: waivers[{index}]"
            if waiver.part not in ([draft.part] if draft.part else drafts):
                others = [] if draft.part else filter(None, drafts)
                yield f"{place}.part: this case has no part {waiver.part}. {suggest(waiver.part, others)}"
            elif waiver.rule not in (ids := [rule.id for rule in drafts[waiver.part].rules]):
                whose = f"the part {waiver.part}" if waiver.part else "the case"
                hint = suggest(waiver.rule, ids) if ids else "Name the finding's part in part."
                yield f"{place}.rule: {whose} requires no rule {waiver.rule}. {hint}"
            elif (waiver.part, waiver.rule, waiver.subject) in seen:
                yield f"{place}: an earlier waiver has the same rule and subject. Keep one."
            seen.add((waiver.part, waiver.rule, waiver.subject))
