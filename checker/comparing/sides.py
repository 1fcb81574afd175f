"""The sides of a comparison: each is a case, a record or a report."""

from collections.abc import Sequence
from pathlib import Path

from overbound.core import InputError
from overbound.load.case import Case
from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from overbound.record.model import Record
from overbound.stored import is_stored, read_record


def open_side(path: Path, plugins: Sequence[Path]) -> Case | Record:
    """A case may leave some of the plugins unused: the change may be to add one."""
    if is_stored(path):
        return read_record(path)
    catalog = Catalog(plugins)
    catalog.local_files.clear()
    return load_from_disk(path, catalog)


def refuse_unused(plugins: Sequence[Path], sides: Sequence[Case | Record]) -> None:
    used = {name for side in sides if isinstance(side, Case) for name in side.plugins}
    for name, file in Catalog(plugins).local_files.items():
        if name not in used:
            raise InputError(f"--plugin {file.name}: no case of this comparison has a rule of {name}.")
