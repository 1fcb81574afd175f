import datetime
import json

import pytest
from in_process import run
from markdown_it import MarkdownIt

from overbound.comparing.comparison import compare
from overbound.comparing.markdown import change_markdown
from overbound.record.model import Record
from support import STARTERS

DAY = datetime.date(2030, 1, 1)


def scripted(*findings):
    return "toy.code=" + json.dumps("\n".join(f"yield {finding}" for finding in findings))


def waiver(up_to=13, expires="2031-01-01"):
    return (
        f'waivers=[{{rule="toy.value", reason="Brief", approver="Board", expires={expires}, up_to={up_to}}}]'
    )


@pytest.fixture
def change(project):
    """The toy case has value_m = 4 against max_m = 10."""

    def between(before, after, max_erosion=None):
        return compare(*(project.check(*side, date=DAY).snapshot() for side in (before, after)), max_erosion)

    return between


def steps(change):
    return " ".join(callout.text for callout in change.steps_back)


def notes(change):
    return " ".join(callout.text for callout in change.callouts if not callout.step_back)


def test_a_case_does_not_differ_from_itself(change):
    same = change([], [], max_erosion=0)
    assert (same.callouts, same.inputs, same.files, same.versions) == ([], [], [], [])
    assert [f.before == f.after for f in same.findings] == [True] * 3


def test_inputs_and_margins_are_shown_before_and_after(change):
    moved = change([], ["toy.value_m=9"])
    assert [(c.name, c.before, c.after) for c in moved.inputs] == [("toy.value_m", 4, 9)]
    first = moved.findings[0]
    assert (first.rule, first.before.margin, first.after.margin) == ("toy.value", 0.6, 0.1)
    assert not moved.callouts


def test_changed_evidence_and_versions_are_shown(project):
    project.add('logs = "log.csv"')
    project.write("log.csv", "error_m\n1\n")
    old = project.check().snapshot()
    project.write("log.csv", "error_m\n2\n")
    project.write("toy.py", project.plugin.read_text() + "# edited\n")
    new = project.check().snapshot()
    found = compare(old, new.model_copy(update={"versions": new.versions | {"numpy": "9.0"}}))
    assert [c.name for c in found.files] == ["log.csv"]
    assert [c.name for c in found.versions] == ["numpy", "plugin toy, code"]


@pytest.mark.parametrize(
    "finding",
    [
        "Finding.at_most(2, 1, basis='grid')",
        "Finding.inconclusive('No data.')",
        "Finding.not_applicable('Out of scope.')",
        "1 / 0",
    ],
)
def test_a_pass_that_is_lost_is_a_step_back_even_in_a_case_that_failed_already(change, finding):
    failing = "toy.value_m=11"
    assert "toy.scripted was PASS" in steps(change([failing], [failing, scripted(finding)]))
    assert not change([failing, scripted(finding)], [failing]).steps_back


def test_a_rule_or_subject_that_is_gone_is_a_step_back(project, change):
    a, b = (f"Finding.at_most(2, 1, basis='grid', subject='{name}')" for name in "ab")
    assert steps(change([scripted(a, b)], [scripted(a)])) == "toy.scripted (b) is no longer judged."
    assert "toy.scripted (b) is new, and is FAIL" in notes(change([scripted(a)], [scripted(a, b)]))
    project.write("log.csv", "error_m\n1\n")
    assert steps(change(['toy.logs="log.csv"'], [])) == "The rule toy.logs is no longer judged."


def test_a_new_rule_that_fails_a_passing_case_is_a_step_back(project, change):
    project.write("log.csv", "error_m\n11\n")
    assert steps(change([], ['toy.logs="log.csv"'])) == "The case passed, and is now FAIL."


def test_a_loosened_limit_is_called_out_and_a_tightened_one_is_not(change):
    bought = change(["toy.max_m=3"], ["toy.max_m=5"])
    assert not bought.steps_back
    assert "toy.max_m is loosened from 3 to 5" in notes(bought)
    assert "toy.value passes only because its limit is loosened" in notes(bought)
    assert "only because" not in notes(change(["toy.max_m=4"], ["toy.max_m=5"]))
    assert not change(["toy.max_m=6"], ["toy.max_m=5"]).callouts
    assert "toy.min_share is loosened" in steps(change(["toy.min_share=0.9"], ["toy.min_share=0.8"]))
    assert not change(["toy.min_share=0.8"], ["toy.min_share=0.9"]).callouts


def test_a_limit_that_a_rule_computes_is_watched_too(change):
    tight, loose = ([scripted(f"Finding.at_least(5, {limit}, basis='grid')")] for limit in (2, 1))
    assert notes(change(tight, loose)) == "toy.scripted has a limit that is loosened from 2 to 1."
    assert not change(loose, tight).callouts


def test_a_new_or_wider_deviation_is_a_step_back(change):
    assert "New deviation: toy.max_m is 11" in steps(change([], ["toy.max_m=11"]))
    assert "Changed deviation: toy.max_m is 12" in steps(change(["toy.max_m=11"], ["toy.max_m=12"]))
    assert not change(["toy.max_m=11"], ["toy.max_m=11"]).callouts
    assert not change(["toy.max_m=12"], ["toy.max_m=11"]).callouts


def test_a_new_wider_or_lapsed_waiver_is_a_step_back(change):
    fails = "toy.value_m=12"
    waived = [fails, waiver()]
    assert "New waiver of toy.value, up to 13, until 2031-01-01" in steps(change([fails], waived))
    assert "widened" in steps(change(waived, [fails, waiver(up_to=14)]))
    assert "widened" in steps(change(waived, [fails, waiver(expires="2031-01-02")]))
    knowing = waiver().replace("up_to", "incomplete_evidence = true, up_to")
    assert "widened" in steps(change(waived, [fails, knowing]))
    assert "was unused, and is now relied on" in steps(change([waiver()], waived))
    assert "no longer holds: it is exceeded" in steps(change(waived, ["toy.value_m=14", waiver()]))
    assert not change(waived, [fails, waiver(up_to=12.5)]).callouts
    idle = change([], [waiver()])
    assert "(unused)" in notes(idle) and not idle.steps_back


@pytest.mark.parametrize(("up_to", "widened"), [(2, True), (3, False), (3.5, False)])
def test_a_waiver_of_a_lower_limit_is_widened_by_a_lower_value(change, up_to, widened):
    short = scripted("Finding.at_least(4, 5, basis='calculated')")
    before, after = (waiver(value).replace("toy.value", "toy.scripted") for value in (3, up_to))
    assert ("widened" in steps(change([short, before], [short, after]))) == widened


@pytest.mark.parametrize(("expires", "widened"), [("2031-01-02", True), ("2031-01-01", False)])
def test_a_waiver_of_an_inconclusive_finding_is_widened_by_a_later_date(change, expires, widened):
    unknown = scripted("Finding.inconclusive('No data.')")
    before, after = (
        waiver(expires=day).replace("toy.value", "toy.scripted").replace(", up_to=13", "")
        for day in ("2031-01-01", expires)
    )
    assert ("widened" in steps(change([unknown, before], [unknown, after]))) == widened


def test_erosion_has_no_limit_by_default_and_is_measured_against_the_old_limit(change):
    before, after = ["toy.max_m=5"], ["toy.max_m=10", "toy.value_m=4.5"]
    assert not change(before, after).steps_back
    assert not change(before, after, max_erosion=0.1).steps_back
    eroded = change(before, after, max_erosion=0.099)
    assert "shrinks by 10% of its old limit" in steps(eroded)
    assert (eroded.findings[0].after.margin, eroded.findings[0].margin_to_old_limit) == (0.55, 0.1)


@pytest.mark.parametrize(
    ("before", "after", "eroded"),
    [
        ("at_least(9, 5, basis='grid')", "at_least(8, 5, basis='grid')", True),
        ("at_least(8, 5, basis='grid')", "at_least(9, 5, basis='grid')", False),
        ("at_most(-9, -5, basis='grid')", "at_most(-8, -5, basis='grid')", True),
        ("at_most(1, 0, basis='grid')", "at_most(2, 0, basis='grid')", True),
        ("at_most(2, 0, basis='grid')", "at_most(1, 0, basis='grid')", False),
        ("at_most(math.inf, 1, basis='grid')", "at_most(math.inf, 1, basis='grid')", False),
        ("at_least(math.inf, 1, basis='grid')", "at_least(5, 1, basis='grid')", True),
        ("at_most(2, 1, basis='grid')", "inconclusive('The log is deleted.')", True),
        ("at_most(1, 2, basis='grid', unit='m')", "at_most(1, 2, basis='grid', unit='km')", True),
    ],
)
def test_erosion_follows_the_comparison(change, before, after, eroded):
    found = change([scripted(f"Finding.{before}")], [scripted(f"Finding.{after}")], max_erosion=0.1)
    assert [callout.kind for callout in found.steps_back] == ["erosion"] * eroded


def test_markdown_keeps_users_text_as_text(project):
    title = "a|b *c* _d_ <b>e</b> [f](g) `h` $i$ ~~j~~ &amp; k_l"
    old, new = project.check(), project.check(f"title='{title}'", "toy.value_m=11", "system='@team'")
    text = change_markdown(compare(old.snapshot(), new.snapshot()), new)
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(text)
    inline = [token.children for token in tokens if token.type == "inline" and token.children]
    assert {child.type for children in inline for child in children} == {"text"}
    assert {title, "2 steps back from the baseline", "−10%"} <= {children[0].content for children in inline}


def test_markdown_of_a_huge_change_fits_a_comment(project):
    many = scripted(
        "from (Finding.at_most(toy.value_m, 5, basis='grid', subject=f'{i:0500}') for i in range(3000))"
    )
    old, new = project.check(many), project.check(many, "toy.value_m=6")
    text = change_markdown(compare(old.snapshot(), new.snapshot()), new)
    assert len(text) < 65_536 and "more." in text


def test_diff_takes_cases_and_records_and_exits_1_on_a_step_back(project):
    old, stored = project.case, project.write("old.json", project.check().to_json())
    project.change("toy.value_m = 9")
    arguments = [project.case, "--plugin", project.plugin]
    assert run("diff", old, *arguments).code == 0
    assert run("diff", stored, *arguments, "--max-erosion", "50%").code == 0
    eroded = run("diff", stored, *arguments, "--max-erosion", "0.49")
    assert eroded.code == 1 and "1 step back" in eroded.out and "+60%" in eroded.out
    assert json.loads(run("diff", stored, *arguments, "--json").out)["inputs"][0]["after"] == 9
    assert run("diff", stored, *arguments, "--markdown").out.startswith("## No step back")


def test_a_plugin_may_serve_one_side_but_must_serve_some_side(project):
    other = STARTERS / "ephemeris" / "laas-ephemeris.toml"
    assert run("diff", other, project.case, "--plugin", project.plugin).code == 1
    assert run("diff", other, other, "--plugin", project.plugin).code == 2


def test_diff_does_not_exit_0_over_a_broken_rule(project):
    project.script("yield 1 / 0")
    assert run("diff", project.case, project.case, "--plugin", project.plugin).code == 4


@pytest.mark.parametrize("share", ["10", "-1%", "nan", "much"])
def test_an_unclear_erosion_is_refused(project, share):
    ran = run("diff", project.case, project.case, "--plugin", project.plugin, f"--max-erosion={share}")
    assert ran.code == 2 and "--max-erosion" in ran.err


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", "{"),
        ("a.json", "[" * 9999),
        ("a.json", '{"format": 2}'),
        ("a.pdf", "%PDF-1.7\n"),
        ("a.pdf", ""),
    ],
    ids=["cut", "deep", "newer", "empty-pdf", "empty"],
)
def test_what_is_no_record_is_refused_by_name(project, name, content):
    path = project.write(name, content)
    ran = run("diff", path, path)
    assert ran.code == 2 and name in ran.err


def test_check_keeps_its_exit_code_and_may_take_its_own_last_output_as_baseline(project):
    assert run(*project.arguments("--no-pdf")).code == 0
    last = project.out / "case.json"
    ran = run(*project.arguments("--no-pdf", "--html", "--baseline", last, "--set", "toy.max_m=11"))
    assert ran.code == 0 and "1 step back" in ran.out
    assert Record.model_validate_json(last.read_bytes()).change.inputs[0].limit == "loosened"
    page = (project.out / "case.html").read_text(encoding="utf-8")
    assert page.index("New deviation") < page.index('id="summary"') < page.index('id="change"')


def test_a_bad_baseline_leaves_no_old_output_standing(project):
    run(*project.arguments("--no-pdf"))
    assert run(*project.arguments("--no-pdf", "--baseline", project.folder / "absent.json")).code == 2
    assert not (project.out / "case.json").exists()
