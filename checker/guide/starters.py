"""Starter cases, and copying one with the files that it names."""

import posixpath
import tomllib
from dataclasses import dataclass
from pathlib import Path

import overbound.templates
from overbound.core import Evidence, InputError
from overbound.core.contract.errors import ToolError
from overbound.load.case import load_case
from overbound.load.documents import read_document
from overbound.load.files import DiskFiles
from overbound.load.plugins import Catalog

_BUNDLED = Path(overbound.templates.__file__).parent / "starters"


@dataclass(frozen=True)
class Starter:
    path: Path
    title: str


def find_starters(catalog: Catalog) -> dict[str, Starter]:
    """By name: the bundled starters, then those of plugins."""
    bundled = sorted(_BUNDLED.glob("*/*.toml"))
    offered = [Path(path) for family in catalog.working_families()[0] for path in family.starters]
    starters: dict[str, Starter] = {}
    for path in [*bundled, *offered]:
        document = read_document(Evidence.from_path(path))
        if "id" not in document:  # a ruleset that a starter names
            starters.setdefault(path.stem, Starter(path, str(document.get("title", ""))))
    return starters


def by_job(starters: dict[str, Starter], *, every: bool = False) -> dict[str, dict[str, str]]:
    """Under each job, the starters' names with what they teach. ``every`` adds the bundled variants."""
    jobs: dict[str, dict[str, str]] = tomllib.loads((_BUNDLED / "jobs.toml").read_text(encoding="utf-8"))
    listed = {name for names in jobs.values() for name in names}
    for name, starter in starters.items():
        bundled = starter.path.is_relative_to(_BUNDLED)
        if name not in listed and (every or not bundled):
            jobs.setdefault("Variants and parts" if bundled else "From plugins", {})[name] = starter.title
    return jobs


def copy_starter(starter: Starter, folder: Path, catalog: Catalog) -> list[Path]:
    """Copy the case and its files, the case first. A different file of the same name is never replaced."""
    case = load_case(DiskFiles(starter.path), catalog)
    if outside := [name for name in case.evidence if posixpath.normpath(name).startswith("..")]:
        raise ToolError(f"The starter {starter.path.stem} names {outside[0]}, which is outside its folder.")
    contents = {folder / name: file.stored_bytes() for name, file in case.evidence.items()}
    try:
        if taken := [
            path
            for path, content in contents.items()
            if path.exists() and not (path.is_file() and path.read_bytes() == content)
        ]:
            raise InputError(
                *(f"{path}: this exists and differs. Move it, or name another folder." for path in taken)
            )
        for path, content in contents.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        raise ToolError(f"{folder}: the starter cannot be written: {error.strerror}.") from error
    return list(contents)
