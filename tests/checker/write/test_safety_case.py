"""What makes the report a safety case: its cover, summary, argument, compliance matrix and glossary."""

import base64
import contextlib
import csv
import datetime
import html
import io
import re
from xml.etree import ElementTree as ET

import pypdf
import pytest
from in_process import run
from linked import Linked
from PIL import Image
from toy import CASE, RULESET

from overbound.evaluate.engine import Evaluation
from overbound.load.plugins import Catalog
from overbound.load.rulesets import bundled_rulesets, load_ruleset
from overbound.record.compliance import standards
from overbound.record.model import DeviationEntry, SetAsideEntry
from overbound.stored import read_record
from overbound.write.glossary import terms_used
from overbound.write.report import report_html
from overbound.write.terminal import print_record
from support import ROOT

REQUIREMENTS = """
title = "The toy standard"
cautions = ["It is only a proposal."]
requirements = [
  { id = "R1", clause = "1", text = "Small.", rules = ["toy.value"] },
  { id = "R2", clause = "2", text = "=Logged.", rules = ["toy.value", "toy.logs"] },
  { id = "R3", clause = "3", text = "Either.", rules = ["toy.value", "toy.logs"], whichever = true },
  { id = "R4", clause = "4", text = "Only a.", rules = ["toy.scripted"], subjects = ["a*"] },
  { id = "R5", clause = "5", text = "Painted.", not_judged = "It needs eyes." },
]
"""
WAIVER = '[[waivers]]\nrule = "toy.value"\nreason = "R"\napprover = "Kim"\nexpires = 2030-06-01\nup_to = 12'
DATE = ("--date", "2030-01-02")


@pytest.fixture
def standard(project):
    project.write("rules.toml", RULESET + REQUIREMENTS)
    return project


def statuses(record):
    return {row.requirement.id: row.status for each in standards(record) for row in each.rows}


def page(project, *more):
    ran = run(*project.arguments("--no-pdf", "--html", "--jobs", "1", *DATE, *more))
    assert ran.code in (0, 1, 3), ran.err
    return (project.out / f"{project.case.stem}.html").read_text(encoding="utf-8")


def prose(markup):
    return " ".join(html.unescape(re.sub("<style>.*?</style>|<[^>]*>", " ", markup, flags=re.S)).split())


def cover(markup):
    return prose(markup[markup.index('<section class="cover">') : markup.index('id="summary"')])


def test_a_requirement_is_met_only_as_far_as_its_rules_were_judged(standard):
    record = standard.check()
    assert statuses(record) == {
        "R1": "Met",
        "R2": "Met, as far as judged",
        "R3": "Met",
        "R4": "Not judged",
        "R5": "Not judged",
    }
    assert standards(record)[0].extent == "judges 3 of its 5 requirements, 1 of them in part"


def test_a_supporting_rule_alone_meets_no_requirement_but_its_failure_shows(standard):
    reordered = REQUIREMENTS.replace('"toy.value", "toy.logs"] }', '"toy.logs", "toy.value"] }')
    standard.write("rules.toml", RULESET + reordered)
    assert statuses(standard.check())["R2"] == "Not judged"
    row = standards(standard.check("toy.value_m=11"))[0].rows[1]
    assert (row.status, row.result) == ("Not met", "11\N{NO-BREAK SPACE}m (≤ 10)")


def test_a_loosened_limit_a_waiver_or_a_broken_rule_never_gives_a_plain_met(standard):
    assert statuses(standard.check("toy.value_m=11", "toy.max_m=12"))["R1"] == "Met, with deviations"
    assert statuses(standard.check('toy.code="yield 1 / 0"'))["R4"] == "Error"
    standard.add(WAIVER)
    record = standard.check("toy.value_m=11", date=datetime.date(2030, 1, 2))
    assert statuses(record)["R1"] == "Not met, waived"


def test_a_deviation_marks_only_the_requirements_that_can_rest_on_it(tmp_path):
    linked = Linked(tmp_path)
    listed = 'requirements = [{ id = "R", clause = "1", text = "T", rules = ["sink.first"] }]'
    linked.write("sink.toml", f'format = 1\nid = "sink"\nsource = "S"\nrules = ["sink.first"]\n{listed}')
    record = linked.check()

    def status(subject, **changes):
        eased = [DeviationEntry(kind="option", subject=subject, text="Eased.")]
        return statuses(record.model_copy(update={"deviations": eased, **changes}))["R"]

    late = [rule.model_copy(update={"late": True}) for rule in record.rules]
    assert status("giver.error_m", products=[]) == "Met"
    assert {
        status("giver.error_m"),
        status("giver.error_m", products=[], rules=late),
        *(status(subject, products=[]) for subject in ("allocations.sink.first", "gnss.site", "G09")),
    } == {"Met, with deviations"}


def test_a_requirement_that_is_met_gives_its_own_value_and_not_that_of_its_support(standard):
    standard.write("rules.toml", RULESET + REQUIREMENTS.replace('"toy.logs"] }', '"toy.scripted"] }'))
    standard.script("yield Finding.at_least(24, 24, unit='h', basis='observed', quantity='the length')")
    assert standards(standard.check())[0].rows[1].result.endswith("m (≤ 10)")


def test_a_requirement_that_was_not_shown_says_why(standard):
    standard.script(
        "yield Finding.at_most(0, 1, basis='grid', subject='a', incomplete='Too short. Add more.')"
    )
    row = standards(standard.check())[0].rows[3]
    assert (row.status, row.remark) == ("Not shown", "Too short.")


def test_no_count_of_zero_records_is_said_to_be_set_aside(project):
    record = project.check()
    remark = SetAsideEntry(file="log.csv", line=None, count=0, reason="It has no end mark.")
    record = record.model_copy(update={"set_aside": [remark]})
    with contextlib.redirect_stdout(io.StringIO()) as out:
        print_record(record)
    text = prose(report_html(Evaluation(record, {}, {}, {}, ())))
    assert "Set aside" not in out.getvalue() and "0 records" not in text and "It has no end mark." in text


def test_an_applicant_who_restates_a_bundled_requirement_is_named(project):
    restated = '{ id = "sound", clause = "1", text = "Fine.", rules = ["toy.value"] }'
    project.write("rules.toml", f'{RULESET}extends = "safety-argument"\nrequirements = [{restated}]')
    (only,) = standards(project.check())
    assert only.extent == "judges 2 of its 2 requirements; the applicant restates 1"


def test_a_requirement_that_names_no_rule_is_refused(standard):
    standard.write("rules.toml", RULESET + REQUIREMENTS.replace('["toy.value"]', '["toy.valeu"]'))
    assert "R1 names toy.valeu" in standard.refusal()


@pytest.mark.parametrize("id", bundled_rulesets())
def test_a_bundled_ruleset_puts_its_rules_under_requirements_and_names_only_real_ones(id):
    catalog = Catalog()
    entries = load_ruleset(id, "", "", None, catalog).entries
    named = {rule for requirement in entries[-1].requirements for rule in requirement.rules}
    assert named <= {rule.id for family in catalog.working_families()[0] for rule in family.rules}
    assert named >= {rule for entry in entries for rule in entry.rules}


def test_the_category_i_ruleset_names_the_ionosphere_and_the_ephemeris_as_left_out():
    entries = load_ruleset("gbas-cat1", "", "", None, Catalog()).entries
    left_out = " ".join(text for entry in entries for text in entry.leaves_out).lower()
    assert "ionospher" in left_out and "ephemeris" in left_out


def test_the_matrix_is_exported_as_text_and_retired_with_the_other_outputs(standard):
    page(standard)
    rows = list(csv.DictReader(io.StringIO((standard.out / "case.compliance.csv").read_text("utf-8-sig"))))
    assert (rows[1]["Text"], rows[4]["Status"], rows[4]["Remark"]) == (
        "'=Logged.",
        "Not judged",
        "It needs eyes.",
    )
    standard.write("rules.toml", RULESET)
    page(standard)
    assert not (standard.out / "case.compliance.csv").exists()


def test_the_cover_says_in_words_what_was_assessed_and_what_fails(standard):
    standard.script("""
        yield Note('One approach, on a day in May.', 'assessed')
        size = [Measure('Largest error', 7.2, 'm')]
        yield Finding.at_most(51.6, 50.2, basis='grid', subject='all_in_view', quantity='the GEO sum',
                              measures=size, incomplete='A day is missing.')
    """)
    text = cover(page(standard))
    assert (
        "The case fails 1 of its 3 rules. Scripted (all in view) fails: the GEO sum is 51.6, where at most "
        "50.2 is allowed. Largest error: 7.2 m. The evidence is incomplete, so it may be worse. A day is"
    ) in text
    for said in ("on a day in May", "judges 4 of its 5", "only a proposal", "GEO Geostationary satellite"):
        assert said in text
    assert "toy." not in text


def test_the_cover_shows_the_steps_back_and_each_waiver_and_the_change_compares_values(project):
    baseline = project.write("baseline.json", project.check().to_json())
    project.add(WAIVER)
    markup = page(project, "--set", "toy.value_m=11", "--baseline", baseline)
    assert "Value: up to 12 m, until 2030-06-01, by Kim." in cover(markup)
    assert re.search(r"\d steps back from the baseline", cover(markup))
    assert "Value PASS 4 m +60% FAIL waived 11 m −10%" in prose(markup)


def test_only_the_equations_in_use_are_printed_and_a_long_table_goes_to_an_annex(project):
    chosen = 'equation=["a", "b"], equations_in_use=lambda toy: "b", symbols="K_md is a factor."'
    project.write("toy.py", project.plugin.read_text().replace('equation=r"v \\leq L"', chosen))
    project.script("""
        yield Finding.at_most(0, 1, basis='grid', worst_case={'k': 1}, worst_case_text='At dawn.')
        yield Table('long', 'Long', {'Row': [f'row{n}' for n in range(30)]})
    """)
    markup = page(project)
    assert re.findall(r'class="equation"[^>]* alt="(\w)"', markup) == ["b"] and "K<sub>md</sub>" in markup
    body, annex = prose(markup).rsplit("Long tables", 1)
    assert "Worst case: At dawn." in body and "row4" in body and "row29" not in body and "row29" in annex


def test_a_risk_that_no_budget_adds_up_is_listed_if_it_is_not_its_findings_value(project):
    project.script("yield Finding.at_most(1, 2, basis='bound', risk=Risk(3e-9, 4e-9, 'per hour'))")
    assert "PASS Scripted 3 × 10⁻⁹ 4 × 10⁻⁹ per hour" in prose(page(project))


def test_the_glossary_holds_the_terms_used_and_those_in_their_meanings():
    own = {"MERR": "A limit under the VPL.", "XYZ": "Unused."}
    used = terms_used('<p class="GPS">MERRs of a Waiver, GEOMETRY</p>', own)
    assert list(used) == ["finding", "MERR", "protection level", "VPL", "waiver"]


def test_a_large_argument_is_split_into_diagrams_that_fit_a_page_and_lose_no_claim(project):
    text = '<b> & \\"long\\" ' + "word " * 60
    claims = [f'G0 = {{ text = "{text}", strategy = "{text}", rules = ["toy.*"] }}']
    for n in range(1, 40):
        under = "G0" if n < 30 else f"G{n - 1}"
        claims.append(
            f'G{n} = {{ under = "{under}", text = "{text}", strategy = "{text}", rules = ["toy.*"] }}'
        )
    case = CASE.replace('"rules.toml"', '"rules.toml", "safety-argument"')
    project.write("case.toml", "\n".join([case, "[argument.claims]", *claims]))
    drawn = re.findall(r'base64,([^"]*)" alt="Diagram', page(project))
    diagrams = [ET.fromstring(base64.b64decode(each)) for each in drawn]
    letter_text_height_pt = 670
    assert len(diagrams) == 13 and all(
        int(d.get("height")[:-2]) < letter_text_height_pt - 30 for d in diagrams
    )
    labels = {element.text for diagram in diagrams for element in diagram.iter()}
    assert labels >= {f"G{n}" for n in range(40)}


def test_a_controlled_document_is_marked_on_every_page_and_its_summary_is_one(standard):
    Image.new("RGBA", (60, 20), "red").save(standard.folder / "logo.png")
    standard.script("for s in 'abcdefgh': yield Finding.inconclusive(f'{s} lacks ' * 90, subject=s)")
    many = "".join(
        f"RULES.append(rule('toy.r{n}', title='A rule with a title that takes two lines', source='S')"
        "(value.function))\n"
        for n in range(14)
    )
    plugin = standard.plugin.read_text().replace("rules=[late,", "rules=[*RULES, late,")
    standard.write("toy.py", f"{plugin}RULES = []\n{many}")
    ids = "".join(f'"toy.r{n}", ' for n in range(14))
    standard.write("rules.toml", RULESET.replace('["toy.late",', f'[{ids}"toy.late",') + REQUIREMENTS)
    standard.change(f"""
        illustrative = true
        toy.max_m = 11
        description = "{"Long. " * 200}"
        document = {{ number = "SC-7", issue = "B", paper = "Letter", logo = "logo.png", scope = "Toys." }}
    """)
    assert run(*standard.arguments("--jobs", "1")).code == 3
    pages = pypdf.PdfReader(standard.out / "change.pdf").pages
    texts = [each.extract_text() for each in pages]
    assert all("ILLUSTRATIVE" in text and "SC-7" in text for text in texts)
    assert "Executive summary" in texts[1] and "Contents" in texts[2] and "Toys." in texts[2]
    assert (pages[0].mediabox.width, pages[0].mediabox.height, len(pages[0].images)) == (612, 792, 1)


def test_a_record_of_the_first_release_still_renders():
    record = read_record(ROOT / "tests" / "stored" / "format-1" / "change.json")
    rules = [rule.model_copy(update={"figures": []}) for rule in record.rules]
    markup = report_html(Evaluation(record.model_copy(update={"rules": rules}), {}, {}, {}, ()))
    assert record.title in cover(markup) and "The case declares no argument" in markup
