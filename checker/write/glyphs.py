"""Keeps users' text visible: a character that cannot be shown becomes an escape."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from overbound.core import Evidence
from overbound.load.fonts import font_characters


@dataclass(frozen=True)
class Fonts:
    """What a PDF is set in: DejaVu, and then the fonts that its case names, for what DejaVu lacks."""

    files: tuple[Evidence, ...] = ()

    @property
    def families(self) -> list[str]:
        """The name of each file in style sheets."""
        return [f"CaseFont{number}" for number in range(1, len(self.files) + 1)]

    @property
    def stack(self) -> str:
        """For a font-family property. In a figure, WeasyPrint takes a space for part of the next name."""
        return ",".join(f"'{family}'" for family in ("Report Sans", *self.families, "DejaVu Sans"))

    def printable(self, text: str) -> str:
        """`visible`, and escape what the fonts lack: PDF/A forbids a character with no glyph."""
        text = visible(text)
        if text.isascii():
            return text
        return "".join(
            c if c.isascii() or (ord(c) in self._characters and not _is_emoji(c)) else _escape(c)
            for c in text
        )

    def lacking(self, utf8: bytes) -> list[str]:
        """The characters of a text that another font could print. A record is too large to decode whole."""
        used = {match[0].decode() for match in re.finditer(rb"[\xc0-\xff][\x80-\xbf]+", utf8)}
        return sorted(c for c in used if self.printable(c) != visible(c) and not _is_emoji(c))

    @cached_property
    def _characters(self) -> frozenset[int]:
        return _in_dejavu().union(*map(font_characters, self.files))


DEJAVU = Fonts()


def font_folder() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path()) / "fonts" / "ttf"


def visible(text: str) -> str:
    """Escape control characters, those that reorder text among them. Line ends and tabs stay."""
    if text.isprintable():
        return text
    hidden = ("Cc", "Cf", "Cs", "Cn", "Zl", "Zp")
    return "".join(_escape(c) if unicodedata.category(c) in hidden and c not in "\n\t" else c for c in text)


@cache
def _in_dejavu() -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    regular, bold = (FT2Font(str(font_folder() / name)) for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"))
    return frozenset(regular.get_charmap()) & frozenset(bold.get_charmap())


def _is_emoji(character: str) -> bool:
    """Pango sets these in a font of the machine's own, whatever the style sheet says."""
    code = ord(character)
    pictured = 0x2300 <= code < 0x2C00 and unicodedata.east_asian_width(character) == "W"
    return pictured or 0x1F000 <= code < 0x1FB00 or character in "☝✌✍\N{VARIATION SELECTOR-16}"


def _escape(character: str) -> str:
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
