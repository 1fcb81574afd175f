"""Lists and explains rules, families and rulesets, as plain text."""

import textwrap
from collections.abc import Collection, Iterator, Sequence

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from overbound.core import Describes, EasedBy, Family, FromGnss, InputError, Rule, Scope, suggest
from overbound.core.contract.annotations import Shape, field_shapes
from overbound.core.contract.kinds import Limit
from overbound.load.gnss import Gnss
from overbound.load.messages import as_written
from overbound.load.paths import format_path
from overbound.load.plugins import Catalog
from overbound.load.rulesets import Ruleset, known_rulesets, load_ruleset
from overbound.load.tree import Tree
from overbound.record.plain import plain

_WIDTH = 100


def overview(catalog: Catalog) -> Iterator[str]:
    yield "Rulesets"
    for id in sorted(known_rulesets(catalog)):
        entry = _ruleset(id, catalog).entries[-1]
        yield f"  {id:<34}{entry.title or entry.source}"
    for family in catalog.working_families()[0]:
        yield f"\n{family.name}{f': {family.title}' if family.title else ''}"
        yield from (f"  {rule.id:<33} {rule.title}" for rule in family.rules)
    yield "\n`overbound rules ID` explains a rule, a family, a ruleset or the table gnss."


def explain(id: str, catalog: Catalog) -> Iterator[str]:
    families = {family.name: family for family in catalog.working_families()[0]}
    rules = {rule.id: rule for family in families.values() for rule in family.rules}
    rulesets = known_rulesets(catalog)
    if id in rules:
        return _explain_rule(rules[id], families[rules[id].family])
    if id in families:
        return _explain_family(families[id])
    if id in rulesets:
        return _explain_ruleset(_ruleset(id, catalog))
    if id == "gnss":
        return iter([f"gnss: {Gnss.__doc__}", "\nParameters", *_parameters(Gnss, id, (), ())])
    raise InputError(
        f"There is no rule, family or ruleset {id!r}. {suggest(id, [*rules, *families, *rulesets])}"
    )


def _ruleset(id: str, catalog: Catalog) -> Ruleset:
    return load_ruleset(id, "", "rules", None, catalog)


def _explain_rule(rule: Rule, family: Family) -> Iterator[str]:
    yield f"{rule.id}: {rule.title}"
    yield from _section("Requirement", [rule.requirement])
    yield from _section("Equation", rule.equations)
    yield from _section("Method", [rule.method] if rule.method else [])
    yield from _section("Source", [rule.source])
    yield from _section("Departures from the source", rule.departures)
    yield from _section("Assumes", rule.assumes)
    yield from _section("Does not cover", rule.not_covered)
    yield "\nParameters"
    yield from _parameters(family.parameters, family.name, rule.uses, ())


def _explain_family(family: Family) -> Iterator[str]:
    yield f"{family.name}: {family.title}"
    yield from _section("Rules", [f"{rule.id}: {rule.title}" for rule in family.rules])
    yield from _section("Products", [f"{p.id} ({p.kind.__name__}): {p.description}" for p in family.products])
    yield "\nParameters"
    yield from _parameters(family.parameters, family.name, (), ())


def _explain_ruleset(ruleset: Ruleset) -> Iterator[str]:
    own, tree = ruleset.entries[-1], Tree(ruleset.layers[-1])
    for layer in ruleset.layers:
        tree.apply(layer)
    yield f"{own.id}: {own.title}"
    yield from _section("Source", [own.source])
    yield from _section("Extends", [own.extends] if own.extends else [])
    yield from _section("Requires", [id for entry in ruleset.entries for id in entry.rules])
    yield from _section("Judges where declared", [id for entry in ruleset.entries for id in entry.optional])
    yield from _section(
        "Sets", [f"{format_path(p)} = {as_written(n.plain())}" for p, n in tree.root.leaves() if p]
    )
    yield from _section("Leaves out", [text for entry in ruleset.entries for text in entry.leaves_out])


def _section(heading: str, paragraphs: Sequence[str]) -> Iterator[str]:
    if paragraphs:
        yield f"\n{heading}"
        yield from (
            textwrap.fill(text, _WIDTH, initial_indent="  ", subsequent_indent="    ") for text in paragraphs
        )


def _parameters(
    model: type[BaseModel], path: str, only: Collection[str], within: tuple[type[BaseModel], ...]
) -> Iterator[str]:
    """Each key of a model, and of the models inside it. ``within`` stops a model that holds itself."""
    for key, shape in field_shapes(model).items():
        if only and key not in only:
            continue
        field = model.model_fields[key]
        here = f"allocations.{path}" if key == "allocations" and not within else f"{path}.{key}"
        yield f"  {here}  ({_status(field, shape)})"
        if field.description:
            yield textwrap.indent(textwrap.fill(" ".join(field.description.split()), _WIDTH - 6), " " * 6)
        for suffix, inner in (("", shape), ("[*]", shape.item()), (".*", shape.entry())):
            for nested in inner.models if inner else ():
                if nested not in (*within, model):
                    yield from _parameters(nested, here + suffix, (), (*within, model))


def _status(field: FieldInfo, shape: Shape) -> str:
    limit = shape.marker(Limit)
    if field.is_required():
        status = "required"
    elif field.default_factory or field.default in (None, (), {}, "") or isinstance(field.default, BaseModel):
        status = "optional"
    else:
        status = f"default {as_written(plain(field.default))}"
    if shared := shape.marker(FromGnss):
        status += f"; taken from gnss.{shared.key} if that is given"
    if shape.products:
        status += f"; takes a product of the type {' or '.join(kind.__name__ for kind in shape.products)}"
    if scope := shape.marker(Scope):
        status += "; sets the scope"
        status += (
            "" if scope.whole is None else f"; less than {as_written(plain(scope.whole))} is a deviation"
        )
    if choice := shape.marker(EasedBy):
        status += f"; {' or '.join(map(as_written, choice.values))} is a deviation"
    if real := shape.marker(Describes):
        ends = [
            f"{side} {end:g}"
            for side, end in (("below", real.least), ("above", real.most))
            if end is not None
        ]
        status += f"; {' or '.join(ends)} is a deviation" if ends else ""
    return f"{status}; {limit.direction} limit" if limit else status
