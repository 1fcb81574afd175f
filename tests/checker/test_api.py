import copy
import datetime
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from in_process import run

import overbound
from overbound.core import InputError
from overbound.stored import read_record
from support import ROOT

DAY = datetime.date(2030, 1, 1)
EXHIBITS = """
yield Finding.at_most(0, 1, basis="grid", subject="<b>$1</b>")
yield Table("long", "Long", {"n": np.arange(250), "half": [n / 2 for n in range(250)]}, export=True)
yield Figure("line", "Line", lambda figure: figure.subplots().plot([1, 4, 9]))
"""


@pytest.fixture
def record(project):
    project.script(EXHIBITS)
    return project.check(date=DAY)


def test_a_mapping_is_judged_as_its_file_is_and_its_paths_become_relative(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    log = project.write('logs/it\'s "new".csv', "error_m\n2\n")
    toy = {"value_m": np.float32(4), "logs": [log], "sites": {"a.b": {"height_m": np.int64(3)}}}
    record = overbound.check(
        {"title": "Tøy\n", "rulesets": ("rules.toml",), "toy": toy}, plugins=[project.plugin]
    )
    assert record.findings == project.check("toy.logs='logs/*'").findings
    assert str(project.folder) not in record.to_json()


@pytest.mark.parametrize(
    ("overrides", "says"),
    [
        ({"toy.value_m": None}, "toy.value_m"),
        ({"toy.sites": {1: {}}}, "must be text"),
        ({"toy.value_m": np.nan}, "finite"),
    ],
)
def test_a_value_that_no_case_can_hold_is_refused(project, overrides, says):
    with pytest.raises(InputError, match=says):
        overbound.check(project.case, overrides=overrides, plugins=[project.plugin])


def test_check_takes_a_baseline_and_diff_takes_records_files_and_cases(project, record):
    changed = overbound.check(
        project.case, overrides={"toy.value_m": 11}, baseline=record, plugins=[project.plugin]
    )
    assert changed.change.exit_code == 1 and changed.change == overbound.diff(record, changed)
    stored = project.write("stored.json", changed.to_json())
    assert overbound.diff(stored, project.case, plugins=[project.plugin]).exit_code == 0
    assert overbound.diff(record, project.check("toy.value_m=6"), max_erosion="10%").exit_code == 1


def test_solve_gives_the_value_and_prints_as_the_command_does(project):
    solution = overbound.solve(
        project.case, "toy.value_m", (1, 20), overrides={"toy.max_m": 7}, plugins=[project.plugin]
    )
    ran = run(
        "solve",
        project.case,
        "toy.value_m",
        "--between",
        1,
        20,
        "--set",
        "toy.max_m=7",
        "--plugin",
        project.plugin,
    )
    assert (solution.value, solution.exit_code, f"{solution!r}\n") == (7, 0, ran.out)


def test_report_writes_the_files_that_the_command_does(project, record, tmp_path):
    run(*project.arguments("--no-pdf", "--junit", "--date", DAY))
    written = overbound.report(record, out=tmp_path / "again", pdf=False, junit=True)
    assert len(written) == 3 and all(
        path.read_bytes() == (project.out / path.name).read_bytes() for path in written
    )


def test_a_record_that_was_changed_or_stored_cannot_be_reported(project, record):
    for other in (record.model_copy(update={"title": "Other"}), pickle.loads(pickle.dumps(record))):
        with pytest.raises(InputError, match="Check its case again"):
            overbound.report(other, out=project.out)


def test_a_record_gives_whole_tables_that_pandas_accepts(project, record):
    assert record.tables == [("toy.scripted", "long")]
    assert pd.DataFrame(record.table("toy.scripted", "long"))["half"].sum() == 249 * 250 / 4
    assert pd.DataFrame(record.findings_table()).set_index("rule").loc["toy.value", "margin"] == 0.6
    with pytest.raises(LookupError, match="only the first rows"):
        read_record(project.write("stored.json", record.to_json())).table("toy.scripted", "long")
    with pytest.raises(LookupError, match=r"Did you mean toy\.scripted long"):
        record.table("toy.scripted", "lung")


def test_a_record_draws_its_figures(record):
    figure = record.figure(*record.figures[0])
    assert figure.axes[0].lines[0].get_ydata().tolist() == [1, 4, 9] and "<svg" in figure._repr_svg_()


def test_a_record_prints_briefly_and_shows_as_a_table_with_its_text_as_text(record):
    assert repr(record) == str(record) == "<Record 'Toy': PASS; 3 pass>"
    assert "<table>" in record._repr_html_() and "&lt;b&gt;$1" in record._repr_html_()


def test_a_record_is_still_a_value_that_can_be_copied_pickled_and_compared(project, record):
    assert record == project.check(date=DAY) == pickle.loads(pickle.dumps(record)) == copy.deepcopy(record)


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("init", "waas-system-third-geo")
    (code,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text(encoding="utf-8"), re.DOTALL
    )
    exec(code.replace("html=True", "html=False"), scope := {})
    assert scope["proposed"].change.baseline.title == scope["approved"].title
    assert (tmp_path / "reports" / "waas-system-third-geo.json").exists()
