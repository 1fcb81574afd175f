"""What a case says of its report, and a ruleset of its standard."""

import pytest
from PIL import Image
from toy import RULESET


def test_the_document_and_the_mark_of_an_example_reach_the_record_through_a_base(project):
    Image.new("CMYK", (30, 10)).save(project.folder / "logo.jpg")
    project.add('[document]\nnumber = "SC-1"\nsignatures = ["Author"]\npaper = "Letter"\nlogo = "logo.jpg"')
    assert not project.check().illustrative
    project.change('illustrative = true\ndocument.issue = "B"')
    record = project.check()
    document = record.document
    assert record.illustrative and (document.number, document.issue) == ("SC-1", "B")
    assert (document.signatures, document.paper, document.logo) == (["Author"], "Letter", "logo.jpg")
    assert {file.name: file.role for file in record.files}["logo.jpg"] == "logo"


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        ('document.signatures=["Author", "author"]', "there twice"),
        ('document.paper="A3"', "document.paper"),
        ('document.logo="rules.toml"', "PNG or JPEG"),
        ('document.numbr="1"', "unknown key"),
    ],
)
def test_a_wrong_document_is_refused(project, setting, says):
    assert says in project.refusal(setting)


@pytest.mark.parametrize(
    ("requirements", "says"),
    [
        ('{ id = "R1", clause = "1", text = "T" }', "say in not_judged why"),
        (
            '{ id = "R1", clause = "1", text = "T", not_judged = "No." },' * 2,
            "two requirements have the id R1",
        ),
    ],
)
def test_a_wrong_requirement_is_refused(project, requirements, says):
    project.write("rules.toml", f"{RULESET}requirements = [{requirements}]")
    assert says in project.refusal()


@pytest.mark.parametrize(("value", "margin"), [(0.9995, 0.5), (1, 1), (0.997, -2)])
def test_the_margin_of_a_share_is_what_is_left_of_the_allowed_shortfall(project, value, margin):
    project.script(f"yield Finding.at_least({value}, 0.999, whole=1, basis='grid')")
    assert project.check().finding("toy.scripted").margin == pytest.approx(margin)
