import json

import pytest
from position_samples import quiet_day, ten_minutes

from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from support import STARTERS, overbound

FOLDER = STARTERS / "position"


@pytest.mark.parametrize(
    ("name", "exit_code", "failed"),
    [
        ("site-log", 0, set()),
        ("all-subsets", 1, {"position.subsets"}),
        ("pseudo-vpl", 1, {"position.pseudo_risk", "position.pseudo_integrity", "position.error_budget"}),
    ],
)
def test_each_starter_ends_as_its_comments_say(tmp_path, name, exit_code, failed):
    done = overbound("check", FOLDER / f"{name}.toml", "--no-pdf", "--out", tmp_path)
    assert done.returncode == exit_code, done.stderr
    record = json.loads((tmp_path / f"{name}.json").read_text(encoding="utf-8"))
    assert {finding["rule"] for finding in record["findings"] if finding["verdict"] == "fail"} == failed
    assert record["deviations"] == []


@pytest.mark.parametrize(("name", "make"), [("site-day.csv", quiet_day), ("pseudo-vpl-log.csv", ten_minutes)])
def test_the_synthetic_logs_are_the_generators(name, make):
    assert (FOLDER / name).read_text(encoding="utf-8").splitlines()[1:] == make().splitlines()


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("site-log", "val_m", 51),
        ("site-log", "hal_m", 600),
        ("site-log", "vertical_accuracy_m", 21),
        ("site-log", "continuity_risk", 0.01),
        ("site-log", "continuity_window_s", 1),
        ("site-log", "correlation_time_s", 1),
        ("all-subsets", "rejected_ranges", "excused"),
        ("pseudo-vpl", "error_budgets[0].vdop", 0.1),
        ("pseudo-vpl", "error_budgets[0].filtered_random_m", 0),
        ("pseudo-vpl", "pseudo_vpl.k_vertical", 9),
    ],
)
def test_easing_the_test_is_a_deviation(name, key, value):
    case = load_from_disk(FOLDER / f"{name}.toml", Catalog(), {f"position.{key}": value})
    assert [deviation.subject for deviation in case.top.deviations] == [f"position.{key}"]
