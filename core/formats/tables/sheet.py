"""What a CSV file and a workbook's sheet have in common: numbered records of text cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Record = tuple[int, list[str]]
Batch = tuple[Sequence[int], list[list[str]]]
"""Some records, as their lines and their cells."""

HEADER_WITHIN_LINES = 1_000
BATCH_ROWS = 500


@dataclass(frozen=True)
class Sheet:
    """A table whose header has been found."""

    name: str
    above: list[Record]
    header: Record
    body: Iterable[Batch]
    delimiter: str | None = None
    """None for a workbook."""
    open_end: int | None = None
    """The last line, if it has no line end."""


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].lstrip().startswith("#")
