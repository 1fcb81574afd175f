"""Which files a PDF report carries, so that it can be verified on its own."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from overbound.record.model import FileEntry

if TYPE_CHECKING:
    from overbound.evaluate.engine import Evaluation

RECORD_NAME = "record.json"
# Larger evidence is named by its SHA-256 alone. Cases, rulesets and their tables are always attached.
EVIDENCE_FILE_BYTES = 2_000_000
EVIDENCE_TOTAL_BYTES = 10_000_000


def attached(files: Sequence[FileEntry]) -> list[FileEntry]:
    """The files that are attached: of the evidence, the smallest, as far as there is room, and no font."""
    files = [file for file in files if file.role != "font"]
    kept, room = {file.name for file in files if file.role != "evidence"}, EVIDENCE_TOTAL_BYTES
    for file in sorted(files, key=lambda file: (file.size, file.name)):
        if file.name not in kept and file.size <= min(room, EVIDENCE_FILE_BYTES):
            kept.add(file.name)
            room -= file.size
    return [file for file in files if file.name in kept]


def attachment_name(file: FileEntry) -> str:
    """A name that is safe in any viewer and on any disk. The content's SHA-256 is what identifies it."""
    return f"{file.sha256[:12]}-{re.sub(r'[^A-Za-z0-9._-]', '_', PurePosixPath(file.name).name)[-80:]}"


def attachments(evaluation: "Evaluation") -> dict[str, bytes]:
    inputs = {
        attachment_name(file): evaluation.evidence[file.name].stored_bytes()
        for file in attached(evaluation.record.files)
    }
    return {RECORD_NAME: evaluation.record_json, **inputs}
