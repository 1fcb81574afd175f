"""The safety-case report as HTML, for the screen and for the PDF."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from markupsafe import escape

from overbound.load.logo import logo_png
from overbound.load.paths import part_prefix
from overbound.record.compliance import standards
from overbound.record.model import Record
from overbound.record.prose import Narrator
from overbound.write import sections
from overbound.write.attachments import attached
from overbound.write.glossary import terms_used
from overbound.write.glyphs import Fonts
from overbound.write.goals import Argument, arguments
from overbound.write.gsn import Diagram, diagrams
from overbound.write.input_rows import input_groups
from overbound.write.pictures import Drawn, draw_pictures, labels_of, picture_names, with_pictures
from overbound.write.summary import summarise
from overbound.write.templating import data_uri, render

if TYPE_CHECKING:
    from overbound.evaluate.engine import Evaluation


@dataclass(frozen=True)
class Manuscript:
    """All that the pages are made from, but for the pictures."""

    record: Record
    fonts: Fonts
    logo: bytes | None

    @classmethod
    def of(cls, evaluation: "Evaluation") -> Self:
        logo = evaluation.record.document.logo
        png = logo_png(evaluation.evidence[logo]) if logo else None
        return cls(evaluation.record, Fonts(evaluation.fonts), png)

    def html(self, labels: str = "", *, for_print: bool = True) -> str:
        """It only names the pictures. Their ``labels`` add to the glossary."""
        record, narrator = self.record, Narrator.of(self.record)
        # An argument's own section shows its table, and its words need no source.
        argued = tuple(f"{part_prefix(r.part)}{r.id.partition('.')[0]}." for r in record.rules if r.claims)
        inputs = [entry for entry in record.inputs if not entry.path.startswith(argued)]
        groups, citations = input_groups(inputs)
        return render(
            "report.html",
            for_print=for_print,
            fonts=self.fonts,
            record=record,
            pictures=picture_names(record),
            labels=labels,
            logo=data_uri("image/png", self.logo) if self.logo else None,
            arguments=self._arguments(),
            narrator=narrator,
            summary=summarise(narrator),
            standards=standards(record),
            assessed=sections.assessed(record),
            unbudgeted=sections.unbudgeted(record),
            unsourced=sum(
                e.origin != "default" and not (e.source or e.assumption or e.unused) for e in inputs
            ),
            rules=sections.rule_sections(record),
            reservations=sections.reservations(narrator),
            input_groups=groups,
            citations=citations,
            attached={file.name for file in attached(record.files)},
        )

    def _arguments(self) -> list[tuple[Argument, list[Diagram]]]:
        argued: list[tuple[Argument, list[Diagram]]] = []
        for argument in arguments(self.record):
            first = 1 + sum(len(drawn) for _, drawn in argued)
            argued.append((argument, diagrams(argument, self.fonts, first)))
        return argued


def report_html(evaluation: "Evaluation", pictures: Mapping[str, Drawn] | None = None) -> str:
    """The web page, which holds its pictures."""
    pictures = draw_pictures(evaluation) if pictures is None else pictures
    return with_pictures(Manuscript.of(evaluation).html(labels_of(pictures), for_print=False), pictures)


def explains(html: str, labels: str, record: Record) -> bool:
    """Whether a report's glossary holds every term that these labels use."""
    glossary = html.rpartition('<div class="glossary">')[2]
    return all(f"<p><b>{escape(term)}</b>" in glossary for term in terms_used(labels, record.glossary))
