import datetime

import pytest
from in_process import run
from toy import inputs

import overbound

DAY = datetime.date(2030, 1, 1)
RISK = "yield Finding.at_most({0}, 5e-8, basis='bound', risk=Risk({0}, 5e-8, 'per hour'))"


@pytest.fixture
def whole(project):
    """Two parts, of which the second lies in a folder of its own and fails."""
    project.write("team/b.toml", 'format = 1\nextends = "../case.toml"\ntitle = "B"\ntoy.value_m = 11')
    project.case = project.write(
        "whole.toml", 'format = 1\ntitle = "Whole"\nparts = { a = "case.toml", b = "team/b.toml" }\n'
    )
    return project


def values(record):
    return [finding.value for finding in record.findings if finding.rule == "toy.value"]


def extend(project, text):
    project.case = project.write("change.toml", f'format = 1\nextends = "whole.toml"\n{text}')


def test_parts_give_one_record_and_one_verdict(whole):
    record = whole.check()
    assert (record.exit_code, [(part.name, part.verdict) for part in record.parts]) == (
        1,
        [("a", "pass"), ("b", "fail")],
    )
    assert record.finding("toy.value", part="b").name == "b/toy.value"
    assert inputs(record)["parts.b.toy.value_m"].file == "team/b.toml"
    assert record.finding("toy.late", part="a").reason == "toy.value toy.scripted"


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("parts.b.toy.value_m=1", [4, 1]),
        ("parts.*.toy.value_m=1", [1, 1]),
        ("parts.b={toy={value_m=1}}", [4, 1]),
        ('parts={b="case.toml"}', [4, 4]),
        ('parts.c="team/b.toml"', [4, 11, 11]),
    ],
)
def test_a_path_reaches_into_a_part(whole, override, expected):
    assert values(whole.check(override)) == expected


def test_a_change_reaches_into_a_part_with_its_own_sources_and_its_deviations_name_the_part(whole):
    extend(whole, 'parts.b.toy.max_m = 12\nsources."parts.b.toy" = "A study"')
    record = whole.check()
    assert (record.exit_code, [deviation.subject for deviation in record.deviations]) == (
        0,
        ["parts.b.toy.max_m"],
    )
    assert inputs(record)["parts.b.toy.max_m"].source == "A study"
    assert "citation" not in {notice.kind for notice in record.notices}


def test_dropping_a_part_or_losing_its_pass_is_a_step_back(whole):
    before = whole.check("parts.b.toy.value_m=1")
    assert "b/toy.value was PASS" in overbound.diff(before, whole.check()).steps_back[1].text
    extend(whole, 'unset = ["parts.b"]')
    record = whole.check()
    assert "b/toy.value is no longer judged" in " ".join(
        c.text for c in overbound.diff(before, record).steps_back
    )
    assert "removes parts.b" in record.notices[0].text


def test_a_part_with_no_pass_is_not_carried_by_another(whole):
    whole.write("idle.toml", 'format = 1\nid = "idle"\nsource = "s"\nrules = ["toy.scripted"]\ntoy.max_m = 1')
    idle = "parts.b.toy.code=\"yield Finding.not_applicable('No.')\""
    assert whole.check('parts.b.rulesets=["idle.toml"]', idle).exit_code == 3


@pytest.mark.parametrize(("part", "exit_code"), [("b", 0), ("a", 1)])
def test_the_parents_waiver_covers_the_part_that_it_names(whole, part, exit_code):
    waiver = (
        f'waivers=[{{part="{part}", rule="toy.value", reason="r", approver="a", expires={DAY}, up_to=12}}]'
    )
    assert whole.check(waiver, date=DAY).exit_code == exit_code


def test_a_parts_own_waiver_holds_and_one_that_a_base_of_the_parent_gave_it_does_not(whole):
    waiver = f'waivers = [{{rule="toy.value", reason="r", approver="a", expires={DAY}, up_to=12}}]'
    extend(whole, f"parts.b.{waiver}")
    assert whole.check(date=DAY).finding("toy.value", part="b").waived
    whole.case = whole.write("later.toml", 'format = 1\nextends = "change.toml"')
    assert whole.check(date=DAY).exit_code == 1


@pytest.mark.parametrize(
    ("parts", "top", "verdict"), [("ab", 1e-7, "pass"), ("a", 1e-7, "inconclusive"), ("ab", 7e-8, "fail")]
)
def test_the_parents_budget_adds_the_risks_of_every_part(whole, parts, top, verdict):
    leaves = ", ".join(f'{{part="{part}", rule="toy.scripted", under="per_hour"}}' for part in parts)
    budget = ['rulesets=["risk-budget"]', f"budget={{top.per_hour={top}, leaves=[{leaves}]}}"]
    record = whole.check(f'parts.*.toy.code="{RISK.format(4e-8)}"', *budget)
    assert record.finding("budget.used", "per_hour").verdict == verdict and not any(
        n.kind == "unbudgeted" for n in record.notices
    )


def test_solve_and_only_reach_into_a_part(whole):
    assert (
        overbound.solve(
            whole.case, "parts.b.toy.value_m", (5, 15), samples=2, digits=2, plugins=[whole.plugin]
        ).value
        == 10
    )
    assert {finding.rule_name for finding in whole.check(only=["b/toy.v*"]).findings} == {"b/toy.value"}


def test_the_parents_gnss_binds_every_part(whole):
    whole.write("case.toml", (whole.folder / "case.toml").read_text() + "[gnss.receiver]\nnoise_m = 0.15\n")
    assert whole.check("gnss.receiver.channels=9", "parts.b.toy.value_m=1").exit_code == 0
    record = whole.check("gnss.receiver.noise_m=0.36", "parts.b.toy.value_m=1")
    reason = record.finding("system.consistency", "gnss.receiver.noise_m", "a").reason
    assert record.exit_code == 3 and "parts.a.gnss.receiver.noise_m is 0.15" in reason


@pytest.mark.parametrize(
    ("override", "says"),
    [
        ('parts.b="whole.toml"', "parts make a cycle: whole.toml → whole.toml"),
        ('parts.b="nested.toml"', "parts.b: nested.toml: parts: a part cannot have parts"),
        ('parts.b="absent.toml"', "no file matches 'absent.toml'"),
        ("parts.b=3", "expected the path of a case file"),
        ("parts=3", "expected a table of case files"),
        ("parts.c.toy.value_m=1", "parts.c: there is no such part"),
        ('parts."a/b"="case.toml"', "a part's name is"),
        ('parts.A="case.toml"', "but for capitals"),
        ('parts.b.toy.value_m="x"', "parts.b: --set: toy.value_m: expected a number"),
        ("toy.value_m=1", "toy: no required rule uses this table"),
        (
            f'waivers=[{{rule="toy.value", reason="r", approver="a", expires={DAY}}}]',
            "Name the finding's part",
        ),
    ],
)
def test_parts_that_cannot_work_are_refused_with_the_cause(whole, override, says):
    whole.write("nested.toml", 'format = 1\ntitle = "N"\nparts.x = "case.toml"')
    assert says in whole.refusal(override)


def test_a_report_of_parts_keeps_their_files_and_exhibits_apart_and_verifies(whole):
    code = (
        "yield Finding.at_most(0, 1, basis='grid'); yield Table('t', 'T', {'v': [toy.value_m]}, export=True)"
    )
    settings = [f'parts.*.toy.code="{code}"']
    for part, error_m in (("a", 1), ("b", 2)):
        whole.write(f"{part}.csv", f"error_m\n{error_m}\n")
        settings.append(f'parts.{part}.toy.logs="{part}.csv"')
    assert run(*whole.arguments(*(word for text in settings for word in ("--set", text)))).code == 1
    assert "11" in (whole.out / "whole.b-toy.scripted.t.csv").read_text()
    verification = overbound.verify(whole.out / "whole.pdf", plugins=[whole.plugin])
    assert verification.exit_code == 0 and "REPRODUCED" in repr(verification)
