"""The findings as JUnit XML. Whatever keeps a run from exit 0 is a failure or an error here too."""

from xml.etree import ElementTree as ET

from overbound.record import wording
from overbound.record.model import FindingEntry, Record
from overbound.write.glyphs import visible

_ELEMENTS = {"fail": "failure", "inconclusive": "failure", "error": "error", "not_applicable": "skipped"}


def junit_xml(record: Record) -> bytes:
    suites = ET.Element("testsuites", name="overbound")
    suite = ET.SubElement(
        suites, "testsuite", name=visible(record.title), timestamp=f"{record.date}T00:00:00"
    )
    properties = ET.SubElement(suite, "properties")
    for name, value in (("verdict", wording.headline(record)), ("digest", record.digest)):
        ET.SubElement(properties, "property", name=name, value=value)
    for finding in wording.worst_first(record.findings):
        case = ET.SubElement(suite, "testcase", classname=finding.rule_name, name=visible(finding.name))
        tag = "skipped" if finding.waived else _ELEMENTS.get(finding.verdict)
        _explain(case, tag, finding.verdict, _message(finding))
    # A partial or strict run, or one with no passing finding, is refused with no failing finding.
    overall = ET.SubElement(suite, "testcase", classname="overbound", name="verdict of the case")
    message = f"{wording.headline(record)}. {wording.worst_sentence(record)}"
    _explain(overall, _ELEMENTS.get(record.verdict), record.verdict, message)
    for attribute, tag in (
        ("tests", "."),
        ("failures", "failure"),
        ("errors", "error"),
        ("skipped", "skipped"),
    ):
        for element in (suites, suite):
            element.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    ET.indent(suites)
    xml: bytes = ET.tostring(suites, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _explain(case: ET.Element, tag: str | None, verdict: str, message: str) -> None:
    attributes = {"message": visible(message)} | ({} if tag == "skipped" else {"type": verdict})
    ET.SubElement(case, tag or "system-out", attributes if tag else {}).text = visible(message)


def _message(finding: FindingEntry) -> str:
    value, limit = wording.value_and_limit(finding)
    parts = [wording.VERDICT_WORDS[finding.verdict] + (", waived." if finding.waived else ".")]
    if value:
        parts.append(f"{value} {finding.unit}".strip() + (f", required {limit}." if limit else "."))
    return " ".join([*parts, finding.reason]).strip()
