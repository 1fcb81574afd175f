"""Pictures as WeasyPrint's layout takes them. Each is asked for only when the layout reaches it."""

import base64
import hashlib
import io
import re
from collections.abc import Mapping
from functools import cache, cached_property, partial
from types import SimpleNamespace
from typing import Any
from xml.etree import ElementTree

from overbound.write.figures import equation_width_em
from overbound.write.pictures import EQUATION, REFERENCE, Drawn
from overbound.write.typesetting.tracing import Font, Label, Raster, Tracing

_PIXELS_PER_POINT = 4 / 3
_HELD = re.compile(r'src="data:image/svg\+xml;base64,([^"]*)"')


def painted(
    html: str, pictures: Mapping[str, Drawn], font_configuration: Any, fetcher: Any
) -> tuple[str, dict[str, Any]]:
    """The HTML with a name in place of each SVG that it holds, and WeasyPrint's cache of images, by name."""
    held: dict[str, Drawn] = {}

    def named(found: re.Match[str]) -> str:
        held[name := f"picture:held-{len(held)}"] = Drawn.of(base64.b64decode(found[1]).decode())
        return f'src="{name}"'

    html, painter = _HELD.sub(named, html), _Painter(font_configuration, fetcher)
    return html, {
        name: _Image(name, held if name in held else pictures, painter) for name in REFERENCE.findall(html)
    }


class _Painter:
    def __init__(self, font_configuration: Any, fetcher: Any) -> None:
        self._configuration, self._fetcher = font_configuration, fetcher
        self._style = cache(self._new_style)

    def paint(self, stream: Any, picture: Drawn, width: float, height: float) -> None:
        if picture.tracing is None:
            self._paint_svg(stream, picture.svg, width, height)
        else:
            self._paint_tracing(stream, picture.tracing, width, height)

    def _paint_svg(self, stream: Any, svg: str, width: float, height: float) -> None:
        from weasyprint import DEFAULT_OPTIONS, images

        fetch = partial(
            images.get_image_from_uri, cache={}, url_fetcher=self._fetcher, options=DEFAULT_OPTIONS
        )
        context = SimpleNamespace(font_config=self._configuration, get_image_from_uri=fetch)
        image = images.SVGImage(ElementTree.fromstring(svg), "picture", self._fetcher, context)
        image.draw(stream, width, height, None)

    def _paint_tracing(self, stream: Any, tracing: Tracing, width: float, height: float) -> None:
        stream.stream.append(f"0 0 {width:f} {height:f} re W n".encode())
        stream.transform(a=width / tracing.width_pt, d=height / tracing.height_pt)
        for step in tracing.steps:
            if isinstance(step, bytes):
                stream.stream.append(step)
                continue
            with stream.stacked():
                if step.fill_alpha < 1:
                    stream.set_alpha(step.fill_alpha)
                if step.stroke_alpha < 1:
                    stream.set_alpha(step.stroke_alpha, stroke=True)
                stream.stream.append(step.operators)
                if isinstance(step.content, Label):
                    self._paint_label(stream, step.content)
                elif step.content:
                    _paint_raster(stream, step.content)

    def _paint_label(self, stream: Any, label: Label) -> None:
        from weasyprint.draw import text as drawing
        from weasyprint.matrix import Matrix
        from weasyprint.svg.text import TextBox
        from weasyprint.text import line_break

        style = self._style(label.font)
        layout, _, _, width, _, baseline = line_break.split_first_line(label.text, style, None, None, 0)
        box = TextBox(layout, style)
        box.baseline = baseline
        layout.reactivate(style)
        stream.begin_text()
        drawing.draw_first_line(
            stream, box, "clip", "none", Matrix(d=-1, e=label.x - label.anchor * width, f=label.y)
        )
        stream.end_text()
        layout.deactivate()

    def _new_style(self, font: Font) -> Any:
        from weasyprint.css import InitialStyle

        style = InitialStyle(self._configuration)
        style.update(
            font_family=font.families,
            font_size=font.size,
            font_weight=font.weight,
            font_style=font.style,
            white_space="pre",
        )
        return style


class _Image:
    """Its two methods are those that WeasyPrint calls."""

    def __init__(self, name: str, pictures: Mapping[str, Drawn], painter: _Painter) -> None:
        self._name, self._pictures, self._painter = name, pictures, painter

    @cached_property
    def _picture(self) -> Drawn:
        return self._pictures[self._name]

    def get_intrinsic_size(self, resolution: float, font_size: float) -> tuple[float, float, float]:
        width, height = self._picture.size_pt
        in_ems = self._name.startswith(EQUATION)
        shown = equation_width_em(width) * font_size if in_ems else width * _PIXELS_PER_POINT
        return shown, shown * height / width, width / height

    def draw(self, stream: Any, width: float, height: float, style: object) -> None:
        self._painter.paint(stream, self._picture, width, height)


def _paint_raster(stream: Any, raster: Raster) -> None:
    from PIL import Image
    from weasyprint.images import RasterImage

    image = RasterImage(
        Image.open(io.BytesIO(raster.png)), hashlib.sha256(raster.png).hexdigest(), raster.png
    )
    # PDF/A forbids interpolated images.
    image.draw(stream, raster.width, raster.height, {"image_rendering": "crisp-edges"})
