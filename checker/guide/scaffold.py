"""Writes a new plugin package from ``templates/plugin``."""

import re
from pathlib import Path

import overbound.templates
from overbound.core import InputError
from overbound.core.contract.errors import ToolError
from overbound.load.plugins import NEWER_KEYS, RESERVED_NAMES, Catalog
from overbound.load.rulesets import bundled_rulesets

# The suffix keeps linters, type checkers and test runners from taking a template for source.
_SUFFIX = ".tmpl"


def family_name(name: str) -> str:
    """The one word that is the family's table, rule prefix and entry point."""
    family = name.replace("-", "_")
    if not re.fullmatch(r"[a-z](_?[a-z0-9]){0,40}", family):
        raise InputError(
            f"{name!r} cannot name a family. Use lower-case letters, digits and _, as in acme_clock."
        )
    if family in RESERVED_NAMES | NEWER_KEYS:
        raise InputError(f"{name!r} cannot name a family, as it is a key of the case format.")
    if family in Catalog().names or family.replace("_", "-") in bundled_rulesets():
        raise InputError(f"There is already a family or a ruleset called {name}. Choose another name.")
    return family


def write_plugin(family: str, folder: Path) -> list[Path]:
    """Returns the files written. None is overwritten."""
    words = {"FAMILY": family, "DASHED": family.replace("_", "-")}

    def filled(text: str) -> str:
        return re.sub("|".join(words), lambda match: words[match[0]], text)

    source = Path(overbound.templates.__file__).parent / "plugin"
    files = {
        folder / filled(path.relative_to(source).as_posix().removesuffix(_SUFFIX)): path
        for path in sorted(source.rglob(f"*{_SUFFIX}"))
    }
    if taken := [path for path in files if path.exists()]:
        raise InputError(f"{taken[0]} exists already. Give a new or empty folder.")
    try:
        for path, template in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(filled(template.read_text(encoding="utf-8")), encoding="utf-8")
    except OSError as error:
        raise ToolError(f"{folder}: the plugin cannot be written: {error.strerror or error}.") from error
    return list(files)
