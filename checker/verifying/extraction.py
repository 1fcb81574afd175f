"""Writes a report's attached inputs into a folder, laid out so that the case runs there."""

import os
from pathlib import Path, PurePosixPath, PureWindowsPath

from overbound.core import InputError
from overbound.core.contract import limits
from overbound.core.contract.errors import ToolError
from overbound.stored import Report
from overbound.verifying.recorded_files import embedded

# A case that names ../data/x is put this many levels down, in folders of this name, so that x stays inside.
_LEVEL = "case"


def extract(report: Report, folder: Path) -> dict[str, Path]:
    """Where each attached input now is, by its name in the record. No file is overwritten."""
    carried = embedded(report.attachments)
    contents = {f.name: carried[f.sha256].stored_bytes() for f in report.record.files if f.sha256 in carried}
    steps = {name: _steps(name, report.name) for name in contents}
    depth = max((ups for ups, _ in steps.values()), default=0)
    paths = {name: folder.joinpath(*[_LEVEL] * (depth - ups), *rest) for name, (ups, rest) in steps.items()}
    try:
        for name, path in paths.items():
            if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
                raise InputError(
                    f"--extract: {path} is a link that leads out of {folder}. Use an empty folder."
                )
            if path.exists() and not (path.is_file() and path.read_bytes() == contents[name]):
                raise InputError(f"--extract: {path} exists, with other content. Use an empty folder.")
        for name, path in paths.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.write_bytes(contents[name])
            elif path.read_bytes() != contents[name]:
                raise InputError(f"--extract: two different inputs would both be {path}.")
    except OSError as error:
        raise ToolError(f"--extract: {folder} cannot be written: {error.strerror or error}.") from error
    return paths


def _steps(name: str, report: str) -> tuple[int, tuple[str, ...]]:
    """How many levels a name goes up, and its parts from there."""
    parts = PurePosixPath(name).parts
    ups = next((index for index, part in enumerate(parts) if part != ".."), len(parts))
    rest = parts[ups:]
    rooted = any(PureWindowsPath(part).anchor or "\\" in part or "\0" in part for part in rest)
    if not rest or ".." in rest or rooted or len(parts) > limits.NESTING_DEPTH:
        raise InputError(f"{report}: the record names an input {name!r}, which is not a plain relative path.")
    return ups, rest
