"""The Jinja environment of every report: all text is escaped, and all numbers print alike."""

import base64
import math
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

import overbound.templates
from overbound.core.drawing import counted, format_number, format_pair
from overbound.record import prose, wording
from overbound.write import glossary
from overbound.write.glyphs import DEJAVU, Fonts, visible

_TEXT_LIMIT = 3000
_SELDOM_USED = ("change.html", "screen.css", "selftest.html", "sensitivity.html", "system.html")
_TIME = re.compile(r"(?<=\d{4}-\d\d-\d\d)T(?=\d\d:\d\d)")
_SUBSCRIPT = re.compile(r"(?<![\w.])([^\W\d_]|[A-Z]{2})_([^\W_²]+(?:&gt;[A-Z]+)?)(?![^\W²])")
_BREAK_IN_NUMBER = re.compile(r"(?<=\d) × (?=10)|(?<=[≤≥]) (?=[\d−])")


def render(template: str, /, *, for_print: bool = True, fonts: Fonts = DEJAVU, **context: Any) -> str:
    """Render a template of ``templates/report``. On paper, a character that the fonts lack is escaped."""
    return _environment(for_print, fonts).get_template(template).render(context)


def compile_templates() -> None:
    """Ahead of their use, while there is nothing else to do."""
    environment = _environment(True, DEJAVU)
    for name in environment.list_templates(filter_func=lambda name: name not in _SELDOM_USED):
        environment.get_template(name)


def svg_uri(svg: str) -> Markup:
    return data_uri("image/svg+xml", svg.encode())


def data_uri(media_type: str, content: bytes) -> Markup:
    return Markup(f"data:{media_type};base64,{base64.b64encode(content).decode()}")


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
        separator = "; " if value and isinstance(value[0], dict) else ", "
        return "[" + separator.join(cell_text(item, digits) for item in value) + "]"
    if isinstance(value, dict):
        return ", ".join(f"{key}:\xa0{cell_text(item, digits)}" for key, item in value.items())
    return spaced_times(str(value))


def spaced_times(text: str) -> str:
    """With a space in place of the T of each ISO time."""
    return _TIME.sub(" ", text)


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


@lru_cache(maxsize=4)
def _environment(for_print: bool, fonts: Fonts) -> jinja2.Environment:
    shown = fonts.printable if for_print else visible

    def text_of(text: str) -> str:
        """On paper, no line ends within a number."""
        text = shown(shortened(text, _TEXT_LIMIT))
        return _BREAK_IN_NUMBER.sub(lambda gap: gap[0].replace(" ", "\xa0"), text) if for_print else text

    def breakable(path: str) -> Markup:
        """A path or a rule id that may wrap at its dots."""
        return Markup(".<wbr>").join(shown(shortened(path, 300)).split("."))

    def subscripted(text: str) -> Markup:
        """K_md and σ_min, as their equations print them."""
        return Markup(_SUBSCRIPT.sub(r"\1<sub>\2</sub>", str(escape(text_of(text)))))

    def finalize(value: object) -> object:
        if not isinstance(value, str) or isinstance(value, Markup):
            return value
        return text_of(value)

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(overbound.templates.__file__).parent / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # Folding constants takes longer than it saves, for one document.
    )
    environment.filters.update(
        number=format_number,
        cell=cell_text,
        counted=counted,
        shortened=shortened,
        breakable=breakable,
        subscripted=subscripted,
        spaced_times=spaced_times,
        margin=wording.margin_text,
        svg_uri=svg_uri,
        retitled=prose.retitled,
    )
    environment.globals.update(
        wording=wording,
        prose=prose,
        glossary=glossary,
        format_pair=format_pair,
        for_print=for_print,
        font_stack=Markup(fonts.stack),
    )
    return environment
