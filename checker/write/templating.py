"""The Jinja environment of every report: all text is escaped, and all numbers print alike."""

import base64
import math
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

import overbound.templates
from overbound.core.drawing import counted, format_number
from overbound.record import wording
from overbound.write.glyphs import DEJAVU, Fonts, visible

_TEXT_LIMIT = 3000


def render(template: str, /, *, for_print: bool = True, fonts: Fonts = DEJAVU, **context: Any) -> str:
    """Render a template of ``templates/report``. On paper, a character that the fonts lack is escaped."""
    return _environment(for_print, fonts).get_template(template).render(context)


def svg_uri(svg: str) -> Markup:
    return Markup("data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode())


def cell_text(value: object, digits: int = 4) -> str:
    """Any value of a record, as a table shows it."""
    if value is None:
        return "—"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(value) if 0 <= value < 10_000 else f"{value:,}".replace("-", "−")
    if isinstance(value, float):
        return format_number(value, digits).replace(" ", "\N{NO-BREAK SPACE}")
    if value in ("inf", "-inf"):
        return format_number(math.inf if value == "inf" else -math.inf)
    if isinstance(value, list):
        return "[" + ", ".join(cell_text(item, digits) for item in value) + "]"
    if isinstance(value, dict):
        return ", ".join(f"{key}\xa0=\xa0{cell_text(item, digits)}" for key, item in value.items())
    return str(value)


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


@lru_cache(maxsize=4)
def _environment(for_print: bool, fonts: Fonts) -> jinja2.Environment:
    shown = fonts.printable if for_print else visible

    def breakable(path: str) -> Markup:
        """A path or a rule id that may wrap at its dots."""
        return Markup(".<wbr>").join(shown(shortened(path, 300)).split("."))

    def finalize(value: object) -> object:
        if not isinstance(value, str) or isinstance(value, Markup):
            return value
        return shown(shortened(value, _TEXT_LIMIT))

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(overbound.templates.__file__).parent / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=format_number,
        cell=cell_text,
        counted=counted,
        shortened=shortened,
        breakable=breakable,
        margin=wording.margin_text,
    )
    environment.globals.update(wording=wording, for_print=for_print, font_stack=Markup(fonts.stack))
    return environment
