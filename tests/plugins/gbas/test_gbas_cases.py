import csv
import json
import tomllib

import pytest
from gbas_cases import station
from in_process import run

from overbound.core.statistics import tail_quantile
from support import ROOT, STARTERS

SITE = STARTERS / "gbas" / "gbas-site.toml"


def checked(folder, *settings, case=SITE, options=()):
    words = [word for setting in settings for word in ("--set", setting)]
    ran = run("check", case, "--no-pdf", "--jobs", 1, "--out", folder, *words, *options)
    return ran, json.loads((folder / f"{case.stem}.json").read_text(encoding="utf-8"))


def test_the_site_starter_passes_exports_its_table_and_says_what_is_unconfirmed(tmp_path):
    ran, record = checked(tmp_path)
    assert ran.code == 0 and not record["deviations"]
    assert "Not checked against the GBAS standards" in ran.out
    with (tmp_path / "gbas-site.gbas.ionosphere.sigma-vig.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["From (s of week)"]) for row in rows] == list(range(0, 86_400, 60))
    assert len({row["σ_vig (mm/km)"] for row in rows}) > 20


def test_each_way_to_ease_the_test_is_a_deviation(tmp_path):
    eased = {
        "gbas.k_ffmd.four": 7,
        "gbas.k_md.four": 2,
        "gbas.approaches[0].val_m": 15,
        "gbas.approaches[0].speed_m_per_s": 1,
        "gbas.ionosphere.fronts": '"standing"',
        "gbas.ionosphere.satellites_lost": 0,
        "gbas.ionosphere.tolerable_error_m": 60,
        "gbas.ionosphere.gradient[0].mm_per_km": 10,
        "gbas.ground_errors.correlation": 0,
        "gbas.ground_errors.least_samples": 10,
        "gbas.required_availability": 0.9,
        "gbas.step_s": 600,
    }
    _, record = checked(tmp_path, *(f"{key}={value}" for key, value in eased.items()))
    said = json.dumps(record["deviations"])
    assert [key for key in eased if key not in said] == []


def test_the_ephemeris_bound_may_not_count_on_a_better_monitor_than_the_case_shows(tmp_path):
    case = tmp_path / "both.toml"
    case.write_text(
        f'format = 1\nextends = "{SITE.as_posix()}"\nrulesets = ["gbas-site", "gbas-manoeuvres"]\n'
        "manoeuvres = { delta_v_m_s = [1], monitor_start_deg = 3, step_deg = 30, range_threshold_m = 100, "
        "range_rate_threshold_m_s = 0.02 }\n"
    )
    ran, _ = checked(
        tmp_path, "gbas.p_value=1e-4", "gbas.step_s=600", case=case, options=["--only", "gbas.av*"]
    )
    assert (
        "gbas.p_value needs up to 1,960 m, and manoeuvres.hazardous_error_m covers up to 2,500 m" in ran.out
    )


@pytest.mark.parametrize("receivers", [2, 3, 4])
def test_the_rulesets_multipliers_follow_from_the_risk_that_it_cites(receivers):
    case, risk = station(), 2.5e-8 / (receivers + 1)
    assert case.k_ffmd.of(receivers) == pytest.approx(float(tail_quantile(risk / 2)), abs=0.001)
    assert case.k_md.of(receivers) == pytest.approx(float(tail_quantile(risk * receivers / 1e-5)), abs=0.001)


def test_category_three_changes_only_the_time_to_alert_and_cautions_so():
    one, three = (tomllib.loads((ROOT / f"rulesets/gbas-cat{n}.toml").read_text("utf-8")) for n in (1, 3))
    assert (three["rules"], three["merr"]) == (one["rules"], one["merr"] | {"time_to_alert_s": 2})
    assert "changes only the time to alert" in three["cautions"][0]
