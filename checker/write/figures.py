"""Draws figures and equations as SVG, the same bytes every time."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from overbound.core import Figure
from overbound.core.drawing import palette
from overbound.write.glyphs import DEJAVU, Fonts

if TYPE_CHECKING:
    import matplotlib.figure

WIDTH_IN = 6.7
# Beyond this many points, an artist drawn as vectors makes the PDF slow to write and to open.
_DENSE_POINTS = 2000
_FONT_FAMILY = re.compile(r'(<(?:text|tspan) [^>]*?font-family: )[^;">]*')

_STYLE: dict[str, Any] = {
    "svg.hashsalt": "overbound",
    "font.size": 7.5,
    "text.color": palette.INK,
    "axes.titlesize": 8,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.labelcolor": palette.INK,
    "axes.edgecolor": palette.GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": palette.PALE,
    "grid.linewidth": 0.5,
    "xtick.color": palette.GREY,
    "ytick.color": palette.GREY,
    "xtick.labelcolor": palette.INK,
    "ytick.labelcolor": palette.INK,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "date.converter": "concise",
}


def figure_svg(figure: Figure, fonts: Fonts = DEJAVU) -> str:
    """A rule's figure, at the width of the report's text."""
    with _drawn(figure, fonts) as canvas:
        return _FONT_FAMILY.sub(rf"\1{fonts.stack}, Verdana, sans-serif", _svg(canvas))


def figure_canvas(figure: Figure, fonts: Fonts = DEJAVU) -> "matplotlib.figure.Figure":
    """The same, for a program to change or save. A notebook shows it whether or not pyplot is in use."""
    with _drawn(figure, fonts) as canvas:
        vars(canvas)["_repr_svg_"] = partial(_svg, canvas)
        return canvas


@contextmanager
def _drawn(figure: Figure, fonts: Fonts) -> "Iterator[matplotlib.figure.Figure]":
    """A dollar sign in a label is a dollar sign: labels often hold users' names for things."""
    import matplotlib as mpl
    import matplotlib.figure
    import matplotlib.style

    # Labels stay text: as outlines they take the PDF twice as long, and cannot be searched.
    style = _STYLE | {"axes.prop_cycle": f"cycler(color={list(palette.SERIES)})", "svg.fonttype": "none"}
    with mpl.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = mpl.figure.Figure(figsize=(WIDTH_IN, figure.height_in), layout="constrained")
        figure.draw(canvas)
        _keep_text_literal(canvas, fonts)
        _rasterise_dense(canvas)
        yield canvas


def equation_svg(equation: str) -> str:
    """One line of mathtext."""
    import matplotlib as mpl
    import matplotlib.figure
    import matplotlib.style

    with mpl.style.context(["default", _STYLE | {"mathtext.fontset": "stix"}]):
        canvas = mpl.figure.Figure(figsize=(0.01, 0.01))
        canvas.text(0, 0, "$" + equation.replace(r"\frac", r"\dfrac") + "$", fontsize=10.5)
        return _svg(canvas, bbox_inches="tight", pad_inches=0.03, transparent=True)


def _keep_text_literal(canvas: "matplotlib.figure.Figure", fonts: Fonts) -> None:
    from matplotlib import category, ticker
    from matplotlib.text import Text

    def literal(label: ticker.Formatter, x: float, at: int) -> str:
        return fonts.printable(str(label(x, at)))

    named = (ticker.FuncFormatter, ticker.FixedFormatter, category.StrCategoryFormatter)
    numeric: set[Text] = set()
    for axis in (axis for axes in canvas.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(formatter := axis.get_major_formatter(), named):
            axis.set_major_formatter(partial(literal, formatter))
            axis.get_ticklabels()
        else:
            # The labels of a numeric axis need mathtext for their exponents.
            ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
            numeric |= {axis.offsetText, *(label for tick in ticks for label in (tick.label1, tick.label2))}
    for text in canvas.findobj(Text):
        if text not in numeric and text.get_text():
            text.set_text(fonts.printable(text.get_text()))
            text.set_parse_math(False)


def _rasterise_dense(canvas: "matplotlib.figure.Figure") -> None:
    import numpy as np
    from matplotlib.collections import QuadMesh

    for axes in canvas.axes:
        for line in axes.lines:
            if np.size(line.get_xdata()) > _DENSE_POINTS:
                line.set_rasterized(True)
        for marks in axes.collections:
            paths = [] if isinstance(marks, QuadMesh) else marks.get_paths()
            points = (np.size(marks.get_offsets()) + sum(np.size(path.vertices) for path in paths)) // 2
            if isinstance(marks, QuadMesh) or points > _DENSE_POINTS:
                marks.set_rasterized(True)


def _svg(canvas: "matplotlib.figure.Figure", **options: Any) -> str:
    buffer = io.StringIO()
    canvas.savefig(buffer, format="svg", dpi=200, metadata={"Date": None, "Creator": None}, **options)
    svg = re.sub(r"<!--.*?-->", "", buffer.getvalue(), flags=re.DOTALL)
    # PDF/A forbids interpolated images, and WeasyPrint reads this only as an attribute.
    return svg.replace("<image ", '<image image-rendering="crisp-edges" ')
