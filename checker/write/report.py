"""The safety-case report as HTML, for the screen and for the PDF."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from overbound.core import Figure
from overbound.core.contract.errors import ToolError
from overbound.evaluate.engine import Evaluation
from overbound.write import sections
from overbound.write.attachments import attached
from overbound.write.charts import allocation_chart, margin_chart
from overbound.write.figures import equation_svg, figure_svg
from overbound.write.flow import product_chart
from overbound.write.glyphs import Fonts
from overbound.write.input_rows import input_groups
from overbound.write.templating import render, svg_uri


@dataclass(frozen=True)
class Pictures:
    """Everything drawn, as data URIs, so that the PDF and the web page draw it once."""

    figures: dict[tuple[str, str], str]
    equations: dict[str, tuple[str, float]]
    """Each with its width in points."""
    margins: str | None
    allocations: str | None
    products: str | None


def draw_pictures(evaluation: Evaluation) -> Pictures:
    record, fonts = evaluation.record, Fonts(evaluation.fonts)

    def drawn(figure: Figure | None, owner: str) -> str | None:
        if figure is None:
            return None
        return svg_uri(_guarded(f"The figure {figure.key} of {owner}", lambda: figure_svg(figure, fonts)))

    def typeset(equation: str) -> tuple[str, float]:
        svg = _guarded(f"The equation {equation}", lambda: equation_svg(equation))
        width = re.search(r'width="([\d.]+)pt"', svg)
        return svg_uri(svg), float(width[1]) if width else 0

    return Pictures(
        figures={key: drawn(figure, key[0]) or "" for key, figure in evaluation.figures.items()},
        equations={text: typeset(text) for text in {e for rule in record.rules for e in rule.equations}},
        margins=drawn(margin_chart(sections.summary_findings(record)), "the summary"),
        allocations=drawn(allocation_chart(record), "the summary"),
        products=drawn(product_chart(record.products), "the summary"),
    )


def report_html(evaluation: Evaluation, pictures: Pictures | None = None, *, for_print: bool = True) -> str:
    record = evaluation.record
    groups, citations = input_groups(record.inputs)
    return render(
        "report.html",
        for_print=for_print,
        fonts=Fonts(evaluation.fonts),
        record=record,
        pictures=pictures or draw_pictures(evaluation),
        summary=sections.summary_findings(record),
        rules=sections.rule_sections(record),
        reservations=sections.reservations(record),
        input_groups=groups,
        citations=citations,
        attached={file.name for file in attached(record.files)},
    )


def _guarded(what: str, draw: Callable[[], str]) -> str:
    """A plugin's drawing code runs here, and may do anything."""
    try:
        return draw()
    except (Exception, SystemExit) as error:
        raise ToolError(f"{what} could not be drawn: {type(error).__name__}: {error}") from error
