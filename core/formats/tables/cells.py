"""What the readers of numbers, times and other values share."""

from typing import SupportsIndex

SHAPE = str.maketrans("012345678", "9" * 9)
"""Turns a cell into its shape, in which every digit is 9."""


class CellError(Exception):
    """A cell that cannot be read. The reader adds the file, the line and the column."""

    def __init__(self, row: SupportsIndex, problem: str) -> None:
        super().__init__(row, problem)
        self.row = int(row)
        self.problem = problem


def quoted(cell: str) -> str:
    """A cell for a message: short, with no control characters."""
    return repr(cell if len(cell) <= 40 else cell[:39] + "…") if cell else "an empty cell"


def cell_at(text: str, row: SupportsIndex) -> str:
    """One cell of a column's text, for a message."""
    return quoted(text.split("\n", int(row) + 1)[row])
