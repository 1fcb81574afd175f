"""What was stored with a release, or written against it, still works. Only ever add to stored/."""

import json

import pytest
from in_process import run
from interface import interface

import overbound
from overbound.stored import read_record
from support import ROOT

pytestmark = pytest.mark.parametrize(
    "stored", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda folder: folder.name
)


def holds(new, old):
    """Whether all of the old value is in the new one, which may have further keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], part) for key, part in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_no_public_name_argument_flag_or_key_is_gone(stored):
    assert set((stored / "interface.txt").read_text(encoding="utf-8").splitlines()) - interface() == set()


@pytest.mark.parametrize("name", ["change.json", "change.pdf"])
def test_a_stored_record_or_report_opens_whole(stored, name):
    opened = json.loads(read_record(stored / name).to_json())
    assert holds(opened, json.loads((stored / "change.json").read_bytes()))


def test_a_stored_report_gives_its_inputs_back(stored, tmp_path):
    run("verify", stored / "change.pdf", "--extract", tmp_path)
    for file in read_record(stored / "change.json").files:
        assert (tmp_path / file.name).read_bytes() == (stored / file.name).read_bytes()


def test_a_stored_report_is_held_to_its_findings(stored):
    ran = run("verify", stored / "change.pdf", "--plugin", stored / "mast.py")
    assert ran.code == 3 and "findings reproduced" in ran.out and "Difference" not in ran.out


def test_a_stored_case_ruleset_and_plugin_give_the_stored_findings(stored):
    old = read_record(stored / "change.json")
    new = overbound.check(stored / "change.toml", plugins=[stored / "mast.py"], date=old.date)
    assert (new.verdict, new.waivers) == (old.verdict, old.waivers)
    for before in old.findings:
        after = new.finding(before.rule, before.subject)
        assert after.verdict == before.verdict
        if before.value is not None:
            assert (after.value, after.limit) == pytest.approx((before.value, before.limit), rel=0.002, abs=0)
