"""Whole cases, as a user runs them."""

import gzip
import json
import shutil

import pytest
from in_process import run
from synthetic_sbas import starter_files

from support import STARTERS

FOLDER = STARTERS / "sbas"


def checked(case, out, *settings):
    done = run("check", case, "--no-pdf", "--jobs", 1, "--out", out, *(f"--set={each}" for each in settings))
    assert done.code in (0, 1, 3), done.err
    return done.code, json.loads((out / f"{case.stem}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "code", "failed", "deviations"),
    [
        ("sbas-broadcast", 0, set(), []),
        ("sbas-service", 0, set(), ["sbas.required_hours"]),
        ("sbas-bounding", 1, {"sbas.udre_bounding"}, ["sbas.required_hours"]),
    ],
)
def test_each_starter_ends_as_its_comments_say(tmp_path, name, code, failed, deviations):
    ended, record = checked(FOLDER / f"{name}.toml", tmp_path)
    assert (ended, {f["rule"] for f in record["findings"] if f["verdict"] == "fail"}) == (code, failed)
    assert [each["subject"] for each in record["deviations"]] == deviations


def test_the_starters_evidence_is_the_generators():
    for name, text in starter_files().items():
        assert gzip.decompress((FOLDER / name).read_bytes()).decode().splitlines() == text.splitlines()


def test_a_product_brings_its_indices_though_the_case_has_no_rule_of_its_family(tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    case = tmp_path / "sbas-change.toml"
    case.write_text(f"{case.read_text()}\n[gnss]\nudrei_range = [6, 11]\n")
    _, record = checked(case, tmp_path, "availability.val_m=5", "availability.step_deg=6")
    assert [f["subject"] for f in record["findings"] if f["rule"] == "system.consistency"] == [
        "sbas.messages, gnss.udrei_range"
    ]


def test_test_mode_is_a_deviation(tmp_path):
    _, record = checked(FOLDER / "sbas-broadcast.toml", tmp_path, "sbas.test_mode=true")
    assert [(each["kind"], each["subject"]) for each in record["deviations"]] == [
        ("option", "sbas.test_mode")
    ]


@pytest.mark.parametrize(("udreis", "code"), [("[5, 11]", 0), ("[6, 11]", 3)])
def test_an_index_that_was_sent_must_be_one_that_the_case_covers(tmp_path, udreis, code):
    shutil.copy(FOLDER / "synthetic-150.ems.gz", tmp_path)
    case = tmp_path / "case.toml"
    case.write_text(f"{(FOLDER / 'sbas-broadcast.toml').read_text()}\n[gnss]\nudrei_range = {udreis}\n")
    assert checked(case, tmp_path)[0] == code
