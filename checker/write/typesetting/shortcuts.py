"""Spares WeasyPrint from working out the same thing again. A test holds that no byte of a PDF changes.

These reach into its internals, so they are taken only with the release that they were written for.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_RELEASE = "70."
_TEXT_PROPERTIES = [
    "direction",
    "font_family",
    "font_feature_settings",
    "font_kerning",
    "font_language_override",
    "font_size",
    "font_stretch",
    "font_style",
    "font_variant_alternates",
    "font_variant_caps",
    "font_variant_east_asian",
    "font_variant_ligatures",
    "font_variant_numeric",
    "font_variant_position",
    "font_variation_settings",
    "font_weight",
    "hyphens",
    "lang",
    "letter_spacing",
    "overflow_wrap",
    "tab_size",
    "text_decoration_line",
    "white_space",
    "word_break",
    "word_spacing",
]
_SIDES = ("top", "right", "bottom", "left")
_USED_VALUES = (
    *(pattern.format(side) for pattern in ("margin_{}", "padding_{}", "border_{}_width") for side in _SIDES),
    *(prefix + axis for prefix in ("", "min_", "max_") for axis in ("width", "height")),
)
# A text of more characters than this for each em of room will not fit on one line.
_CHARACTERS_PER_EM = 2.2
_ROUNDING_PX = 0.01
_OF_ONE_LAYOUT = ("layout", "style", "text", "max_width", "justification_spacing")
_ONE_AT_A_TIME = threading.Lock()


def known_release() -> bool:
    import weasyprint

    return bool(weasyprint.__version__.startswith(_RELEASE))


@contextmanager
def shortcuts() -> Iterator[None]:
    """For one document. Afterwards WeasyPrint is as it was."""
    from weasyprint.draw import text
    from weasyprint.layout import percent
    from weasyprint.text import line_break

    with _ONE_AT_A_TIME, ExitStack() as stack:

        def replace(owner: object, name: str, new: object) -> None:
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, new)

        def everywhere(old: Callable[..., Any], wrap: Callable[[Any], object]) -> None:
            new = wrap(old)
            for name, module in list(sys.modules.items()):
                if name.startswith("weasyprint.") and vars(module).get(old.__name__) is old:
                    replace(module, old.__name__, new)

        replace(line_break.Layout, "setup", _sharing_contexts(line_break.Layout.setup))
        everywhere(line_break.split_first_line, _remembering_lines)
        everywhere(line_break.strut, _remembering_struts)
        everywhere(percent.resolve_percentages, _remembering_sizes)
        everywhere(text.draw_first_line, _remembering_glyphs)
        yield


def _text_style(style: Any) -> str:
    """All of a style that bears on how its text is set. It is kept on the style, which many boxes share."""
    key: str | None = style.__dict__.get("text_style")
    if key is None:
        key = style.text_style = sys.intern(repr([style[name] for name in _TEXT_PROPERTIES]))
    return key


def _sharing_contexts(setup: Any) -> Any:
    """Each piece of text would get a Pango context and a font description of its own."""
    from weasyprint.text.ffi import ffi, gobject, pango

    blanks: dict[str, Any] = {}

    def copied(layout: Any, style: Any) -> None:
        if (key := _text_style(style)) not in blanks:
            setup(layout, style)
            attributes = pango.pango_layout_get_attributes(layout.layout)
            # Font features are kept in a list that the text then adds to.
            if attributes != ffi.NULL:
                return
            state = {name: value for name, value in vars(layout).items() if name not in _OF_ONE_LAYOUT}
            blanks[key] = state, *_context(style, layout.language)
        state, context, description = blanks[key]
        vars(layout).update(state)
        layout.style = style
        layout.layout = ffi.gc(pango.pango_layout_new(context), gobject.g_object_unref)
        pango.pango_layout_set_auto_dir(layout.layout, False)
        pango.pango_layout_set_font_description(layout.layout, description)

    return copied


def _context(style: Any, language: Any) -> tuple[Any, Any]:
    from weasyprint.text.constants import PANGO_DIRECTION
    from weasyprint.text.ffi import ffi, gobject, pango
    from weasyprint.text.fonts import get_font_description

    context = ffi.gc(pango.pango_font_map_create_context(style.font_config.font_map), gobject.g_object_unref)
    pango.pango_context_set_round_glyph_positions(context, False)
    pango.pango_context_set_base_dir(context, PANGO_DIRECTION[style["direction"]])
    if style["lang"] or style["font_language_override"] != "normal":
        pango.pango_context_set_language(context, language)
    return context, get_font_description(style)


def _remembering_lines(split: Any) -> Any:
    """A cell's text is measured for its least width, for its greatest, and again to be placed."""
    lines: dict[tuple[object, ...], Any] = {}

    def remembered(
        text: str,
        style: Any,
        context: object,
        room: float | None,
        spacing: float,
        is_line_start: bool = True,
        minimum: bool = False,
    ) -> Any:
        if spacing:
            return split(text, style, context, room, spacing, is_line_start, minimum)
        font = _text_style(style)
        if room is None or len(text) * style["font_size"] < room * _CHARACTERS_PER_EM:
            if (whole := lines.get((text, font))) is None:
                whole = lines[text, font] = split(text, style, context, None, 0)
            _, _, rest, width, _, _ = whole
            if room is None or (rest is None and width + _ROUNDING_PX < room):
                return whole
        if (key := (text, font, room, is_line_start, minimum)) not in lines:
            lines[key] = split(text, style, context, room, 0, is_line_start, minimum)
        return lines[key]

    return remembered


def _remembering_struts(strut: Any) -> Any:
    def remembered(style: Any) -> Any:
        if "strut" not in style.__dict__:
            style.strut = strut(style)
        return style.strut

    return remembered


def _remembering_sizes(resolve: Any) -> Any:
    """Boxes of one style, in blocks of one size, have the same margins, borders and padding."""
    from weasyprint.formatting_structure.boxes import Box, PageBox

    def remembered(box: Any, containing_block: Any) -> None:
        block = containing_block
        if isinstance(box, PageBox) or box.style["border_collapse"] == "collapse":
            resolve(box, block)
            return
        known = box.style.__dict__.setdefault("used_values", {})
        room = (block.width, block.height) if isinstance(block, Box) else tuple(block)
        if room in known:
            box.__dict__.update(known[room])
        else:
            resolve(box, block)
            known[room] = {name: getattr(box, name) for name in _USED_VALUES}

    return remembered


def _remembering_glyphs(draw: Any) -> Any:
    """Headings, verdicts, units and numbers recur, and each would be shaped and encoded anew."""
    drawn: dict[tuple[str, str], list[tuple[str, tuple[Any, ...]]]] = {}

    def remembered(stream: Any, box: Any, overflow: str, ellipsis: str, matrix: Any) -> Any:
        layout = box.pango_layout
        if (
            overflow == "ellipsis"
            or ellipsis != "none"
            or layout.justification_spacing
            or not box.text.strip()
        ):
            return draw(stream, box, overflow, ellipsis, matrix)
        if (key := (layout.text, _text_style(box.style))) not in drawn:
            recorder = _Recorder(stream)
            if not (emojis := draw(recorder, box, overflow, ellipsis, matrix)):
                drawn[key] = recorder.calls
            return emojis
        stream.set_text_matrix(*matrix.values)
        for name, arguments in drawn[key]:
            getattr(stream, name)(*arguments)
        return []

    return remembered


class _Recorder:
    """A stream that notes what is written after the text's position."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.calls: list[tuple[str, tuple[Any, ...]]] = []

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._stream, name)
        if name not in ("set_font_size", "show_text", "set_text_rise"):
            return member

        def noted(*arguments: Any) -> None:
            self.calls.append((name, arguments))
            member(*arguments)

        return noted
