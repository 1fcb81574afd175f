"""Loads a case whose files are on disk."""

import json
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from overbound.load.case import Case, load_case
from overbound.load.files import DiskFiles
from overbound.load.mappings import case_text, override_texts
from overbound.load.plugins import Catalog

CaseSource: TypeAlias = str | PathLike[str] | Mapping[str, Any]
Overrides: TypeAlias = Sequence[str] | Mapping[str, Any]

# The name of a case that is given as a mapping. Its paths start from the working folder.
_FROM_PYTHON = Path("from-python.toml")
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"|\'[^\']*\'')


def load_from_disk(source: CaseSource, catalog: Catalog, overrides: Overrides = ()) -> Case:
    """Absolute paths in a mapping or in overrides become relative, so that no record holds one."""
    files = DiskFiles(_FROM_PYTHON, b"") if isinstance(source, Mapping) else DiskFiles(Path(source))

    def relative(text: str) -> str:
        named = Path(text)
        return files.relative(named) if named.is_absolute() and Path(*named.parts[:2]).exists() else text

    def requoted(quoted: re.Match[str]) -> str:
        text = relative(quoted[0][1:-1])
        return quoted[0] if text == quoted[0][1:-1] else json.dumps(text, ensure_ascii=False)

    if isinstance(source, Mapping):
        files = DiskFiles(_FROM_PYTHON, case_text(source, relative).encode(errors="backslashreplace"))
    return load_case(files, catalog, [_QUOTED.sub(requoted, text) for text in as_texts(overrides)])


def as_texts(overrides: Overrides) -> list[str]:
    return override_texts(overrides) if isinstance(overrides, Mapping) else list(overrides)
