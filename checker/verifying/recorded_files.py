"""A report's inputs, found by their SHA-256 and never by a path that the report gives."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from overbound.core import Evidence, InputError
from overbound.record.model import FileEntry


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
