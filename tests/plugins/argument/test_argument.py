import datetime

import pytest
from toy import CASE

import overbound

ARGUMENT = """
[argument]
hazards.H1 = "Harm."
claims.G1 = { text = "Safe." }
claims.G2 = { under = "G1", hazard = "H1", text = "Small.", rules = ["toy.value"] }
claims.G3 = { under = "G1", text = "The rest.", rules = ["toy.s*", "toy.late"] }
"""
TODAY = datetime.date(2030, 1, 1)
DOCUMENT = 'documents = [{ file = "plan.txt", title = "Plan" }]'


@pytest.fixture
def argued(project):
    project.write("plan.txt", "A plan.")
    project.write("case.toml", CASE.replace('"rules.toml"', '"rules.toml", "safety-argument"') + ARGUMENT)
    return project


def claims(record, part=""):
    own = (f for f in record.findings if (f.part, f.rule) == (part, "argument.claims"))
    return {f.subject: f.verdict + ("*" if f.waived else "") for f in own}


def waiver(rule, more="", expires="2030-06-01"):
    return f'[[waivers]]\nrule = "{rule}"\nreason = "R"\napprover = "A"\nexpires = {expires}\n{more}\n'


def scripted(finding):
    return f'toy.code="yield Finding.{finding}"'


def test_a_whole_argument_passes_and_its_shape_is_in_the_record(argued):
    record = argued.check()
    assert record.verdict == "pass" and set(claims(record)) == {"G1", "G2", "G3", "hazard H1"}
    assert [(c.id, c.under, c.rules) for c in record.rules[-1].claims] == [
        ("G1", "", []),
        ("G2", "G1", ["toy.value"]),
        ("G3", "G1", ["toy.scripted", "toy.late"]),
    ]


def test_a_failed_finding_fails_every_claim_above_it_and_no_other(argued):
    found = claims(argued.check("toy.value_m=11"))
    assert found == {"G1": "fail", "G2": "fail", "G3": "pass", "hazard H1": "fail"}


@pytest.mark.parametrize(
    ("change", "subject", "says"),
    [
        ('argument.claims.G4={ under = "G1", text = "Bare." }', "G4", "Nothing supports it"),
        ('argument.hazards.H2="More harm."', "hazard H2", "No claim answers it"),
        ('argument.claims.G3.rules=["toy.late"]', "unclaimed toy.scripted", "No claim rests on 1 finding"),
        ('argument.claims.G2.rules=["toy.value", "toy.valeu"]', "G2", "toy.valeu"),
        ('argument.claims.G2.subjects=["*", "x"]', "G2", "has the subject x"),
        (scripted("inconclusive('Short.')"), "G3", "toy.scripted"),
        ('toy.code="yield 1 / 0"', "G3", "toy.scripted"),
    ],
)
def test_a_gap_anywhere_keeps_the_top_claim_from_passing(argued, change, subject, says):
    record = argued.check(change)
    assert claims(record)[subject] == claims(record)["G1"] == "inconclusive"
    assert says in record.finding("argument.claims", subject).reason


def test_choosing_subjects_cannot_hide_a_failure_from_the_top_claim(argued):
    code = "for s, v in (('a', 0), ('b', 2)): yield Finding.at_most(v, 1, subject=s, basis='grid')"
    picked = 'argument.claims.G4={ under = "G1", text = "A.", rules = ["toy.scripted"], subjects = ["a"] }'
    found = claims(argued.check(f'toy.code="{code}"', 'argument.claims.G3.rules=["toy.late"]', picked))
    assert (found["G4"], found["G1"]) == ("pass", "inconclusive")


def test_a_document_is_hashed_and_assumed_and_an_empty_one_supports_nothing(argued):
    claim = f'argument.claims.G4={{ under = "G1", text = "Planned.", {DOCUMENT} }}'
    record = argued.check(claim)
    assert record.verdict == "pass" and "plan.txt" in [file.name for file in record.files]
    assert {note.kind for note in record.rules[-1].notes} >= {"assumption", "caution"}
    argued.write("plan.txt", "")
    assert claims(argued.check(claim))["G4"] == "inconclusive"


def test_an_argument_of_documents_alone_shows_nothing(argued):
    case = 'format = 1\ntitle = "T"\nrulesets = ["safety-argument"]\n[argument.claims.G1]\ntext = "Safe."\n'
    assert overbound.check(argued.write("paper.toml", case + DOCUMENT)).verdict == "inconclusive"


def test_what_is_not_applicable_supports_no_top_claim(argued):
    top = 'argument.claims.G9={ text = "Other.", rules = ["toy.scripted"] }'
    under = 'argument.claims.G4={ under = "G1", text = "None.", rules = ["toy.scripted"] }'
    found = claims(argued.check(scripted("not_applicable('No GEO.')"), top, under))
    assert (found["G4"], found["G1"], found["G9"]) == ("not_applicable", "pass", "inconclusive")


def test_a_waived_failure_still_fails_its_claims_which_share_its_waiver_until_it_expires(argued):
    argued.add(waiver("toy.value", "up_to = 12"))
    record = argued.check("toy.value_m=11", date=TODAY)
    assert claims(record) == {"G1": "fail*", "G2": "fail*", "G3": "pass", "hazard H1": "fail*"}
    assert record.verdict == "pass" and len(record.deviations) == 1
    assert claims(argued.check("toy.value_m=11", date=datetime.date(2030, 6, 2)))["G1"] == "fail"


@pytest.mark.parametrize(
    "change", ['argument.claims.G2.rules=["toy.value", "toy.none"]', 'argument.hazards.H2="More."']
)
def test_a_waiver_beneath_a_claim_excuses_no_other_gap(argued, change):
    argued.add(waiver("toy.value", "up_to = 12"))
    record = argued.check("toy.value_m=11", change, date=TODAY)
    assert claims(record)["G1"] == "fail" and record.verdict != "pass"


def test_waiving_a_claim_does_not_waive_the_failure_beneath_it(argued):
    argued.add(waiver("argument.claims", 'subject = "G2"\nup_to = 1'))
    assert argued.check("toy.value_m=11", date=TODAY).verdict == "fail"


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ('argument.claims.G1.under="G2"', "G1 → G2 → G1"),
        ('argument.claims.G3.under="G3"', "G3 → G3"),
        ('argument.claims.G2.under="G9"', "G9, which is no claim"),
        ('argument.claims.G2.hazard="H9"', "H9, which is not among the hazards"),
        ('argument.claims."hazard H1"={ text = "T." }', "'hazard H1'"),
    ],
)
def test_an_argument_that_is_no_tree_is_refused(argued, change, says):
    assert says in argued.refusal(change)


def test_a_claim_rests_on_the_findings_or_the_argument_of_a_part(argued):
    argued.write("plain.toml", CASE)
    argued.case = argued.write(
        "whole.toml",
        """
        format = 1
        title = "Whole"
        rulesets = ["safety-argument"]
        parts = { a = "case.toml", b = "plain.toml" }
        argument.claims.T = { text = "Both.", rules = ["a/argument.claims", "b/*"] }
        """,
    )
    assert claims(argued.check()) == {"T": "pass"}
    assert claims(argued.check("parts.a.toy.value_m=11")) == {"T": "fail"}
    assert claims(argued.check('argument.claims.T.rules=["a/*"]'))["unclaimed b/toy.value"] == "inconclusive"
    at_odds = argued.check("gnss.receiver.channels=12", "parts.b.gnss.receiver.channels=8")
    assert claims(at_odds) == {"T": "inconclusive"} and claims(at_odds, "a")["G1"] == "pass"
