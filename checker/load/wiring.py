"""Resolves each ``from`` to its provider, checks the product's type, and refuses cycles."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from overbound.core import From, InputError, in_part, suggest
from overbound.core.contract.products import Provider
from overbound.load.draft import Draft
from overbound.load.fields import BoundField
from overbound.load.plugins import Catalog


@dataclass(frozen=True)
class _Wire:
    """A key of one member's table, and the product of a member that it names."""

    consumer: Draft
    field: BoundField
    member: Draft
    provider: Provider


def wire_products(members: Mapping[str, Draft], catalog: Catalog) -> None:
    """Bind each table that only provides, which may in turn name further products."""
    wires: list[_Wire] = []
    seen: set[object] = set()
    while pending := [
        (draft, field)
        for draft in members.values()
        for field in draft.fields_in_use()
        if isinstance(field.value, From) and (draft.part, field.path) not in seen
    ]:
        for draft, field in pending:
            seen.add((draft.part, field.path))
            try:
                wires += _resolve(draft, field, members, catalog)
            except InputError as error:
                draft.problems += [f"{draft.place_of(field.path)}: {problem}" for problem in error.problems]
    _refuse_cycles(wires, members[""])


def _resolve(
    draft: Draft, field: BoundField, members: Mapping[str, Draft], catalog: Catalog
) -> Iterator[_Wire]:
    assert isinstance(field.value, From)
    part, _, id = field.value.source.rpartition("/")
    name = id.partition(".")[0]
    if part not in members:
        raise InputError(f"there is no part {part}. {suggest(part, filter(None, members))}")
    if name not in catalog.names:
        raise InputError(
            f"{id} needs the family {name}, which is not installed. {suggest(name, catalog.names)}"
        )
    offered = {provider.id: provider for provider in catalog.family(name).products}
    if id not in offered:
        hint = suggest(id, offered) if offered else f"The family {name} provides none."
        raise InputError(f"there is no product {id}. {hint}")
    provider, member = offered[id], members[part] if part else draft
    if not issubclass(provider.kind, tuple(field.shape.products)):
        wanted = " or ".join(kind.__name__ for kind in field.shape.products)
        raise InputError(
            f"{id} is a product of the type {provider.kind.__name__}, and this key takes {wanted}."
        )
    if unjudged := set(provider.shown_by) - {rule.id for rule in member.rules}:
        # A default that nothing answers is a lack of evidence, and the consumer's finding says so.
        if draft.writes(field.path):
            raise InputError(f"{id} rests on the rule {min(unjudged)}. Add a ruleset that requires it.")
        draft.unanswered[field.value.source] = provider
    else:
        member.provide(provider)
        yield _Wire(draft, field, member, provider)


def _refuse_cycles(wires: list[_Wire], top: Draft) -> None:
    def rests_on(wire: _Wire, other: _Wire) -> bool:
        provider = wire.provider
        readers = [provider.uses, *(rule.uses for rule in wire.member.rules if rule.id in provider.shown_by)]
        family, key = other.field.path[:2]
        own = other.consumer is wire.member and family == provider.family
        return own and any(not uses or key in uses for uses in readers)

    def name(wire: _Wire) -> str:
        return in_part(wire.member.part, wire.provider.id)

    try:
        TopologicalSorter({name(w): [name(o) for o in wires if rests_on(w, o)] for w in wires}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        top.problems.append(f"{top.name}: products make a cycle, each taking the next: {' → '.join(cycle)}.")
