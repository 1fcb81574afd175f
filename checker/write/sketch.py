"""Plain SVG shapes and wrapped text, in points. A diagram of boxes costs a tenth of a matplotlib figure."""

from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any

from overbound.core.drawing import palette
from overbound.write.glyphs import Fonts, font_folder

LEADING = 1.25


class Sketch:
    def __init__(self, width: float, fonts: Fonts) -> None:
        self._width, self._fonts = width, fonts
        self._elements: list[str] = []

    def wrapped(self, text: str, width: float, size: float, most: int) -> list[str]:
        """Up to ``most`` lines that fit the width. An ellipsis marks a cut."""
        rest = " ".join(self._fonts.printable(text).split())
        lines: list[str] = []
        while rest and len(lines) < most:
            fits, used = 0, 0.0
            while fits < len(rest) and (used := used + _advance(rest[fits]) * size) <= width:
                fits += 1
            space = rest.rfind(" ", 0, fits + 1) if fits < len(rest) else -1
            end = space if space > 0 else max(fits, 1)
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        return [*lines[:-1], lines[-1][:-1] + "…"] if rest else lines

    def text(
        self,
        x: float,
        top: float,
        lines: Sequence[str],
        size: float,
        *,
        anchor: str = "middle",
        colour: str = palette.INK,
        bold: bool = False,
    ) -> None:
        style = f'font-size="{size}" text-anchor="{anchor}" fill="{colour}"' + ' font-weight="bold"' * bold
        for row, line in enumerate(lines):
            y = top + size * (LEADING * row + 0.95)
            shown = escape(self._fonts.printable(line))
            self._elements.append(f'<text x="{x:.1f}" y="{y:.1f}" {style}>{shown}</text>')

    def box(self, x: float, y: float, width: float, height: float, colour: str, radius: float = 0) -> None:
        place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="{radius:.1f}"'
        self._elements.append(f"<rect {place} {_outlined(colour)}/>")

    def circle(self, x: float, y: float, radius: float, colour: str) -> None:
        self._elements.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius}" {_outlined(colour)}/>')

    def polygon(self, points: Sequence[tuple[float, float]], colour: str, fill: str = "") -> None:
        self._elements.append(f'<path d="M{_path(points)}Z" {_outlined(colour, fill)}/>')

    def line(self, *points: tuple[float, float]) -> None:
        stroke = f'fill="none" stroke="{palette.GREY}" stroke-width="0.7"'
        self._elements.append(f'<path d="M{_path(points)}" {stroke}/>')

    def svg(self, height: float) -> str:
        size = f'width="{self._width}pt" height="{height:.0f}pt" viewBox="0 0 {self._width} {height:.0f}"'
        font = f'style="font-family: {self._fonts.stack}, Verdana, sans-serif"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><g {font}>{"".join(self._elements)}</g></svg>'


def _path(points: Sequence[tuple[float, float]]) -> str:
    return "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def _outlined(colour: str, fill: str = "") -> str:
    """By default it is filled with a tenth of its colour, on white."""
    tint = "#" + "".join(f"{255 - (255 - int(colour[at : at + 2], 16)) // 10:02x}" for at in (1, 3, 5))
    return f'fill="{fill or tint}" stroke="{colour}" stroke-width="0.9"'


@cache
def _advance(character: str) -> float:
    """In ems. A character from a case's own font is taken as square."""
    from matplotlib.ft2font import LoadFlags

    font = _regular()
    if not font.get_char_index(ord(character)):
        return 1.0
    return float(font.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance) / 65536 / 100


@cache
def _regular() -> Any:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(font_folder() / "DejaVuSans.ttf"))
    font.set_size(100, 72)
    return font
