"""The safety-case report as HTML, for the screen and for the PDF."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from overbound.core import Figure
from overbound.core.contract.errors import ToolError
from overbound.evaluate.engine import Evaluation
from overbound.load.logo import logo_png
from overbound.load.paths import part_prefix
from overbound.record.compliance import standards
from overbound.record.prose import Narrator
from overbound.write import sections
from overbound.write.attachments import attached
from overbound.write.figures import equation_svg, figure_svg
from overbound.write.flow import product_chart
from overbound.write.glyphs import Fonts
from overbound.write.goals import Argument, arguments
from overbound.write.gsn import Diagram, diagrams
from overbound.write.input_rows import input_groups
from overbound.write.sensitivity import sensitivity_chart
from overbound.write.summary import summarise
from overbound.write.templating import data_uri, render, svg_uri


@dataclass(frozen=True)
class Pictures:
    """Everything drawn, as data URIs, so that the PDF and the web page draw it once."""

    figures: dict[tuple[str, str], str]
    equations: dict[str, tuple[str, float]]
    """Each with its width in points."""
    products: str | None
    sensitivity: str | None
    arguments: list[tuple[Argument, list[Diagram]]]
    logo: str | None
    labels: str
    """The text within them, for the glossary."""


def draw_pictures(evaluation: Evaluation) -> Pictures:
    record, fonts = evaluation.record, Fonts(evaluation.fonts)
    labels: list[str] = []

    def drawn(figure: Figure | None, owner: str) -> str | None:
        if figure is None:
            return None
        svg = _guarded(f"The figure {figure.key} of {owner}", lambda: figure_svg(figure, fonts))
        labels.extend(re.findall(r">([^<]*)</text>", svg))
        return svg_uri(svg)

    def typeset(equation: str) -> tuple[str, float]:
        svg = _guarded(f"The equation {equation}", lambda: equation_svg(equation))
        width = re.search(r'width="([\d.]+)pt"', svg)
        return svg_uri(svg), float(width[1]) if width else 0

    argued: list[tuple[Argument, list[Diagram]]] = []
    for argument in arguments(record):
        argued.append((argument, diagrams(argument, fonts, first=1 + sum(len(each) for _, each in argued))))
    logo = logo_png(evaluation.evidence[record.document.logo]) if record.document.logo else None
    return Pictures(
        figures={key: drawn(figure, key[0]) or "" for key, figure in evaluation.figures.items()},
        equations={text: typeset(text) for text in {e for rule in record.rules for e in rule.equations}},
        products=drawn(product_chart(record.products), "the summary"),
        sensitivity=drawn(sensitivity_chart(record.sensitivity), "the sensitivity"),
        arguments=argued,
        logo=data_uri("image/png", logo) if logo else None,
        labels=" ".join(labels),
    )


def report_html(evaluation: Evaluation, pictures: Pictures | None = None, *, for_print: bool = True) -> str:
    record, narrator = evaluation.record, Narrator.of(evaluation.record)
    # An argument's own section shows its table, and its words need no source.
    argued = tuple(f"{part_prefix(r.part)}{r.id.partition('.')[0]}." for r in record.rules if r.claims)
    inputs = [entry for entry in record.inputs if not entry.path.startswith(argued)]
    groups, citations = input_groups(inputs)
    return render(
        "report.html",
        for_print=for_print,
        fonts=Fonts(evaluation.fonts),
        record=record,
        pictures=pictures or draw_pictures(evaluation),
        narrator=narrator,
        summary=summarise(narrator),
        standards=standards(record),
        assessed=sections.assessed(record),
        unbudgeted=sections.unbudgeted(record),
        unsourced=sum(e.origin != "default" and not (e.source or e.assumption or e.unused) for e in inputs),
        rules=sections.rule_sections(record),
        reservations=sections.reservations(narrator),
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
