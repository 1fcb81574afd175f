"""Translates the plain SVG of figures and diagrams into PDF operators.

WeasyPrint reads any SVG, and takes five times as long over one: it sets labels letter by letter.
"""

import base64
import re
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_HREF = "{http://www.w3.org/1999/xlink}href"
_PNG = "data:image/png;base64,"
_COMMAND = re.compile(r"([A-Za-z])([^A-Za-z]*)")
_TRANSFORM = re.compile(r"(\w+)\(([^)]*)\)")
_OPERATORS = {"M": "m", "L": "l", "C": "c", "z": "h", "Z": "h"}
_CAPS, _JOINS = {"butt": 0, "round": 1, "square": 2}, {"miter": 0, "round": 1, "bevel": 2}
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}
# How far along its tangent a Bézier curve's control point lies, for a quarter of a unit circle.
_QUARTER = 0.5523
_INITIAL = {
    "fill": "#000000",
    "stroke": "none",
    "opacity": "1",
    "fill-opacity": "1",
    "stroke-opacity": "1",
    "stroke-width": "1",
    "stroke-dasharray": "",
    "stroke-dashoffset": "0",
    "stroke-linecap": "butt",
    "stroke-linejoin": "round",
    "font-family": "sans-serif",
    "font-size": "10",
    "font-style": "normal",
    "font-weight": "400",
    "text-anchor": "start",
    "white-space": "pre",
}
_GEOMETRY = {"id", "d", "x", "y", "width", "height", "rx", "cx", "cy", "r", "transform", "clip-path", _HREF}
_OTHER_ATTRIBUTES = _GEOMETRY | {"style", "image-rendering"}


class Font(NamedTuple):
    families: tuple[str, ...]
    size: float
    weight: int
    style: str


class Label(NamedTuple):
    text: str
    font: Font
    x: float
    y: float
    anchor: float
    """The share of its width that lies to the left of x."""


class Raster(NamedTuple):
    png: bytes
    width: float
    height: float


class Mark(NamedTuple):
    """What needs one of the PDF's resources: transparency, a font or an image."""

    operators: bytes
    fill_alpha: float
    stroke_alpha: float
    content: Label | Raster | None


@dataclass(frozen=True)
class Tracing:
    width_pt: float
    height_pt: float
    steps: list[bytes | Mark]
    """In the SVG's coordinates: points, from the top left."""


def traced(svg: str) -> Tracing | None:
    """None if it uses anything that is not translated here, such as hatching or a gradient."""
    root = ElementTree.fromstring(svg)
    try:
        left, top, width, height = map(float, root.attrib["viewBox"].split())
        tracer = _Tracer(root)
        tracer.steps.append(f"1 0 0 1 {-left:f} {-top:f} cm".encode())
        for child in root:
            tracer.trace(child, _INITIAL)
    except (KeyError, ValueError):
        return None
    return Tracing(width, height, tracer.steps)


class _Tracer:
    """Whatever it does not know raises KeyError or ValueError."""

    def __init__(self, root: Element) -> None:
        self.steps: list[bytes | Mark] = []
        self._named = {element.attrib["id"]: element for element in root.iter() if "id" in element.attrib}

    def trace(self, element: Element, inherited: dict[str, str], shift: str = "") -> None:
        tag, given = _tag(element), element.attrib
        if tag in ("defs", "metadata"):
            return
        style = inherited | dict(_declared(given.get("style", "")))
        style |= {name: value for name, value in given.items() if name not in _OTHER_ATTRIBUTES}
        if len(style) > len(_INITIAL):
            raise KeyError(style.keys() - _INITIAL.keys())
        frame = shift + _transform(given.get("transform", ""))
        if clip := given.get("clip-path"):
            (outline,) = self._named[clip.removeprefix("url(#").removesuffix(")")]
            frame += f"{_outline(outline)} W n "
        if frame:
            self.steps.append(f"q {frame}".encode())
        x, y = float(given.get("x", 0)), float(given.get("y", 0))
        if tag == "use":
            self.trace(self._named[given[_HREF][1:]], style, f"1 0 0 1 {x:f} {y:f} cm ")
        elif tag == "image":
            self._image(element, style, x, y)
        elif tag == "g" or (tag == "text" and len(element)):
            for child in element:
                self.trace(child, style)
        elif tag in ("text", "tspan"):
            self._label(element.text or "", style, x, y)
        else:
            self._shape(_outline(element), style)
        if frame:
            self.steps.append(b"Q")

    def _shape(self, outline: str, style: dict[str, str]) -> None:
        fills = style["fill"] != "none"
        strokes = style["stroke"] != "none" and float(style["stroke-width"]) > 0
        if not outline or not (fills or strokes):
            return
        pen = f"{_colour(style['fill'])} rg " if fills else ""
        if strokes:
            pen += (
                f"{_colour(style['stroke'])} RG {style['stroke-width']} w {_CAPS[style['stroke-linecap']]} J "
                f"{_JOINS[style['stroke-linejoin']]} j "
                f"[{style['stroke-dasharray'].replace(',', ' ')}] {style['stroke-dashoffset']} d "
            )
        self._add(f"{pen}{outline} {'B' if fills and strokes else 'f' if fills else 'S'}", style)

    def _label(self, text: str, style: dict[str, str], x: float, y: float) -> None:
        if style["stroke"] != "none":
            raise ValueError("outlined text")
        font = Font(
            tuple(family.strip(" '\"") for family in style["font-family"].split(",")),
            float(style["font-size"].removesuffix("px")),
            int(style["font-weight"].replace("bold", "700")),
            style["font-style"],
        )
        label = Label(text, font, x, y, _ANCHORS[style["text-anchor"]])
        self._add(f"{_colour(style['fill'])} rg", style, label)

    def _image(self, element: Element, style: dict[str, str], x: float, y: float) -> None:
        _, encoded = element.attrib[_HREF].split(_PNG)
        size = float(element.attrib["width"]), float(element.attrib["height"])
        self._add(f"1 0 0 1 {x:f} {y:f} cm", style, Raster(base64.b64decode(encoded), *size))

    def _add(self, operators: str, style: dict[str, str], content: Label | Raster | None = None) -> None:
        fill, stroke = (float(style["opacity"]) * float(style[f"{k}-opacity"]) for k in ("fill", "stroke"))
        plain = content is None and fill == stroke == 1
        self.steps.append(operators.encode() if plain else Mark(operators.encode(), fill, stroke, content))


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


@cache
def _declared(style: str) -> tuple[tuple[str, str], ...]:
    pairs = (declaration.partition(":") for declaration in style.split(";") if declaration.strip())
    return tuple((name.strip(), value.strip()) for name, _, value in pairs)


@cache
def _colour(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"{red / 255:.4f} {green / 255:.4f} {blue / 255:.4f}"


def _transform(text: str) -> str:
    matrices: list[tuple[float, ...]] = []
    for name, arguments in _TRANSFORM.findall(text):
        match name, [float(number) for number in arguments.replace(",", " ").split()]:
            case "translate", [x, y]:
                matrices.append((1, 0, 0, 1, x, y))
            case "scale", [x, y]:
                matrices.append((x, 0, 0, y, 0, 0))
            case "matrix", [a, b, c, d, e, f]:
                matrices.append((a, b, c, d, e, f))
            case "rotate", [0, *_]:
                pass
            case "rotate", [degrees, *centre]:
                x, y = centre or (0, 0)
                turn = 1j ** (degrees / 90)
                moved = complex(x, y) * (1 - turn)
                matrices.append((turn.real, turn.imag, -turn.imag, turn.real, moved.real, moved.imag))
            case _:
                raise ValueError(name)
    return "".join(" ".join(f"{number:f}" for number in matrix) + " cm " for matrix in matrices)


def _outline(element: Element) -> str:
    tag, given = _tag(element), element.attrib
    if tag == "path":
        return _path(given.get("d", ""))
    if tag == "circle":
        x, y, radius = (float(given[name]) for name in ("cx", "cy", "r"))
        return _rectangle(x - radius, y - radius, 2 * radius, 2 * radius, radius)
    if tag != "rect":
        raise ValueError(tag)
    return _rectangle(*(float(given.get(name, 0)) for name in ("x", "y", "width", "height", "rx")))


def _path(data: str) -> str:
    operators, before = [], ""
    for command, numbers in _COMMAND.findall(data):
        if command == "Q":
            # A PDF has only cubic curves.
            x0, y0, x1, y1, x2, y2 = map(float, [*before.split()[-2:], *numbers.split()])
            cubic = (x0 + 2 * x1) / 3, (y0 + 2 * y1) / 3, (x2 + 2 * x1) / 3, (y2 + 2 * y1) / 3, x2, y2
            operators.append(" ".join(f"{number:.3f}" for number in cubic) + " c")
        else:
            operators.append(f"{numbers.strip()} {_OPERATORS[command]}")
        before = numbers
    return " ".join(operators)


def _rectangle(x: float, y: float, width: float, height: float, radius: float) -> str:
    if not radius:
        return f"{x:f} {y:f} {width:f} {height:f} re"
    radius = min(radius, width / 2, height / 2)
    corners = complex(x + width, y), complex(x + width, y + height), complex(x, y + height), complex(x, y)
    operators = []
    for number, corner in enumerate(corners):
        along, down = radius * 1j**number, radius * 1j ** (number + 1)
        points = (
            corner - along,
            corner - along * (1 - _QUARTER),
            corner + down * (1 - _QUARTER),
            corner + down,
        )
        start, *curve = (f"{point.real:.3f} {point.imag:.3f}" for point in points)
        operators.append(f"{start} {'l' if number else 'm'} {' '.join(curve)} c")
    return " ".join(operators) + " h"
