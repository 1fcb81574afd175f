"""Chooses and renders the files of one run."""

from collections.abc import Iterator

from overbound.core import Table
from overbound.core.contract.errors import ToolError
from overbound.evaluate.engine import Evaluation
from overbound.record.compliance import matrix_columns
from overbound.write.exports import csv_pieces, export_suffix
from overbound.write.folder import Content
from overbound.write.junit import junit_xml
from overbound.write.typesetting.process import Typesetter

# The second process reads its own copy of the record. Beyond this, that costs more than the process saves.
_MOST_FINDINGS_COPIED = 20_000


def render_outputs(
    evaluation: Evaluation, *, pdf: bool, html: bool, junit: bool, typesetter: Typesetter | None = None
) -> tuple[dict[str, Content], list[str]]:
    """The outputs by suffix, and what went wrong with any that could not be made.

    The record is written even then, as it may have taken long to compute.
    """
    outputs: dict[str, Content] = {"json": evaluation.record_json if pdf else evaluation.record.json_pieces()}
    if junit:
        outputs["xml"] = junit_xml(evaluation.record)
    if matrix := matrix_columns(evaluation.record):
        outputs["compliance.csv"] = csv_pieces(Table("compliance", "Compliance matrix", matrix))
    for (rule, key), table in evaluation.tables.items():
        if table.export:
            outputs[export_suffix(rule, key)] = csv_pieces(table)
    if pdf or html:
        try:
            outputs.update(_pages(evaluation, pdf, html, typesetter))
        except ToolError as error:
            return outputs, [str(error)]
    return outputs, []


def _pages(
    evaluation: Evaluation, pdf: bool, html: bool, typesetter: Typesetter | None
) -> Iterator[tuple[str, bytes]]:
    from overbound.write.attachments import attachments
    from overbound.write.pictures import drawings
    from overbound.write.report import Manuscript, report_html

    if len(evaluation.record.findings) > _MOST_FINDINGS_COPIED:
        typesetter = None
    if typesetter:
        typesetter.begin(Manuscript.of(evaluation), attachments(evaluation))
    pictures = {}
    for name, draw in drawings(evaluation).items():
        pictures[name] = draw()
        if typesetter:
            typesetter.add(name, pictures[name])
    if html:
        yield "html", report_html(evaluation, pictures).encode()
    if pdf and typesetter and (content := typesetter.finish()):
        yield "pdf", content
    elif pdf:
        from overbound.write.pdf import report_pdf

        yield "pdf", report_pdf(evaluation, pictures)
