"""Draws figures and equations as SVG, the same bytes every time."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from overbound.core import Figure
from overbound.core.drawing import palette
from overbound.write.glyphs import DEJAVU, Fonts

if TYPE_CHECKING:
    import matplotlib.figure

WIDTH_IN = 6.7
# Beyond this many points, an artist drawn as vectors makes the PDF slow to write and to open.
_DENSE_POINTS = 2000
_DOTS_PER_INCH = 200
_EQUATION_PT, _EQUATION_PAD_PT = 10.5, 2.5
# The SVG command for each of matplotlib's path codes, and how many points it takes.
_SEGMENTS = {1: ("M", 1), 2: ("L", 1), 3: ("Q", 2), 4: ("C", 3), 79: ("z", 1)}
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
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    with _drawn(figure, fonts) as canvas:
        # savefig would draw it twice, the first time only to lay it out.
        canvas.set_dpi(_DOTS_PER_INCH)
        svg = _svg(FigureCanvasSVG(canvas).print_svg)
        return _FONT_FAMILY.sub(rf"\1{fonts.stack}, Verdana, sans-serif", svg)


def figure_canvas(figure: Figure, fonts: Fonts = DEJAVU) -> "matplotlib.figure.Figure":
    """The same, for a program to change or save. A notebook shows it whether or not pyplot is in use."""
    with _drawn(figure, fonts) as canvas:
        vars(canvas)["_repr_svg_"] = partial(_svg, partial(canvas.savefig, format="svg", dpi=_DOTS_PER_INCH))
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
    """One line of mathtext, as outlines."""
    import matplotlib as mpl
    import matplotlib.style
    from matplotlib.font_manager import FontProperties
    from matplotlib.path import Path
    from matplotlib.textpath import TextPath

    with mpl.style.context("default"):
        font = FontProperties(size=_EQUATION_PT, math_fontfamily="stix")
        outline = TextPath((0, 0), "$" + equation.replace(r"\frac", r"\dfrac") + "$", prop=font)
        points, codes = np.asarray(outline.vertices) * (1, -1), np.asarray(outline.codes)
    inked = points[codes != Path.CLOSEPOLY]
    corner = inked.min(axis=0) - _EQUATION_PAD_PT
    width, height = inked.max(axis=0) + _EQUATION_PAD_PT - corner
    commands, pending = [], 0
    for (x, y), code in zip((points - corner).tolist(), codes.tolist(), strict=True):
        letter, count = _SEGMENTS[code]
        commands.append("z" if letter == "z" else f"{'' if pending else letter}{x:.2f} {y:.2f} ")
        pending = (pending + 1) % count
    size = f'width="{width:.2f}pt" height="{height:.2f}pt" viewBox="0 0 {width:.2f} {height:.2f}"'
    path = f'<path fill="{palette.INK}" d="{"".join(commands)}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{path}</svg>'


def equation_width_em(width_pt: float) -> float:
    """An equation grows with the text around it. Its font is smaller than the text's, size for size."""
    return round(width_pt / 9, 2)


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


def _svg(save: Callable[..., object]) -> str:
    buffer = io.StringIO()
    save(buffer, metadata={"Date": None, "Creator": None})
    svg = re.sub(r"<!--.*?-->", "", buffer.getvalue(), flags=re.DOTALL)
    # PDF/A forbids interpolated images, and WeasyPrint reads this only as an attribute.
    return svg.replace("<image ", '<image image-rendering="crisp-edges" ')
