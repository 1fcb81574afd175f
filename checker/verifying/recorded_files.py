"""A report's inputs, found by their SHA-256 and never by a path that the report gives."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from overbound.core import Evidence, InputError
from overbound.record.model import FileEntry, Record


class RecordedFiles:
    """Answers the loader from a record's manifest, which says what files each place in the case named."""

    def __init__(self, record: Record, by_hash: Mapping[str, Evidence]) -> None:
        named = {file.name: replace(by_hash[file.sha256], name=file.name) for file in record.files}
        if record.case not in named:
            raise InputError(f"the manifest does not list the case, {record.case}.")
        self.case = named[record.case]
        self._by_place: defaultdict[str, list[Evidence]] = defaultdict(list)
        for file in sorted(record.files, key=lambda file: file.name):
            for place in file.named_by:
                self._by_place[place].append(named[file.name])

    def find(self, pattern: str, beside: str, place: str) -> list[Evidence]:
        if place not in self._by_place:
            raise InputError(f"{place}: the manifest lists no file for {pattern!r}.")
        return list(self._by_place[place])


def search(folders: Sequence[Path], wanted: Sequence[FileEntry]) -> dict[str, Evidence]:
    """Those of the wanted files that lie under the folders, under any name, by SHA-256."""
    sizes, hashes = {file.size for file in wanted}, {file.sha256 for file in wanted}
    found: dict[str, Evidence] = {}
    for path in _files_within(folders):
        if len(found) == len(hashes):
            break
        try:
            evidence = Evidence.from_path(path) if path.stat().st_size in sizes else None
        except (OSError, InputError):
            continue  # If it was one of the wanted files, that one is reported as missing.
        if evidence and evidence.sha256 in hashes:
            found[evidence.sha256] = evidence
    return found


def embedded(attachments: Sequence[tuple[str, bytes]]) -> dict[str, Evidence]:
    return {hashlib.sha256(data).hexdigest(): Evidence.from_bytes(name, data) for name, data in attachments}


def _files_within(folders: Sequence[Path]) -> Iterator[Path]:
    """A link that leads out of the folders is not followed."""
    roots = [folder.resolve() for folder in folders]
    for root in roots:
        for parent, _, names in os.walk(root):
            for name in sorted(names):
                path = Path(os.path.realpath(Path(parent, name)))
                if any(path.is_relative_to(allowed) for allowed in roots):
                    yield path
