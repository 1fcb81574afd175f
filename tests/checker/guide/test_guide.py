import json
import tomllib

import jsonschema
import pytest

from overbound.guide.catalogue import explain
from overbound.guide.starters import by_job, copy_starter, find_starters
from overbound.load.case import load_case
from overbound.load.files import DiskFiles
from overbound.load.plugins import Catalog
from overbound.load.rulesets import bundled_rulesets
from support import STARTERS, overbound


@pytest.fixture(scope="module")
def catalog():
    return Catalog()


def test_every_starter_loads_where_it_is_copied_and_every_ruleset_has_one(catalog, tmp_path):
    used = set()
    for name, starter in find_starters(catalog).items():
        case = load_case(DiskFiles(copy_starter(starter, tmp_path / name, catalog)[0]), catalog)
        assert case.top.header.illustrative, name
        used |= {ruleset.id for member in case.members.values() for ruleset in member.rulesets}
        assert "#" in starter.path.read_text(encoding="utf-8")
    # The operations' rulesets differ only in their figures, so one stands for them all.
    assert used >= {id for id in bundled_rulesets() if not id.startswith("icao-")} | {"icao-cat-1"}


def test_the_listing_by_job_names_real_starters_and_all_leaves_none_out(catalog):
    starters = find_starters(catalog)
    short, whole = ([n for job in by_job(starters, every=e).values() for n in job] for e in (False, True))
    assert set(short) < set(whole) and sorted(whole) == sorted(starters)


def test_no_two_starters_share_a_name():
    names = [path.stem for path in STARTERS.glob("*/*.toml")]
    assert len(names) == len(set(names))


def test_init_lists_copies_and_never_replaces_the_users_edits(tmp_path):
    assert "laas-ephemeris" in overbound("init").stdout
    assert overbound("init", "laas-ephemeris", cwd=tmp_path).returncode == 0
    (tmp_path / "laas-ephemeris.toml").write_text("edited")
    assert overbound("init", "laas-ephemeris", tmp_path).returncode == 2
    assert (tmp_path / "laas-ephemeris.toml").read_text() == "edited"
    assert "Did you mean laas-ephemeris?" in overbound("init", "las-ephemeris").stderr


def test_rules_lists_and_explains_a_local_plugins_rule(project):
    listing = overbound("rules", "--plugin", project.plugin).stdout
    assert "toy.value" in listing and "sbas-geo-bias" in listing
    text = overbound("rules", "toy.value", "--plugin", project.plugin).stdout
    for part in (
        "The value is within its limit.",
        r"v \leq L",
        "Toy, 1",
        "toy.max_m  (required; upper limit)",
    ):
        assert part in text
    assert "window_s" not in text
    assert overbound("rules", "no.such").returncode == 2


def test_every_bundled_rule_and_ruleset_is_explained_with_its_source(catalog):
    rules = [rule.id for name in catalog.names for rule in catalog.family(name).rules]
    for id in [*rules, *bundled_rulesets()]:
        assert "\nSource" in "\n".join(explain(id, catalog))


def test_the_schema_accepts_every_starter_and_refuses_a_misspelt_key(catalog):
    validator = jsonschema.Draft202012Validator(json.loads(overbound("schema").stdout))
    validator.check_schema(validator.schema)
    for starter in find_starters(catalog).values():
        case = tomllib.loads(starter.path.read_text(encoding="utf-8"))
        validator.validate(json.loads(json.dumps(case, default=str)))
    assert not validator.is_valid({"format": 1, "ephemeris": {"satelites": 27}})
    assert not validator.is_valid(
        {"format": 1, "allocations": {"ephemeris": {"type_a1": {"per_approach": 2}}}}
    )
