"""The tree, drawn as an outline with one line for each node and leaf."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from overbound.core import Figure, Verdict
from overbound.core.drawing import format_number, format_pair, palette
from overbound.plugins.budget.tree import Leaf, Node

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_ROWS = 44
_ROW_IN = 0.18
_NAME_CHARACTERS = 48
# Positions across the figure, from 0 to 1.
_INDENT, _RISK, _ALLOCATION, _BAR, _BAR_WIDTH, _VERDICT = 0.018, 0.59, 0.715, 0.735, 0.11, 0.875


def tree_figure(top: Node, verdicts: Mapping[Node, Verdict]) -> Figure:
    entries = list(top.walk())
    rows = _most_telling(entries, verdicts)
    caption = (
        "A bar shows the risk as a share of the allocation. A node has the worse of its two verdicts: "
        "for the allocations beneath it, and for the risks."
    )
    if len(rows) < len(entries):
        caption += f" Of {len(entries):,} entries, the {len(rows)} that need most attention are drawn."
    draw = partial(_draw, rows, verdicts)
    height_in = _ROW_IN * (len(rows) + 2)
    return Figure(top.name, f"Integrity tree, {top.exposure}", draw, caption=caption, height_in=height_in)


def _verdict(entry: Node | Leaf, verdicts: Mapping[Node, Verdict]) -> Verdict | None:
    return verdicts[entry] if isinstance(entry, Node) else entry.verdict


def _share(entry: Node | Leaf) -> float:
    if entry.risk is None or entry.allocation is None:
        return 0.0
    return entry.risk / entry.allocation if entry.allocation else float(entry.risk > 0)


def _most_telling(
    entries: list[tuple[int, Node | Leaf]], verdicts: Mapping[Node, Verdict]
) -> list[tuple[int, Node | Leaf]]:
    """As many as fit a page: what did not pass, then the fullest, each with the nodes above it."""
    parents = {child: node for _, node in entries if isinstance(node, Node) for child in node.children}

    def urgency(entry: Node | Leaf) -> tuple[bool, float]:
        return _verdict(entry, verdicts) in ("pass", "not_applicable", None), -_share(entry)

    kept: set[Node | Leaf] = set()
    for entry in sorted((entry for _, entry in entries), key=urgency):
        lineage = [entry]
        while lineage[-1] in parents:
            lineage.append(parents[lineage[-1]])
        if len(wider := kept.union(lineage)) <= _ROWS:
            kept = wider
    return [(depth, entry) for depth, entry in entries if entry in kept]


def _draw(
    rows: list[tuple[int, Node | Leaf]], verdicts: Mapping[Node, Verdict], figure: "matplotlib.figure.Figure"
) -> None:
    axes = figure.subplots()
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -1.5))
    axes.set_axis_off()
    axes.text(_RISK, -1, "Risk", ha="right", va="center", color=palette.GREY)
    axes.text(_ALLOCATION, -1, "Allocation", ha="right", va="center", color=palette.GREY)
    axes.text(_BAR, -1, "Used", va="center", color=palette.GREY)
    axes.text(_VERDICT, -1, "Verdict", va="center", color=palette.GREY)
    last_at_depth: dict[int, int] = {}
    for y, (depth, entry) in enumerate(rows):
        x, last_at_depth[depth] = 0.01 + _INDENT * depth, y
        if depth:
            elbow = [x - _INDENT, x - _INDENT, x], [last_at_depth[depth - 1], y, y]
            axes.plot(*elbow, color=palette.GREY, linewidth=0.6, zorder=1)
        _draw_row(axes, x, y, entry, _verdict(entry, verdicts), _NAME_CHARACTERS - 2 * depth)


def _draw_row(
    axes: "Axes", x: float, y: int, entry: Node | Leaf, verdict: Verdict | None, width: int
) -> None:
    colour = palette.VERDICT[verdict] if verdict else palette.GREY
    node = isinstance(entry, Node)
    name = entry.name if len(entry.name) <= width else entry.name[: width - 1] + "…"
    if entry.risk is not None and entry.allocation is not None:
        risk, allocation = format_pair(entry.risk, entry.allocation)
    else:
        risk, allocation = ("?" if n is None else format_number(n) for n in (entry.risk, entry.allocation))
    if node:
        axes.axhspan(y - 0.45, y + 0.45, color=colour, alpha=0.09, linewidth=0, zorder=0)
    axes.plot(x, y, "s" if node else "o", color=colour, markersize=6 if node else 4.5)
    axes.text(x + 0.015, y, name, va="center", weight="bold" if node else "normal", in_layout=False)
    axes.text(_RISK, y, risk, ha="right", va="center")
    axes.text(_ALLOCATION, y, allocation, ha="right", va="center")
    axes.barh(y, _BAR_WIDTH, left=_BAR, height=0.5, color=palette.PALE)
    axes.barh(y, _BAR_WIDTH * min(_share(entry), 1.15), left=_BAR, height=0.5, color=colour)
    word = verdict.replace("_", " ").upper() if verdict else "declared"
    word += ", waived" if isinstance(entry, Leaf) and entry.waived else ""
    axes.text(_VERDICT, y, word, va="center", color=colour, weight="bold", fontsize=6, in_layout=False)
