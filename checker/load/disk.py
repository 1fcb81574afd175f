"""Loads a case from a file on disk."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from overbound.load.case import Case, load_case
from overbound.load.files import DiskFiles
from overbound.load.plugins import Catalog

_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"|\'[^\']*\'')


def load_from_disk(path: Path, catalog: Catalog, overrides: Sequence[str] = ()) -> Case:
    """Load a case file. Absolute paths in overrides become relative, so that no record holds one."""
    files = DiskFiles(path)

    def relative(quoted: re.Match[str]) -> str:
        named = Path(quoted[0][1:-1])
        if named.is_absolute() and Path(*named.parts[:2]).exists():
            return json.dumps(files.relative(named), ensure_ascii=False)
        return quoted[0]

    return load_case(files, catalog, [_QUOTED.sub(relative, text) for text in overrides])
