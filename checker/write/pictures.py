"""A report's figures and equations. The pages only name them, so the two can be made side by side."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Self

from overbound.core.contract.errors import ToolError
from overbound.record.model import Record
from overbound.write.figures import equation_svg, equation_width_em, figure_svg
from overbound.write.flow import product_chart
from overbound.write.glyphs import Fonts
from overbound.write.sensitivity import sensitivity_chart
from overbound.write.templating import data_uri
from overbound.write.typesetting.tracing import Tracing, traced

if TYPE_CHECKING:
    from overbound.evaluate.engine import Evaluation

EQUATION = "picture:equation-"
# Quotes in users' text are escaped, so only a template can write this.
REFERENCE = re.compile(r'src="(picture:[\w-]+)"')
_SIZE = re.compile(r'width="([\d.]+)pt" height="([\d.]+)pt"')


@dataclass(frozen=True)
class Drawn:
    svg: str
    tracing: Tracing | None

    @classmethod
    def of(cls, svg: str) -> Self:
        return cls(svg, traced(svg))

    @property
    def size_pt(self) -> tuple[float, float]:
        width, height = _SIZE.findall(self.svg[:1000])[0]
        return float(width), float(height)

    @property
    def labels(self) -> str:
        """The text within it, for the glossary."""
        return " ".join(re.findall(r">([^<]*)</text>", self.svg))


def picture_names(record: Record) -> dict[tuple[str, str] | str, str]:
    """Of each equation by its text and each figure by its rule and key, in about the order of the pages."""
    names: dict[tuple[str, str] | str, str] = {}
    for rule in sorted(record.rules, key=lambda rule: not rule.totals_risks):
        for equation in rule.equations:
            names.setdefault(equation, f"{EQUATION}{len(names)}")
        for figure in rule.figures:
            names[rule.name, figure.key] = f"picture:figure-{len(names)}"
    return names


def drawings(evaluation: "Evaluation") -> dict[str, Callable[[], Drawn]]:
    """How to draw each picture, by its name. Each raises `ToolError` if it cannot be drawn."""
    record, fonts = evaluation.record, Fonts(evaluation.fonts)
    jobs: dict[str, tuple[str, Callable[[], str]]] = {}
    if products := product_chart(record.products):
        jobs["picture:products"] = "The chart of products", partial(figure_svg, products, fonts)
    for key, name in picture_names(record).items():
        if isinstance(key, str):
            jobs[name] = f"The equation {key}", partial(equation_svg, key)
        else:
            jobs[name] = (
                f"The figure {key[1]} of {key[0]}",
                partial(figure_svg, evaluation.figures[key], fonts),
            )
    if sensitivity := sensitivity_chart(record.sensitivity):
        jobs["picture:sensitivity"] = "The chart of sensitivity", partial(figure_svg, sensitivity, fonts)
    return {name: partial(_guarded, *job) for name, job in jobs.items()}


def draw_pictures(evaluation: "Evaluation") -> dict[str, Drawn]:
    return {name: draw() for name, draw in drawings(evaluation).items()}


def with_pictures(html: str, pictures: Mapping[str, Drawn]) -> str:
    """With each picture in place of its name."""

    def source(found: re.Match[str]) -> str:
        picture = pictures[found[1]]
        width = f' style="width: {equation_width_em(picture.size_pt[0])}em"' * found[1].startswith(EQUATION)
        return f'src="{data_uri("image/svg+xml", picture.svg.encode())}"{width}'

    return REFERENCE.sub(source, html)


def labels_of(pictures: Mapping[str, Drawn]) -> str:
    return " ".join(picture.labels for picture in pictures.values())


def _guarded(what: str, draw: Callable[[], str]) -> Drawn:
    """A plugin's drawing code runs here, and may do anything."""
    try:
        return Drawn.of(draw())
    except (Exception, SystemExit) as error:
        raise ToolError(f"{what} could not be drawn: {type(error).__name__}: {error}") from error
