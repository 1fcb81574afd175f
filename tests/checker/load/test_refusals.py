import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from toy import CASE, PLUGIN, RULESET

import overbound
from overbound.core import InputError
from overbound.core.contract import limits
from overbound.core.contract.errors import ToolError


@pytest.mark.parametrize(
    ("override", "says"),
    [
        ("toy.valeu_m=1", "toy.valeu_m: unknown key. Did you mean value_m?"),
        ("titel='x'", "titel: unknown key. Did you mean title?"),
        ("toy.value_m=nan", "toy.value_m: expected a finite number, found nan"),
        ("toy.max_m=inf", "toy.max_m: expected a finite number"),
        ("toy.value_m=true", "toy.value_m: expected a number, found true"),
        ("toy.value_m='4'", 'toy.value_m: expected a number, found "4"'),
        ("toy.min_share=1.5", "toy.min_share: expected at most 1, found 1.5"),
        ("allocations.toy.per_hour=-1", "allocations.toy.per_hour: expected at least 0"),
        ("allocations.toy={}", "allocations.toy.per_hour: this is required"),
        ("toy.allocations.per_hour=0.1", "write these under [allocations.toy]"),
        ("toy.steps=[{name='a'}]", "toy.steps[0].size_m: this is required"),
        ("toy.logs=['nowhere/*.csv']", "toy.logs[0]: no file matches 'nowhere/*.csv'"),
        ("toy=3", "toy: expected a table"),
        ("rulesets=[]", "rulesets: expected at least 1"),
        ("rulesets=['gbas-ephemris']", "Did you mean gbas-ephemeris?"),
        ("ephemeris.satellites=27", "ephemeris: no required rule uses this table"),
        ("allocations.ephemeris.x=1", "allocations.ephemeris: no required rule uses this table"),
    ],
)
def test_a_bad_value_is_refused_by_its_key(project, override, says):
    assert says in project.refusal(override)


def test_all_problems_are_reported_at_once_each_with_its_file(project):
    project.add("window_s = -1\nsteps = 'gone.csv'")
    project.change("toy.vaule_m = 1\ncolour = 'red'")
    lines = project.refusal().splitlines()
    assert sorted(line.split(": ")[:2] for line in lines) == [
        ["case.toml", "toy.steps"],
        ["case.toml", "toy.window_s"],
        ["change.toml", "colour"],
        ["change.toml", "toy.vaule_m"],
    ]


def test_a_bad_cell_is_refused_by_its_file_and_line(project):
    project.write("steps.csv", "name,size_m\na,1\nb,-2\n")
    assert "steps.csv, line 3" in project.refusal("toy.steps='steps.csv'")


def test_bad_toml_is_refused_by_its_line(project):
    project.add("window_s = = 3")
    assert "line 7" in project.refusal()


@pytest.mark.parametrize("first", ["", "format = 2", "format = '1'", "format = true"])
def test_a_format_that_this_release_does_not_read_is_refused(project, first):
    project.write("case.toml", CASE.replace("format = 1", first))
    assert "format = 1" in project.refusal()


def test_nesting_and_size_have_limits(project, monkeypatch):
    project.write("case.toml", CASE + "steps = " + "[" * 150 + "]" * 150)
    assert "nested deeper" in project.refusal()
    project.write("case.toml", CASE)
    project.add("steps = " + "[" * 5000 + "]" * 5000)
    assert "nested deeper" in project.refusal()
    monkeypatch.setattr(limits, "CASE_BYTES", 1000)
    assert "limit of 1,000 bytes" in project.refusal()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_on_windows_reads_the_same(project, encoding):
    project.write("logs/a.csv", "error_m\n3\n")
    text = CASE.replace('"Toy"', '"Café at 5°"') + "logs = 'logs\\a.csv'\n"
    project.case.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    record = project.check()
    assert (record.title, record.finding("toy.logs", "logs/a.csv").value) == ("Café at 5°", 3)


@pytest.mark.parametrize("path", [r"logs\data.csv", r"logs\new.csv", r"logs\users.csv"])
def test_a_windows_path_in_double_quotes_gets_advice(project, path):
    project.add(f'logs = "{path}"')
    assert "single quotes" in project.refusal()


def test_typographic_quotes_get_advice(project):
    project.write("case.toml", CASE.replace('"Toy"', "“Toy”"))
    assert "straight quotes" in project.refusal()


def test_rulesets_that_disagree_are_refused(project):
    project.write("other.toml", RULESET.replace("toy-rules", "other").replace("max_m = 10", "max_m = 11"))
    assert "disagree on toy.max_m" in project.refusal("rulesets=['rules.toml', 'other.toml']")


def test_a_ruleset_extends_another(project):
    project.write("own.toml", 'format = 1\nid = "own"\nsource = "x"\nextends = "rules.toml"\ntoy.max_m = 3')
    record = project.check("rulesets=['own.toml']")
    assert (record.finding("toy.value").verdict, record.deviations) == ("fail", [])
    assert [ruleset.id for ruleset in record.rulesets] == ["toy-rules", "own"]


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("toy-rules", "gbas-ephemeris", "bundled ruleset's id"),
        ('"toy.value"', '"toy.valeu"', "Did you mean toy.value?"),
        ('"toy.value"', '"acme.value"', "needs the family acme"),
        ('rules = ["toy.late", "toy.value", "toy.scripted"]', "", "rules is empty"),
        ("max_m = 10", "max_m = 10, nax_m = 3", "rules.toml: toy.nax_m: unknown key"),
        ('source = "The toy standard"', "", "source: this is required"),
    ],
)
def test_a_bad_ruleset_is_refused(project, old, new, says):
    project.write("rules.toml", RULESET.replace(old, new))
    assert says in project.refusal()


def test_a_plugin_that_no_rule_uses_is_refused(project):
    spare = project.write("spare.py", PLUGIN.replace('"toy', '"spare'))
    with pytest.raises(InputError, match="no required rule belongs to spare"):
        overbound.check(project.case, plugins=[project.plugin, spare])


def test_a_case_cannot_load_the_plugin_beside_it(project):
    with pytest.raises(InputError, match="give it with --plugin"):
        overbound.check(project.case)


@pytest.mark.parametrize(
    "source",
    [
        PLUGIN.replace("def overbound_family", "def overbound_familly"),
        PLUGIN.replace("return Family(", "Family("),
        PLUGIN + "\nsys.exit(0)",
        "def (",
    ],
)
def test_a_broken_plugin_is_the_tools_error(project, source):
    project.write("toy.py", source)
    with pytest.raises(ToolError, match=r"toy\.py"):
        project.check()


KEYS = ["toy", "title", "rulesets", "waivers", "allocations", "steps", "logs", "sites", "filter", "sigma"]
KEYS += ["value_m", "max_m", "name", "unset", "append", "sources", "extends"]
SCALARS = ["1", "-1", "0.5", "1e400", "nan", "true", "''", "'x'", "'*'", "'case.toml'", "'.'", "2026-01-01"]
VALUES = st.recursive(
    st.sampled_from([*SCALARS, "9" * 400]),
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(st.sampled_from(KEYS), inner, max_size=2).map(
            lambda table: "{" + ", ".join(f"{key} = {value}" for key, value in table.items()) + "}"
        )
    ),
    max_leaves=4,
)
PATHS = st.tuples(st.sampled_from(["", "toy."]), st.lists(st.sampled_from(KEYS), min_size=1, max_size=2))


@settings(max_examples=250, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(path=PATHS, value=VALUES, in_file=st.booleans())
def test_any_value_anywhere_gives_a_verdict_or_a_clear_refusal(project, path, value, in_file):
    line = f"{path[0]}{'.'.join(path[1])} = {value}"
    project.change(line if in_file else "")
    try:
        record = project.check(*([] if in_file else [line]))
    except InputError as error:
        assert all(": " in problem for problem in error.problems) and error.problems
    else:
        value = record.finding("toy.value")
        assert record.exit_code != 0 or value.value <= value.limit
