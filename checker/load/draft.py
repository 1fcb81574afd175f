"""A case or one of its parts, while it is being loaded."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from overbound.core import Family, InputError, Parameters, Rule, suggest
from overbound.core.contract.annotations import shape_of
from overbound.core.contract.products import Provider
from overbound.load.binding import Binder
from overbound.load.defaults import Defaults
from overbound.load.easing import against_imitated, against_kinds, against_rulesets
from overbound.load.fields import BoundField, marked_fields
from overbound.load.files import Manifest
from overbound.load.fonts import font_characters
from overbound.load.gnss import Gnss
from overbound.load.header import Header
from overbound.load.layers import Layer
from overbound.load.messages import MISSING
from overbound.load.paths import KeyPath, covers, format_path, part_prefix
from overbound.load.plugins import NEWER_KEYS, Catalog
from overbound.load.provenance import unused_paths
from overbound.load.requirements import imitated_values, required_values
from overbound.load.rulesets import Ruleset, combine, load_ruleset
from overbound.load.tree import Node, Tree
from overbound.record.model import DeviationEntry, RulesetEntry

_FILE_KEYS = ("format", "extends", "unset", "append", "sources", "assumptions")


class Draft:
    """Merges the layers and binds the tables that the rules need. It gathers every problem on the way."""

    def __init__(
        self,
        layers: Sequence[Layer],
        file: Layer,
        manifest: Manifest,
        catalog: Catalog,
        *,
        part: str = "",
        parent: "Draft | None" = None,
        has_parts: bool = False,
    ) -> None:
        self.part, self.name, self._catalog = part, file.name, catalog
        self.problems: list[str] = []
        self.dropped: list[str] = []
        self._header_keys = Header.model_fields.keys() - (NEWER_KEYS & set(catalog.names))
        self.header, rulesets = self._load_header(layers, file, manifest, has_parts)
        self.rulesets = list({(e.id, e.sha256): e for ruleset in rulesets for e in ruleset.entries}.values())
        self.rules = _required_rules(self.rulesets, catalog, self.problems)
        if rulesets and not self.rules:
            raise InputError(*self.problems)

        self._own_keys = NEWER_KEYS - set(catalog.names)
        apart = {*self._header_keys, *(self._own_keys & {"parts"})}
        self.tree = Tree(file, lambda key: key not in apart)
        self._loaded = [*rulesets, *(parent.passed_down() if parent else ())]
        combine(self._loaded, self.tree)
        for layer in layers:
            self.tree.apply(layer)

        self.binder = Binder(manifest)
        self.defaults: Defaults | None = self._load_gnss(parent.defaults if parent else None)
        self.families: dict[str, Family] = {}
        self.parameters: dict[str, Parameters] = {}
        self.providers: dict[str, Provider] = {}
        self.unanswered: dict[str, Provider] = {}
        """Products that a default names, and whose rules are not required."""
        tables = {path[-1] for path, _ in _family_tables(self.tree.root)}
        for rule in self.rules:
            self._bind(rule.family)
        for name in [name for family in self.families.values() for name in family.reads]:
            if name in tables and name in catalog.names:
                self._bind(name)

    def provide(self, provider: Provider) -> None:
        self.providers[provider.id] = provider
        self._bind(provider.family)

    def passed_down(self) -> Iterator[Ruleset]:
        """What its rulesets ask of families whose rules they do not require, which its parts may hold."""
        for ruleset in self._loaded:
            kept = {rule.partition(".")[0] for e in ruleset.entries for rule in (*e.rules, *e.optional)} | {
                "gnss"
            }
            layers = [
                replace(
                    layer,
                    values={
                        key: value for key, value in layer.values.items() if key not in {*kept, "allocations"}
                    },
                    unset=[path for path in layer.unset if path[0] not in kept],
                    append=[(path, rows) for path, rows in layer.append if path[0] not in kept],
                )
                for layer in ruleset.layers
            ]
            yield replace(ruleset, layers=layers)

    def deviations(self) -> list[DeviationEntry]:
        root, marks, unused = self.tree.root, self.binder.marks, self.unused()
        held = {*self.families, *self._own_keys}
        required = [r for r in required_values(self._loaded) if r.path[r.path[0] == "allocations"] in held]
        imitated = {
            path: choices
            for path, choices in imitated_values(self._loaded, self._catalog).items()
            if not any(covers(void, path) for void in unused)
        }
        # A local plugin has no bundled ruleset, so the applicant's file is all the requirement that there is.
        published = [r.path for r in required if not r.own or r.path[0] in self._catalog.local_names]

        def has_requirement(path: KeyPath) -> bool:
            return any(covers(stated, path) for stated in [*published, *imitated])

        found = [*against_rulesets(required, root, marks), *against_imitated(imitated, root, marks)]
        tables = self.parameters | ({"gnss": self.defaults.gnss} if self.defaults else {})
        for name, table in tables.items():
            found += against_kinds(table, name, unused, has_requirement)
        first: dict[tuple[str, str], DeviationEntry] = {}
        return [each for each in found if first.setdefault((each.kind, each.subject), each) is each]

    def unused(self) -> dict[KeyPath, str]:
        found: dict[KeyPath, str] = {}
        for name, model in self.parameters.items():
            found |= unused_paths(name, model, self._readers(name))
        return found

    def fields_in_use(self) -> Iterator[BoundField]:
        """Those that name a product or state a fact."""
        for name, model in self.parameters.items():
            # Most tables have none, and are spared the search for what is unused.
            readers = self._readers(name)
            if readers and any(marked_fields(model, (name,), {})):
                yield from marked_fields(model, (name,), unused_paths(name, model, readers))

    def writes(self, path: KeyPath) -> bool:
        return self.tree.root.at(path) is not None

    def place_of(self, path: KeyPath) -> str:
        node = self.tree.root.at(path)
        return f"{node.stated_last().name if node else self.name}: {format_path(path)}"

    def all_problems(self) -> list[str]:
        """Call it once every table that is needed has been bound."""
        return [*self.problems, *self.tree.problems, *self._strays(), *self.binder.problems]

    def _readers(self, family: str) -> list[Rule | Provider]:
        every: list[Rule | Provider] = [*self.rules, *self.providers.values()]
        return [reader for reader in every if reader.family == family]

    def _load_header(
        self, layers: Sequence[Layer], file: Layer, manifest: Manifest, has_parts: bool
    ) -> tuple[Header | None, list[Ruleset]]:
        tree = Tree(file, lambda key: key in self._header_keys)
        for layer in layers:
            tree.apply(layer)
        binder = Binder(manifest, file_role="font")
        header = binder.bind(tree.root, Header, ())
        self.problems += tree.problems + binder.problems
        self.dropped += tree.dropped + binder.dropped
        for font in header.fonts if header else ():
            try:
                font_characters(font)
            except InputError as error:
                self.problems += error.problems
        listed, rulesets = tree.root.at(("rulesets",)), []
        if not (has_parts or (listed and listed.value != [])):
            lack = "expected at least 1 in the array, found []." if listed else MISSING
            raise InputError(*self.problems, f"{(listed or tree.root).layer.name}: rulesets: {lack}")
        for index, node in listed.children().items() if listed else ():
            if isinstance(node.value, str):
                place = f"{node.layer.name}: rulesets[{index}]"
                try:
                    rulesets.append(
                        load_ruleset(node.value, node.layer.beside, place, manifest, self._catalog)
                    )
                except InputError as error:
                    self.problems += error.problems
        if listed and (len(rulesets) != len(listed.children()) or not isinstance(listed.value, list)):
            raise InputError(*self.problems)
        return header, rulesets

    def _load_gnss(self, parent: Defaults | None) -> Defaults | None:
        table = self.tree.root.at(("gnss",))
        if table is None or "gnss" not in self._own_keys:
            return parent and Defaults(parent.gnss, parent.leaves)
        gnss = self.binder.bind(table, Gnss, ("gnss",))
        if gnss is None:
            # Every key that would default to it is missing too, which would only bury the cause.
            raise InputError(*self.problems, *self.tree.problems, *self.binder.problems)
        prefix = part_prefix(self.part)
        return Defaults(gnss, [(prefix, leaf) for leaf in self.binder.leaves]).under(parent, prefix)

    def _bind(self, name: str) -> None:
        if name in self.families:
            return
        family, root, binder = self._catalog.family(name), self.tree.root, self.binder
        self.families[name] = family
        table, allocations = root.at((name,)), root.at(("allocations", name))
        if table and not isinstance(table.value, dict):
            return
        written = table is not None and table.stated_last().origin != "ruleset"
        layer = table.stated_last() if table and written else root.layer
        table = table or Node({}, layer, layer)
        if self.defaults:
            self.defaults.fill(table, shape_of(family.parameters))
        keys = table.value | ({"allocations": allocations} if allocations else {})
        known = len(binder.problems)
        parameters = binder.bind(Node(keys, layer, layer, removed=table.removed), family.parameters, (name,))
        if parameters is not None:
            self.parameters[name] = parameters
        if not written:
            # A case with no such table is valid. Its rules are inconclusive, for want of evidence.
            binder.problems[known:] = [text for text in binder.problems[known:] if not text.endswith(MISSING)]

    def _only_offered(self, table: Node) -> bool:
        """A ruleset for an operation has limits for whichever families a case holds."""
        offering = {layer for ruleset in self._loaded for layer in ruleset.layers if _for_any_family(ruleset)}
        return all(node.layer in offering for _, node in table.leaves()) and table.layer in offering

    def _strays(self) -> Iterator[str]:
        """Tables that no required rule uses. Someone believes that they are being checked."""
        names = self._catalog.names
        for path, node in _family_tables(self.tree.root):
            name, place = path[-1], f"{node.stated_last().name}: {format_path(path)}"
            if name in _FILE_KEYS and len(path) == 1:
                yield f"{place}: this can only be written in a case file."
            elif name == "gnss" and name in self._own_keys and len(path) == 1:
                continue
            elif name != "allocations" and name not in names:
                others = (
                    [] if len(path) > 1 else [*Header.model_fields, *_FILE_KEYS, *NEWER_KEYS, "allocations"]
                )
                yield f"{place}: unknown key. {suggest(name, [*names, *others])}"
            elif not isinstance(node.value, dict):
                yield f"{place}: expected a table, found {node.plain()!r}."
            elif name not in self.families and not self._only_offered(node):
                yield f"{place}: no required rule uses this table. Add a ruleset for it, or remove it."
            elif len(path) == 1 and "allocations" in node.value:
                yield f"{place}.allocations: write these under [allocations.{name}]."


def _for_any_family(ruleset: Ruleset) -> bool:
    """An applicant's file must extend one that is, or its idle limits would go unnoticed."""
    base = ruleset.entries[0]
    families = {rule.partition(".")[0] for rule in (*base.rules, *base.optional)}
    return base.file is None and bool(ruleset.layers[0].values.keys() - families - {"allocations"})


def _required_rules(rulesets: Sequence[RulesetEntry], catalog: Catalog, problems: list[str]) -> list[Rule]:
    rules: dict[str, Rule] = {}
    for ruleset in rulesets:
        for id in [*ruleset.rules, *ruleset.optional]:
            name, place = id.partition(".")[0], f"{ruleset.file or ruleset.id}: rules"
            if name not in catalog.names:
                problems.append(
                    f"{place}: {id} needs the family {name}. Install its plugin, or give it with --plugin. "
                    + suggest(name, catalog.names)
                )
            elif id in (offered := {rule.id: rule for rule in catalog.family(name).rules}):
                rules[id] = offered[id]
            else:
                problems.append(f"{place}: there is no rule {id}. {suggest(id, offered)}")
    return list(rules.values())


def _family_tables(root: Node) -> Iterator[tuple[tuple[str, ...], Node]]:
    for key, node in root.value.items():
        if key == "allocations" and isinstance(node.value, dict):
            yield from (((key, name), table) for name, table in node.value.items())
        else:
            yield (key,), node
