"""Draws who provided what to whom."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from overbound.core import Figure
from overbound.core.drawing import palette
from overbound.record.model import ProductEntry
from overbound.write.templating import shortened

if TYPE_CHECKING:
    import matplotlib.figure

_ROWS = 24
_ROW_IN = 0.3
_RULES_NAMED = 3
_LABEL_LENGTH = 36
_COLUMNS = {"Shown by": 0.15, "Product": 0.5, "Taken by": 0.85}
_COLOURS = {"provided": palette.GREEN, "not_shown": palette.AMBER, "error": palette.PURPLE}


def _takers(product: ProductEntry) -> list[str]:
    """A family that takes it in many rules is named once."""
    families: dict[str, list[str]] = {}
    for name in product.consumers:
        families.setdefault(name.partition(".")[0], []).append(name)
    return [
        label
        for family, names in families.items()
        for label in (names if len(names) <= _RULES_NAMED else [f"{family}, {len(names)} times"])
    ]


def product_chart(products: Sequence[ProductEntry]) -> Figure | None:
    """A row for each consumer, beside its product and what showed that. The table after it holds them all."""
    shown, rows = [], 0
    for product in products:
        height = min(max(len(_takers(product)), 1), _ROWS // 2)
        if rows + height <= _ROWS:
            shown.append((product, rows, height))
            rows += height

    def draw(figure: "matplotlib.figure.Figure") -> None:
        axes = figure.subplots()
        axes.set(xlim=(0, 1), ylim=(rows - 0.4, -1.2))
        axes.set_axis_off()

        def box(text: str, x: float, y: float, colour: str) -> Any:
            frame = {"boxstyle": "round,pad=0.35", "facecolor": "white", "edgecolor": colour}
            label = shortened(text, _LABEL_LENGTH)
            return axes.text(x, y, label, ha="center", va="center", fontsize=6.5, bbox=frame, in_layout=False)

        def arrow(start: Any, end: Any, product: ProductEntry) -> None:
            line = "-" if product.status == "provided" else "--"
            style = {
                "arrowstyle": "-|>",
                "color": _COLOURS[product.status],
                "linestyle": line,
                "shrinkA": 5,
                "shrinkB": 5,
            }
            axes.annotate(
                "", (0, 0.5), (1, 0.5), xycoords=end, textcoords=start, arrowprops=style, in_layout=False
            )

        for heading, x in _COLUMNS.items():
            axes.text(x, -0.9, heading, ha="center", va="center", color=palette.GREY)
        left, middle, right = _COLUMNS.values()
        for product, first, height in shown:
            y, origin = (
                first + (height - 1) / 2,
                ", ".join(product.shown_by) or f"[{product.name.partition('.')[0]}]",
            )
            centre = box(product.name, middle, y, _COLOURS[product.status])
            arrow(box(origin, left, y, palette.GREY), centre, product)
            for row, consumer in enumerate(_takers(product)[:height], start=first):
                arrow(centre, box(consumer, right, row, palette.GREY), product)

    return Figure("products", "Products", draw, height_in=0.4 + _ROW_IN * rows) if shown else None
