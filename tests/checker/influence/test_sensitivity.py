"""The toy's turning points can be worked out by hand."""

import io
import json
import math

import pytest
from in_process import run
from pypdf import PdfReader, PdfWriter

import overbound
from overbound.core import InputError
from overbound.influence.levers import find_levers
from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from overbound.record.model import InputEntry
from overbound.record.sensitivity import PRECISION

# The value is 4 m and its limit 10 m. The steps add up to 3 m, and their cube may reach 36.
STEPS = """
steps = [{ name = "a", size_m = 1 }, { name = "b", size_m = 2 }]
sites.hill.height_m = 0
code = "yield Finding.at_most(sum(step.size_m for step in toy.steps) ** 3, 36, basis='calculated')"
[assumptions]
"toy.steps[1]" = "A guess"
[sources]
"toy" = "A survey"
"""


def ranking(project, *overrides, **options):
    found = overbound.sensitivity(project.case, overrides=overrides, plugins=[project.plugin], **options)
    return {each.path: each for each in found.inputs}


def just_beyond(turning, factor):
    return 1 - 1e-9 <= math.log(turning.factor) / math.log(factor) <= 1 / (1 - PRECISION)


def test_inputs_are_ranked_by_the_move_that_turns_the_verdict_and_marked_by_origin(project):
    project.add(STEPS)
    found = ranking(project, reach=3)
    steps, value, height = found.values()
    assert (steps.path, steps.count, steps.backing) == ("toy.steps[*].size_m", 2, "assumed")
    assert just_beyond(steps.turning, 36 ** (1 / 3) / 3) and steps.turning.finding == "toy.scripted"
    assert (value.path, value.backing, value.turning.verdict) == ("toy.value_m", "sourced", "fail")
    assert just_beyond(value.turning, 2.5)
    assert project.check(f"toy.value_m={value.turning.value}").verdict == "fail"
    assert height.turning is None and "zero" in height.reason


def test_an_input_that_does_not_turn_says_how_far_it_was_moved(project):
    (value,) = ranking(project).values()
    assert (value.turning, value.tried, value.backing) == (None, (0.5, 2), "unsourced")


def test_a_failure_turns_by_a_better_system_or_by_a_deviation(project):
    found = ranking(project, "toy.value_m=12", "toy.max_m=10")
    value, limit = found["toy.value_m"], found["toy.max_m"]
    assert just_beyond(value.turning, 10 / 12) and value.turning.verdict == "pass"
    assert just_beyond(limit.turning, 1.2) and limit.kind == "limit" and min(limit.tried) == 1
    assert limit.turning.deviation and not value.turning.deviation


def test_mending_one_failure_is_no_turn_if_it_causes_another(project):
    project.script("yield Finding.at_least(toy.value_m, 11, basis='calculated')")
    assert ranking(project, "toy.value_m=12")["toy.value_m"].turning is None


def test_the_nearer_of_two_sides_is_given(project):
    project.script("yield Finding.at_least(toy.value_m, 7.9, basis='calculated')")
    assert just_beyond(ranking(project, "toy.value_m=8")["toy.value_m"].turning, 7.9 / 8)


def test_a_late_rule_that_fails_first_is_the_one_that_decides(project):
    late = "Finding.at_most(run.findings['toy.value'][0].value, 9, basis='calculated') #"
    project.write("toy.py", project.plugin.read_text().replace("Finding.at_least(len(", late))
    turning = ranking(project, "toy.value_m=8")["toy.value_m"].turning
    assert just_beyond(turning, 9 / 8) and turning.finding == "toy.late"


def test_a_count_stays_whole_a_probability_in_range_and_a_rare_one_moves_far(project):
    project.write("toy.py", project.plugin.read_text().replace("value_m: float", "value_m: int"))
    project.script("yield Finding.at_most(toy.sites['a'].height_m, 3e-4, basis='calculated')")
    found = ranking(project, "toy.value_m=7", "toy.min_share=0.8", "toy.sites.a.height_m=1e-5")
    assert found["toy.value_m"].turning.value == 11
    assert 1.2 < max(found["toy.min_share"].tried) <= 1.25
    assert just_beyond(found["toy.sites.a.height_m"].turning, 30)


def test_what_cannot_be_moved_or_judged_is_not_called_steady(project):
    project.script("yield Finding.at_most(math.sqrt(5 - toy.value_m), 9, basis='calculated')")
    project.add("filter = { time_s = 2, sigma = 1 }")
    found = ranking(project)
    assert "no verdict" in found["toy.value_m"].reason
    assert "Restate sigma" in found["toy.filter.time_s"].reason
    ran = run("sensitivity", project.case, "--plugin", project.plugin, "--set", "toy.value_m=6")
    assert ran.code == 4 and "no verdict to turn" in ran.err
    with pytest.raises(InputError, match="--reach"):
        ranking(project, reach=math.nan)


def test_the_inputs_of_parts_are_moved_each_in_its_own_part(project):
    project.case = project.write(
        "both.toml", 'format = 1\ntitle = "Both"\nparts = { a = "case.toml", b = "case.toml" }'
    )
    found = ranking(project, "parts.b.toy.value_m=8")
    assert found["parts.b.toy.value_m"].turning.finding == "b/toy.value"
    assert found["parts.a.toy.value_m"].turning is None


def test_a_shared_value_moves_in_gnss_and_a_range_by_its_ends(project):
    inputs = [
        InputEntry(path="gnss.receiver.noise_m", value=0.36, origin="case"),
        InputEntry(path="toy.noise_m", value=0.36, origin="gnss"),
        InputEntry(path="toy.mask_deg", value=[5, 90], origin="case", scope="span"),
    ]
    case = load_from_disk(project.case, Catalog([project.plugin]))
    levers = find_levers(project.check().model_copy(update={"inputs": inputs}), case)
    assert [(lever.overrides(0.5), lever.harder) for lever in levers] == [
        (["gnss.receiver.noise_m=0.18"], 0),
        (["toy.mask_deg=[2.5, 90]"], -1),
        (["toy.mask_deg=[5, 45.0]"], 1),
    ]


def test_an_inert_key_is_not_moved(project):
    project.write(
        "toy.py", project.plugin.read_text().replace("height_m: float", "height_m: Annotated[float, Inert]")
    )
    assert list(ranking(project, "toy.sites.hill.height_m=3")) == ["toy.value_m"]


def test_workers_give_the_same_ranking(project):
    project.add(STEPS)
    ran = run("sensitivity", project.case, "--plugin", project.plugin, "--json", "--jobs", "2")
    assert json.loads(ran.out)["inputs"] == [
        each.model_dump(mode="json") for each in ranking(project).values()
    ]


def test_the_report_shows_the_ranking_and_verify_recomputes_it(project):
    project.add(STEPS)
    ran, path = run(*project.arguments("--sensitivity", "--reach", "3")), project.out / "case.pdf"
    assert ran.code == 0 and "2 turn the verdict, and 1 of those has no source" in ran.out
    pages = " ".join(page.extract_text() for page in PdfReader(path).pages)
    assert "The move that turns the verdict" in pages and "No factor moves a zero" in pages
    ran = run("verify", path, "--plugin", project.plugin)
    assert ran.code == 0 and "byte for byte" in ran.out

    writer = PdfWriter(clone_from=io.BytesIO(path.read_bytes()))
    (file,) = (file for file in writer.attachment_list if file.alternative_name == "record.json")
    (record := json.loads(file.content))["sensitivity"]["inputs"].pop(0)
    file.pdf_object["/EF"]["/F"].set_data(json.dumps(record).encode())
    writer.write(path)
    ran = run("verify", path, "--plugin", project.plugin)
    assert ran.code == 1 and "leaves out sensitivity.inputs[toy.steps[*].size_m]" in ran.out
