"""What a signed box shows. Letters are drawn as outlines, so that no font need be added to the PDF/A file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTFont  # type: ignore[import-untyped]
from pyhanko.stamp import BaseStamp, BaseStampStyle

from overbound.write.glyphs import DEJAVU, font_folder
from overbound.write.templating import shortened

_INK = b"0.106 0.153 0.2 rg"
_INSET_PT = 5
_FIRST_PT, _OTHER_PT, _LEADING = 9, 6.5, 1.4
_LETTERS = 140


@dataclass(frozen=True)
class Lettering(BaseStampStyle):
    """The first line is the larger. A line that is too long for the box is set smaller."""

    border_width: int = 0
    lines: Sequence[str] = ()

    def create_stamp(self, writer: Any, box: Any, text_params: Any) -> BaseStamp:
        return _Stamp(writer, self, box)


class _Stamp(BaseStamp):
    def _render_inner_content(self) -> list[bytes]:
        steps, height = [_INK], float(self.box.height) - _INSET_PT / 2
        with TTFont(font_folder() / "DejaVuSans.ttf") as font:
            for number, line in enumerate(self.style.lines):
                size = _OTHER_PT if number else _FIRST_PT
                height -= size * _LEADING
                path, length = _outlines(shortened(DEJAVU.printable(" ".join(line.split())), _LETTERS), font)
                room = float(self.box.width) - 2 * _INSET_PT
                scale = min(size / font["head"].unitsPerEm, room / max(length, 1))
                steps.append(b"q %.6f 0 0 %.6f %d %.2f cm %s f Q" % (scale, scale, _INSET_PT, height, path))
        return steps


def _outlines(text: str, font: Any) -> tuple[bytes, int]:
    """The path of a line of text, and its length, in the font's own units."""
    glyphs, names = font.getGlyphSet(), font.getBestCmap()
    pen = _Pen(glyphs)
    for glyph in (glyphs[names[ord(letter)]] for letter in text):
        glyph.draw(pen)
        pen.advance += glyph.width
    return b"\n".join(pen.steps), pen.advance


class _Pen(BasePen):  # type: ignore[misc]
    def __init__(self, glyphs: Any) -> None:
        super().__init__(glyphs)
        self.steps: list[bytes] = []
        self.advance = 0

    def _add(self, operator: bytes, *points: tuple[float, float]) -> None:
        self.steps.append(b"".join(b"%d %d " % (x + self.advance, y) for x, y in points) + operator)

    def _moveTo(self, point: Any) -> None:
        self._add(b"m", point)

    def _lineTo(self, point: Any) -> None:
        self._add(b"l", point)

    def _curveToOne(self, *points: Any) -> None:
        self._add(b"c", *points)

    def _closePath(self) -> None:
        self._add(b"h")
