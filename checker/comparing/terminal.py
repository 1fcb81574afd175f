"""A change, on the terminal."""

from rich.table import Table
from rich.text import Text

from overbound.record import wording
from overbound.record.model import Change, Record, TableEntry
from overbound.write.glyphs import visible
from overbound.write.terminal import make_console

_ROWS = 40
_CELL_LENGTH = 200


def print_change(change: Change, new: Record) -> None:
    console = make_console()
    for label, side in (("Before", change.baseline), ("After", new)):
        console.print(
            visible(f"{label}: {side.title} ({side.date}): {wording.headline(side)}"), soft_wrap=True
        )
    for table in wording.change_tables(change):
        console.print("", Text(table.title, style="bold"), _grid(table), sep="\n")
        if table.total_rows > _ROWS:
            console.print(f"… and {table.total_rows - _ROWS:,} more. --json lists them all.")
        if table.caption:
            console.print(table.caption, soft_wrap=True)
    print_callouts(change)


def print_callouts(change: Change) -> None:
    console = make_console()
    for title, callouts in wording.callout_groups(change):
        console.print("", Text(title, style="bold"), sep="\n")
        console.print(*(visible(f"- {c.text}") for c in callouts[:_ROWS]), sep="\n", soft_wrap=True)
        if len(callouts) > _ROWS:
            console.print(f"… and {len(callouts) - _ROWS:,} more.")
    style = "bold red" if change.steps_back else "green"
    console.print("", Text(f"{wording.change_headline(change)}.", style=style), sep="\n")


def _grid(table: TableEntry) -> Table:
    grid = Table(box=None, pad_edge=False, header_style="dim", padding=(0, 1))
    for heading in table.headings:
        grid.add_column(heading, overflow="fold")
    for row in table.rows[:_ROWS]:
        cells = map(str, row)
        grid.add_row(*(visible(c if len(c) <= _CELL_LENGTH else c[:_CELL_LENGTH] + "…") for c in cells))
    return grid
