"""The ranking of inputs, as the report's chart and as a table for the terminal."""

import math
from typing import TYPE_CHECKING

from rich.table import Table
from rich.text import Text

from overbound.core import Figure
from overbound.core.drawing import counted, format_number, palette
from overbound.record.sensitivity import Sensitivity, change_text
from overbound.record.wording import VERDICT_WORDS
from overbound.write.glyphs import visible
from overbound.write.terminal import make_console

if TYPE_CHECKING:
    import matplotlib.figure

_ROWS = 20
_ROW_IN = 0.17
_LABEL_LENGTH = 60
_BAR_LENGTH = 12
_COLOURS = {
    "assumed": palette.AMBER,
    "unsourced": palette.PURPLE,
    "default": palette.GREY,
    "sourced": palette.BLUE,
}
# The axis is in equal ratios of the move, since the moves that turn a verdict differ a thousandfold.
_TICKS = (1.0001, 1.0003, 1.001, 1.003, 1.01, 1.03, 1.1, 1.3, 2, 10, 1000)


def sensitivity_chart(sensitivity: Sensitivity | None) -> Figure | None:
    shown = [(each, each.turning) for each in (sensitivity.inputs if sensitivity else []) if each.turning][
        :_ROWS
    ]

    def draw(figure: "matplotlib.figure.Figure") -> None:
        axes = figure.subplots()
        left, right = shown[0][1].size / 3, shown[-1][1].size * 6
        for row, (each, turning) in enumerate(shown):
            axes.barh(row, turning.size - left, left=left, height=0.62, color=_COLOURS[each.backing])
            axes.text(turning.size * 1.08, row, f"{turning.change}  {each.label}", va="center", fontsize=6.5)
        paths = [
            e.path if len(e.path) <= _LABEL_LENGTH else f"…{e.path[1 - _LABEL_LENGTH :]}" for e, _ in shown
        ]
        axes.set_xscale("log")
        axes.minorticks_off()
        axes.set_xticks(
            [math.log(tick) for tick in _TICKS], [change_text(tick).lstrip("+") for tick in _TICKS]
        )
        axes.set_yticks(range(len(shown)), paths, fontsize=6.5)
        axes.set(
            xlim=(left, right),
            ylim=(len(shown) - 0.4, -0.6),
            xlabel="The move that turns the verdict, on a logarithmic scale",
        )
        axes.grid(axis="y", visible=False)
        axes.tick_params(axis="y", length=0)

    height_in = 0.55 + _ROW_IN * len(shown)
    return Figure("sensitivity", "What the verdict rests on", draw, height_in=height_in) if shown else None


def print_sensitivity(sensitivity: Sensitivity, most: int | None = None) -> None:
    console, ranked = make_console(), sensitivity.ranked
    console.print("", sensitivity.summary, sep="\n", style="bold", soft_wrap=True)
    if ranked:
        console.print(_table(sensitivity, most, console.width, "#" if console.options.ascii_only else "█"))
    lines = [f"… and {len(ranked) - most:,} more in the record."] if most and len(ranked) > most else []
    if any(each.turning and each.turning.deviation for each in ranked[:most]):
        lines.append("* A case that declared this value would have a new deviation.")
    if most is None:
        if steady := sensitivity.steady:
            lines += ["", f"No turn was found for {counted(len(steady), 'input')}. --json lists them."]
        for reason in dict.fromkeys(each.reason for each in sensitivity.unranked):
            first, *others = (each.path for each in sensitivity.unranked if each.reason == reason)
            lines.append(f"Not ranked: {first}{f' and {len(others):,} more' if others else ''}. {reason}")
        lines += ["", sensitivity.method]
    if lines:
        console.print(*map(visible, lines), sep="\n", soft_wrap=True)


def _table(sensitivity: Sensitivity, most: int | None, width: int, block: str) -> Table:
    """A narrow terminal leaves out the last columns."""
    headings = ["Input", "Move", "", "Origin", "Declared", "Turns at", "Becomes", "Finding"][
        : 8 if width >= 140 else 4
    ]
    table = Table(box=None, pad_edge=False, header_style="dim", padding=(0, 1))
    for heading in headings:
        number = heading in ("Move", "Declared", "Turns at")
        wraps = heading in ("Input", "Finding")
        table.add_column(heading, justify="right" if number else "left", no_wrap=not wraps, overflow="fold")
    rows = [(each, each.turning) for each in sensitivity.inputs if each.turning][:most]
    for each, turning in rows:
        # The square root keeps the small moves, which matter most, apart.
        length = max(round(_BAR_LENGTH * (turning.size / rows[-1][1].size) ** 0.5), 1)
        style = "blue" if each.backing == "sourced" else "yellow"
        cells: list[str | Text] = [
            visible(each.path),
            turning.change + ("*" if turning.deviation else " "),
            Text(block * length, style=style),
            Text(each.label, style=style),
            each.declared,
            "" if turning.value is None else format_number(turning.value, 6),
            VERDICT_WORDS[turning.verdict],
            visible(turning.finding),
        ]
        table.add_row(*cells[: len(headings)])
    return table
