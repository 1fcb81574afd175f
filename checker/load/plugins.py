"""Finds rule families: through entry points, and in files given by ``--plugin``."""

import hashlib
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

import pluggy

from overbound.core import Evidence, Family, InputError
from overbound.core.contract.errors import ToolError
from overbound.core.contract.family import Hooks
from overbound.record.model import PluginEntry

GROUP = "overbound.plugins"
# A family's name is also the name of its table in a case or a ruleset.
RESERVED_NAMES = frozenset(
    {"format", "title", "system", "description", "rulesets", "extends", "unset", "append", "allocations"}
    | {"sources", "assumptions", "waivers", "id", "source", "rules", "optional", "leaves_out"}
)
# A released plugin may have one of these names, and its table then stays its own.
NEWER_KEYS = frozenset({"gnss", "parts", "document", "illustrative"})
# The same for built-in families: such a plugin stands in their place.
_NEWER_FAMILIES = frozenset({"argument", "commitments", "deformation", "gbas", "sbas"})


@dataclass(frozen=True)
class Plugin:
    family: Family
    entry: PluginEntry


class Catalog:
    """The families within reach. An installed one is imported only when it is asked for."""

    def __init__(self, local: Sequence[Path] = ()) -> None:
        self._installed = _installed()
        self._loaded: dict[str, Plugin] = {}
        self.local_files: dict[str, Evidence] = {}
        """The file of each family that came through ``--plugin``."""
        for path in local:
            self._load_local(Evidence.from_path(path))

    @property
    def names(self) -> list[str]:
        return sorted({*self._installed, *self._loaded})

    @property
    def local_names(self) -> set[str]:
        return {name for name, plugin in self._loaded.items() if plugin.entry.local}

    def plugin(self, name: str) -> Plugin:
        if name not in self._loaded:
            self._loaded[name] = _load_installed(self._installed[name])
        return self._loaded[name]

    def family(self, name: str) -> Family:
        return self.plugin(name).family

    def working_families(self) -> tuple[list[Family], list[str]]:
        """Every family that loads, and what is wrong with each one that does not."""
        families, broken = [], []
        for name in self.names:
            try:
                families.append(self.family(name))
            except ToolError as error:
                broken.append(str(error))
        return families, broken

    def _load_local(self, file: Evidence) -> None:
        _, family = _collect(file.name, lambda: import_local(file))
        if family.name in self._loaded or not all(map(_gives_way, self._installed.get(family.name, ()))):
            raise InputError(f"--plugin {file.name}: there is already a family called {family.name}.")
        entry = PluginEntry(
            family=family.name, package=file.name, version=None, sha256=file.sha256, local=True
        )
        self._loaded[family.name] = Plugin(family, entry)
        self.local_files[family.name] = file


def import_local(file: Evidence) -> ModuleType:
    """Run the very bytes that were hashed, as a module named by that hash."""
    name = f"overbound_local_{file.sha256[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(file._origin or file.name)
        try:
            exec(compile(file.stored_bytes(), module.__file__, "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _installed() -> dict[str, list[EntryPoint]]:
    found: dict[str, list[EntryPoint]] = {}
    for point in entry_points(group=GROUP):
        found.setdefault(point.name, []).append(point)
    return {name: [p for p in points if not _gives_way(p)] or points for name, points in found.items()}


def _gives_way(point: EntryPoint) -> bool:
    return point.name in _NEWER_FAMILIES and point.module == f"{GROUP}.{point.name}"


def _load_installed(points: list[EntryPoint]) -> Plugin:
    point = points[0]
    if len({other.value for other in points}) > 1:
        modules = " and ".join(sorted(other.value for other in points))
        raise ToolError(f"Two plugins are called {point.name}: {modules}. Uninstall one.")
    module, family = _collect(point.name, point.load)
    if family.name != point.name:
        raise ToolError(f"Plugin {point.name} offers the family {family.name}. The two names must be one.")
    entry = PluginEntry(
        family=family.name,
        package=point.dist.name if point.dist else point.module,
        version=point.dist.version if point.dist else None,
        sha256=source_digest(module.__name__),
    )
    return Plugin(family, entry)


def _collect(name: str, load: Callable[[], ModuleType]) -> tuple[ModuleType, Family]:
    """Call one plugin's hook. Each has a manager of its own, as one exception aborts a whole call."""
    try:
        module = load()
        manager = pluggy.PluginManager("overbound")
        manager.add_hookspecs(Hooks)
        manager.register(module)
        manager.check_pending()
        families = manager.hook.overbound_family()
    except (Exception, SystemExit) as error:
        raise ToolError(f"Plugin {name} could not be loaded: {type(error).__name__}: {error}") from error
    if len(families) != 1 or not isinstance(families[0], Family):
        raise ToolError(
            f"Plugin {name} needs a function overbound_family, marked @hookimpl, that returns a Family."
        )
    if families[0].name in RESERVED_NAMES:
        raise ToolError(
            f"Plugin {name}: a family cannot be called {families[0].name}, a key of the case format."
        )
    return module, families[0]


@cache
def source_digest(module_name: str) -> str:
    """SHA-256 over the Python files of an imported module, or of the package that it is in."""
    module = sys.modules[module_name]
    file = Path(module.__file__ or "")
    paths = file.parent.rglob("*.py") if module.__package__ else [file]
    digest = hashlib.sha256()
    for name, path in sorted((path.relative_to(file.parent).as_posix(), path) for path in paths):
        digest.update(name.encode() + hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest())
    return digest.hexdigest()
