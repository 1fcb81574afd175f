"""Finds the files that a case names, and keeps the manifest of them."""

import copy
import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePath
from typing import Protocol

from overbound.core import Evidence, InputError
from overbound.load.documents import BACKSLASH_ADVICE
from overbound.record.model import FileEntry, FileRole


class Files(Protocol):
    """Where a case's files come from."""

    @property
    def case(self) -> Evidence: ...

    def find(self, pattern: str, beside: str, place: str) -> list[Evidence]:
        """The files that a name, a folder or a glob stands for, sorted by name.

        ``beside`` is the name of the file that names them. ``place`` is ``FILE: PATH``, for the
        manifest and for messages.
        """


class DiskFiles:
    """Files on disk, named relative to the case's folder."""

    def __init__(self, case: Path, content: bytes | None = None) -> None:
        """With ``content``, the case is that, and stands at this path in name only."""
        self._folder = case.absolute().parent
        self._paths = {_as_text(case.name): case.absolute()}
        if content is None and not case.is_file():
            raise InputError(f"{case}: there is no such case file. `overbound init` lists starters.")
        self.case = (
            Evidence.from_path(case, _as_text(case.name))
            if content is None
            else Evidence.from_bytes(case.name, content)
        )
        self._found = {self.case.name: self.case}

    def find(self, pattern: str, beside: str, place: str) -> list[Evidence]:
        folder = self._paths.get(beside, self._paths[self.case.name]).parent
        try:
            paths = _matches(folder, pattern.replace("\\", "/"))
        except (OSError, ValueError) as error:
            raise InputError(f"{place}: {pattern!r} cannot be looked up: {error}.") from None
        if not paths:
            # In double quotes, TOML reads the \n of logs\new.csv as a line end.
            advice = f"Paths are relative to {beside}." if pattern.isprintable() else BACKSLASH_ADVICE
            raise InputError(f"{place}: no file matches {pattern!r}. {advice}")
        return sorted((self._evidence(path) for path in paths), key=lambda evidence: evidence.name)

    def relative(self, path: Path) -> str:
        try:
            return PurePath(os.path.relpath(path, self._folder)).as_posix()
        except ValueError:  # another drive, on Windows
            return PurePath(*path.parts[1:]).as_posix()

    def _evidence(self, path: Path) -> Evidence:
        name = _as_text(self.relative(path))
        if name not in self._found:
            self._paths[name] = path
            self._found[name] = Evidence.from_path(path, name)
        return self._found[name]


def _matches(folder: Path, pattern: str) -> list[Path]:
    if not pattern.strip():
        return []
    named = folder / pattern
    names = [pattern] if named.exists() else glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    return list(dict.fromkeys(file for name in names for file in _files_in(folder / name, ())))


def _files_in(path: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """A folder stands for its files at any depth, hidden ones apart, so that none is dropped unseen."""
    if not path.is_dir():
        yield path
    elif (real := path.resolve()) not in above:
        for child in path.iterdir():
            if not child.name.startswith("."):
                yield from _files_in(child, (*above, real))


def _as_text(name: str) -> str:
    """A name that is not UTF-8 keeps its other bytes as %F6 and the like."""
    return re.sub("[\udc80-\udcff]", lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", name)


class Manifest:
    """Every file that loading has touched, with the places that name it."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self.case = files.case
        self.evidence = {self.case.name: self.case}
        self._roles: dict[str, FileRole] = {self.case.name: "case"}
        self._places: dict[str, set[str]] = {self.case.name: set()}
        self._prefix = ""

    def within(self, prefix: str) -> "Manifest":
        """The same manifest, with a part's places kept apart from those of the others."""
        view = copy.copy(self)
        view._prefix = prefix
        return view

    def find(self, pattern: str, beside: str, place: str, role: FileRole) -> list[Evidence]:
        place = self._prefix + place
        found = self._files.find(pattern, beside, place)
        for evidence in found:
            self.evidence[evidence.name] = evidence
            self._roles.setdefault(evidence.name, role)
            self._places.setdefault(evidence.name, set()).add(place)
        return found

    def find_one(self, pattern: str, beside: str, place: str, role: FileRole) -> Evidence:
        found = self.find(pattern, beside, place, role)
        if len(found) > 1:
            raise InputError(f"{place}: {pattern!r} matches {len(found)} files, and one is needed.")
        return found[0]

    def entries(self) -> list[FileEntry]:
        return [
            FileEntry(
                name=name,
                sha256=evidence.sha256,
                size=evidence.size,
                role=self._roles[name],
                named_by=sorted(self._places[name]),
            )
            for name, evidence in self.evidence.items()
        ]
