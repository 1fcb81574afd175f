"""Chooses and renders the files of one run."""

from overbound.core import Table
from overbound.core.contract.errors import ToolError
from overbound.evaluate.engine import Evaluation
from overbound.record.compliance import matrix_columns
from overbound.write.exports import export_suffix, table_csv
from overbound.write.junit import junit_xml


def render_outputs(
    evaluation: Evaluation, *, pdf: bool, html: bool, junit: bool
) -> tuple[dict[str, bytes], list[str]]:
    """The outputs by suffix, and what went wrong with any that could not be made.

    The record is written even then, as it may have taken long to compute.
    """
    outputs = {"json": evaluation.record_json}
    if junit:
        outputs["xml"] = junit_xml(evaluation.record)
    if matrix := matrix_columns(evaluation.record):
        outputs["compliance.csv"] = table_csv(Table("compliance", "Compliance matrix", matrix))
    for (rule, key), table in evaluation.tables.items():
        if table.export:
            outputs[export_suffix(rule, key)] = table_csv(table)
    if pdf or html:
        from overbound.write.pdf import report_pdf
        from overbound.write.report import draw_pictures, report_html

        try:
            pictures = draw_pictures(evaluation)
            if html:
                outputs["html"] = report_html(evaluation, pictures, for_print=False).encode()
            if pdf:
                outputs["pdf"] = report_pdf(evaluation, pictures)
        except ToolError as error:
            return outputs, [str(error)]
    return outputs, []
