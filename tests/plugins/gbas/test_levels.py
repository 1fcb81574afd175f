import csv

import numpy as np
import pytest
from gbas_cases import APPROACH, b_values_m, station

from overbound.core import Evidence
from overbound.core.gnss import line_of_sight
from overbound.core.statistics import upper_tail
from overbound.plugins.gbas import levels, sigmas
from overbound.plugins.gbas.availability_rule import highest_levels_m, levels_at_start
from overbound.plugins.gbas.screening import screen
from overbound.plugins.gbas.visibility import steps_between
from support import SHARED, needs_shared


def reference(name):
    with (SHARED / "reference" / "gbas" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(rows, key):
    return np.array([float(row[key]) for row in rows])


def solved(case, elevation_deg, azimuth_deg):
    approach, elevation_deg = case.approaches[0], elevation_deg[:, None]
    variance_m2 = sigmas.range_variance_m2(
        case, approach, case.airborne, elevation_deg, case.sigma_vig_mm_per_km
    )
    towards = np.moveaxis(line_of_sight(elevation_deg, azimuth_deg[:, None]), -1, 0)
    gains = levels.approach_gains(approach, towards, variance_m2, np.ones(variance_m2.shape, bool))
    return gains, variance_m2, sigmas.sigma_ground_m(case, elevation_deg) ** 2


def reference_day(**changes):
    case = station(almanacs=[Evidence.from_path(SHARED / "data" / "almanacs" / "almmops.txt")], **changes)
    return case, steps_between(case, 300.0 * np.arange(288), 0)


@needs_shared
def test_twenty_geometries_match_the_reference():
    for row in reference("gbas_geometries.csv"):
        rows = [each for each in reference("gbas_geometry_satellites.csv") if each["case"] == row["case"]]
        case = station(
            approaches=[{key: row.get(key, "36") for key in APPROACH}],
            ground=f"GAD-{row['gad']}",
            airborne=f"AAD-{row['aad']}",
            refractivity_sigma=row["sigma_n"],
            **{
                key: row[key]
                for key in ("receivers", "sigma_vig_mm_per_km", "scale_height_m", "p_value", "k_md_e")
            },
        )
        elevation_deg = column(rows, "elevation_deg")
        gains, *variances = solved(case, elevation_deg, column(rows, "azimuth_deg"))
        found = levels.predicted_levels(case, case.approaches[0], gains, *variances)
        b_m = np.array([column(rows, f"b{j + 1}_m") for j in range(case.receivers)])
        h1_m = levels.h1_level_m(case, gains, *variances, np.abs(b_m @ gains).max(axis=1))
        names = {"h0": found.h0_m, "h1": h1_m, "h1_predicted": found.h1_m, "ephemeris": found.ephemeris_m}
        for name, level_m in names.items():
            expected_m = [float(row[f"{axis}_{name}_m"]) for axis in ("vpl", "lpl")]
            assert level_m[:, 0] == pytest.approx(expected_m, abs=1e-4, rel=1e-5), (row["case"], name)
        front_m = sigmas.front_error_m(case, case.approaches[0], elevation_deg)
        two_m = np.sort(np.abs(gains[0, :, 0]) * front_m)[-2:].sum()
        assert two_m == pytest.approx(float(row["miev_two_m"]), rel=1e-5)


@needs_shared
def test_a_day_and_its_screening_match_the_reference():
    rows, (case, steps) = reference("gbas_day.csv"), reference_day()
    found = levels_at_start(case, case.approaches[0], steps, np.full(288, 4.0), steps.at_start)
    for name, level_m in (("h0", found.h0_m), ("h1_predicted", found.h1_m), ("ephemeris", found.ephemeris_m)):
        assert level_m == pytest.approx(
            np.array([column(rows, f"{a}_{name}_m") for a in ("vpl", "lpl")]), abs=1e-3
        )
    assert screen(case, 0, steps).error_m[0] == pytest.approx(column(rows, "worst_usable_miev_m"), abs=1e-3)
    case, _ = reference_day(ionosphere={"screening": "sigma_vig", "interval_s": 30})
    sigma_vig = screen(case, 0, steps).sigma_vig
    assert sigma_vig == pytest.approx(column(rows, "screened_sigma_vig_mm_per_km"))
    available = highest_levels_m(case, case.approaches[0], steps, sigma_vig)[0] <= 10
    assert (available == column(rows, "screened_available")).all()


@needs_shared
@pytest.mark.parametrize(("any_one_out", "key"), [(False, "available"), (True, "available_any_one_out")])
def test_each_class_of_equipment_has_the_reference_availability(any_one_out, key):
    for row in reference("gbas_availability.csv"):
        classes = {
            "ground": f"GAD-{row['gad']}",
            "airborne": f"AAD-{row['aad']}",
            "receivers": row["receivers"],
        }
        case, steps = reference_day(any_one_out=any_one_out, **classes)
        vpl_m, lpl_m = highest_levels_m(case, case.approaches[0], steps, np.full(288, 4.0))
        assert ((vpl_m <= 10) & (lpl_m <= 40)).sum() == int(row[key])


def test_levels_agree_with_a_monte_carlo_of_each_receivers_errors():
    case, rng, trials = (
        station(receivers=3, approaches=[APPROACH | {"course_deg": 70}]),
        np.random.default_rng(1),
        200_000,
    )
    up_deg, azimuth_deg = np.array([8.0, 20, 33, 47, 62, 80]), np.array([10.0, 140, 250, 60, 190, 310])
    gains, variance_m2, ground_m2 = solved(case, up_deg, azimuth_deg)
    receivers_m = rng.normal(size=(trials, 6, 3)) * np.sqrt(3 * ground_m2)
    rest_m = rng.normal(size=(trials, 6)) * np.sqrt(variance_m2 - ground_m2).T
    up, off, sigma_m = np.radians(up_deg), np.radians(70 - azimuth_deg), np.sqrt(variance_m2)
    g = np.column_stack([-np.cos(up) * np.cos(off), -np.cos(up) * np.sin(off), -np.sin(up), np.ones(6)])

    def errors_m():
        x, y, z, _ = np.linalg.lstsq(g / sigma_m, (receivers_m.mean(axis=-1) + rest_m).T / sigma_m)[0]
        return np.array([z + x * np.tan(np.radians(3)), y])

    found = levels.predicted_levels(case, case.approaches[0], gains, variance_m2, ground_m2)
    assert found.h0_m[:, 0] == pytest.approx(5.81 * errors_m().std(axis=1), rel=0.01)
    bias_sigma_m = (b_values_m(receivers_m)[..., 0] @ gains[..., 0].T).std(axis=0)[:, None]
    assert found.h1_m == pytest.approx(
        levels.h1_level_m(case, gains, variance_m2, ground_m2, 5.3 * bias_sigma_m), rel=0.01
    )

    receivers_m[:, 5, 0] += 30
    bias_m = np.abs(b_values_m(receivers_m)[..., 0] @ gains[..., 0].T).T
    missed = np.abs(errors_m()) > levels.h1_level_m(case, gains, variance_m2, ground_m2, bias_m)
    assert missed.mean(axis=1) == pytest.approx(float(upper_tail(2.898)), rel=0.2)


def test_a_moving_front_takes_the_safe_form():
    high_deg = np.array([70.0])
    for fronts, expected_m in (("standing", 8.5), ("moving", 11.05)):
        case = station(ionosphere={"fronts": fronts})
        assert sigmas.front_error_m(case, case.approaches[0], high_deg) == pytest.approx(expected_m)
