import re

import numpy as np
import pytest
from nominal_almanacs import GPS_SLOTS, galileo, gps
from plain_solution import plain_gains
from pydantic import ValidationError

import overbound
from overbound.core import Evidence, From, InputError, gnss
from overbound.core.formats import read_almanac
from overbound.core.gnss import geodesy, mops
from overbound.core.products.support_data import SupportData
from overbound.plugins.availability import models, rules, survey
from overbound.plugins.availability.fleet import read_fleet
from overbound.plugins.availability.parameters import Availability
from overbound.plugins.availability.rules import service
from overbound.testing import evidence, run_rule
from support import SHARED, STARTERS, needs_shared

GPS, GALILEO = evidence(gps(), "gps.yuma"), evidence(galileo(), "galileo.yuma")
BOUND = {"ura_m": 1.5, "alpha1": 1.33, "alpha2": 0.9, "alpha3_m": 0.2}
FAULTS = BOUND | {"ure_m": 1, "satellite_prior": 1e-5, "constellation_prior": 1e-8}
BUDGET = {
    "vertical_risk": 9.8e-8,
    "horizontal_risk": 2e-9,
    "vertical_false_alert": 3.9e-6,
    "horizontal_false_alert": 9e-8,
}
DUAL = {"almanacs": [GPS, GALILEO], "constellations": [FAULTS, FAULTS | {"system": "E"}], "araim": BUDGET}
GEO = {"satellite": 131, "longitude_deg": -117, "udrei": 8}
ONE_PLACE = {"latitude_range_deg": (40, 40), "longitude_range_deg": (-100, -100)}


def case(**changes):
    values = {
        "almanacs": [GPS],
        "latitude_range_deg": (30, 45),
        "longitude_range_deg": (-120, -90),
        "step_deg": 15,
        "step_s": 864,
        "udrei": 5,
        "givei": 11,
        "val_m": 35,
        "hal_m": 40,
        "required_availability": 0.95,
    }
    return Availability(**values | changes)


@pytest.fixture(autouse=True)
def _grid_alone(monkeypatch):
    """These are claims about the grid. The closer look around its worst places has tests of its own."""

    monkeypatch.setattr(rules, "closer_look", lambda *_: (None, 1))


def judged(**changes):
    return run_rule(service, case(**changes))


def day_of(c):
    return survey.history(c, read_fleet(c), survey.Task(0, *c.grid.points(), ""))


def plain_sky(c):
    """Elevation and azimuth by epoch, place and satellite."""
    positions = read_almanac(GPS).positions_m(np.arange(c.start_s, c.start_s + c.duration_s, c.step_s))
    for geo in c.geos:
        fixed = np.tile(geodesy.geo_position(geo.longitude_deg), (len(positions), 1, 1))
        positions = np.concatenate([positions, fixed], axis=1)
    latitude, longitude = c.grid.points()
    return geodesy.look_angles(latitude[:, None], longitude[:, None], positions[:, None])


def plain_sbas_levels(c, out=()):
    elevation, azimuth = plain_sky(c)
    air = mops.sigma_air_m(elevation, c.air_noise_m)
    if c.frequencies == "dual":
        local = np.hypot(2.588330581 * air, mops.sigma_uire_dual_m(elevation))
    else:
        local = np.hypot(air, mops.sigma_uire_m(c.givei, elevation))
    udre = mops.sigma_udre_m([c.udrei] * 24 + [geo.udrei for geo in c.geos])
    sigma = np.sqrt(udre**2 + local**2 + mops.sigma_trop_m(elevation) ** 2)
    sigma[elevation < c.mask_deg] = sigma[..., list(out)] = np.inf
    return gnss.protection_levels(elevation, azimuth, sigma)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"geos": [GEO], "start_s": 5000},
        {"frequencies": "dual", "air_noise_m": 0.15, "mask_deg": 0},
        {"mask_deg": 25},
        {"latitude_range_deg": (-90, 90), "longitude_range_deg": (150, 140), "step_deg": 45},
        ONE_PLACE | {"step_s": 20},
    ],
)
def test_the_survey_equals_one_plain_solution_for_each_geometry(changes):
    c = case(**changes)
    vpl, hpl = plain_sbas_levels(c)
    np.testing.assert_allclose(day_of(c)[:2], [vpl, hpl], rtol=1e-6)
    assert run_rule(service, c).finding().value == ((vpl <= 35) & (hpl <= 40)).mean(axis=0).min()


def test_the_bias_model_applies_the_three_alphas_to_the_ura():
    c = case(model="bias", constellations=[BOUND])
    elevation, azimuth = plain_sky(c)
    user = 2.588330581 * mops.sigma_air_m(elevation, 0.36)
    sigma = np.sqrt((1.33 * 1.5) ** 2 + mops.sigma_trop_m(elevation) ** 2 + user**2)
    s = plain_gains(elevation, azimuth, np.where(elevation < 5, np.inf, sigma))[..., 2, :]
    expected = 5.33 * np.linalg.norm(s * sigma, axis=-1) + np.abs(s).sum(axis=-1) * (0.9 * 1.5 + 0.2)
    np.testing.assert_allclose(day_of(c).vpl_m, expected, rtol=1e-8)


def test_araim_without_faults_is_the_bias_model_at_its_own_k():
    trusted = [FAULTS | {"satellite_prior": 0, "constellation_prior": 0}]
    budget = BUDGET | {"vertical_risk": 9.8213e-8}
    araim, bias = (day_of(case(model=m, constellations=trusted, araim=budget)) for m in ("araim", "bias"))
    np.testing.assert_allclose(araim.vpl_m, bias.vpl_m, rtol=1e-5)


@pytest.mark.parametrize(
    "change", [{"ura_m": 2}, {"ure_m": 1.4}, {"satellite_prior": 3e-5}, {"constellation_prior": 1e-4}]
)
def test_a_worse_second_constellation_raises_the_araim_levels(change):
    worse = {"constellations": [FAULTS, FAULTS | {"system": "E"} | change]}
    before, after = (day_of(case(model="araim", **ONE_PLACE | DUAL | c)).vpl_m for c in ({}, worse))
    assert np.median(after - before) > 0.1


@pytest.mark.parametrize("key", ["emt_limit_m", "accuracy_sigma_limit_m"])
def test_araims_further_limits_take_the_service_away(key):
    def value(limit):
        changes = ONE_PLACE | DUAL | {"araim": BUDGET | {key: limit}, "val_m": 99}
        return judged(model="araim", **changes).finding().value

    assert (value(0.5), value(50)) == (0, 1)


@pytest.mark.parametrize(("key", "axis"), [("val_m", 0), ("hal_m", 1)])
def test_a_level_equal_to_its_alert_limit_is_available_and_one_above_is_not(key, axis):
    wide = {"val_m": 999, "hal_m": 999}
    highest = day_of(case())[axis].max()
    assert judged(**wide | {key: highest}).finding().value == 1
    assert judged(**wide | {key: np.nextafter(highest, 0)}).finding().value == 0.99


def test_the_verdict_turns_at_the_required_availability():
    value = judged().finding().value
    assert 0.9 < value < 1
    assert judged(required_availability=value).finding().verdict == "pass"
    assert judged(required_availability=value + 1e-9).finding().verdict == "fail"


def test_the_worst_place_its_level_and_the_coverage_are_reported():
    c = case(val_m=27, required_availability=0.9, latitude_range_deg=(0, 60), step_deg=30)
    vpl, _ = plain_sbas_levels(c)
    availability = (vpl <= 27).mean(axis=0)
    worst = availability.argmin()
    area = np.repeat(np.diff(np.sin(np.radians([0, 15, 45, 60]))), 2)
    found = run_rule(service, c).finding().worst_case
    assert [found["latitude_deg"], found["longitude_deg"]] == [axis[worst] for axis in c.grid.points()]
    assert found["vpl_m"] == pytest.approx(np.sort(vpl[:, worst])[89])
    assert 0 < found["coverage"] == pytest.approx(np.average(availability >= 0.9, weights=area))
    assert found["coverage"] < 1


def test_the_size_of_tasks_changes_nothing(monkeypatch):
    whole = judged().findings
    monkeypatch.setattr(survey, "_PLACES_PER_TASK", 1)
    split = judged().findings
    assert split[0].value == whole[0].value
    assert split[0].worst_case == pytest.approx(whole[0].worst_case)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"duration_s": 86163}, "inconclusive"),
        ({"duration_s": 86164}, "pass"),
        ({"required_availability": 0.99}, "pass"),
        ({"required_availability": 0.999}, "pass"),
        ({"required_availability": 0.9991}, "inconclusive"),
        (ONE_PLACE | {"required_availability": 1, "step_s": 1}, "pass"),
        ({"duration_s": 3600, "val_m": 5}, "fail"),
    ],
)
def test_a_short_or_coarse_day_cannot_pass(changes, verdict):
    assert judged(**{"val_m": 99} | changes).finding().verdict == verdict


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"almanacs": []}, "almanacs"),
        ({"val_m": None}, "val_m"),
        ({"hal_m": None}, "hal_m"),
        ({"givei": None}, "givei"),
        ({"udrei": None, "frequencies": "dual"}, "udrei"),
        ({"model": "bias"}, "constellations"),
        ({"model": "araim", "constellations": [FAULTS]}, "araim"),
        ({"model": "araim", "constellations": [BOUND], "araim": BUDGET}, "constellations[0].satellite_prior"),
    ],
)
def test_leaving_out_a_value_never_buys_a_pass(changes, key):
    finding = judged(**changes).finding()
    assert finding.verdict == "inconclusive"
    assert f"availability.{key}" in finding.reason


def test_a_pass_at_too_long_a_step_is_judged_again_at_a_shorter_one():
    limit = {"val_m": day_of(case()).vpl_m.max(), "hal_m": 999}
    assert judged(**limit).finding().value == 1
    result = judged(**limit, required_availability=0.999)
    assert result.findings == judged(**limit, required_availability=0.999, step_s=86.4).findings
    assert result.finding().verdict == "fail"
    assert "steps of 86.4 s" in result.notes[0].text


def test_coverage_is_given_only_for_availabilities_that_the_epochs_can_show():
    assert judged().tables["coverage"].columns["Availability of at least"] == ["95%", "99%"]


def test_an_outage_with_no_end_says_how_it_is_taken():
    result = judged(outages=[{"satellite": 5, "start_s": 9}, {"satellite": 6, "start_s": 9, "end_s": 99}])
    assert [note.text for note in result.notes if "outage with" in note.text] == [
        "An outage with no end_s lasts to the end of the period: G05."
    ]


def test_a_step_too_long_to_divide_is_told_how_short_to_be():
    assert "step_s to 8 or less" in judged(val_m=99, required_availability=0.9999).finding().reason


def test_araim_says_which_of_its_further_limits_it_has_not_judged():
    notes = judged(model="araim", **ONE_PLACE | DUAL | {"araim": BUDGET | {"emt_limit_m": 15}}).notes
    assert [note.text.split()[0] for note in notes if "not declared, and" in note.text] == [
        "availability.araim.accuracy_sigma_limit_m"
    ]


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ({"integrity_risk": 1e-7, "continuity_risk": 3.99e-6}, "pass"),
        ({"integrity_risk": 9.9e-8}, "inconclusive"),
        ({"continuity_risk": 3.95e-6}, "inconclusive"),
    ],
)
def test_araims_allocations_together_must_lie_within_the_operations(limits, verdict):
    assert judged(model="araim", val_m=99, **ONE_PLACE | DUAL | limits).finding().verdict == verdict


def test_two_risks_that_no_operation_allows_together_are_a_deviation():
    araim = {"araim": BUDGET | {"vertical_risk": 2e-7, "horizontal_risk": 2e-7}}
    assert [d.kind for d in judged(model="araim", **ONE_PLACE | DUAL | araim).deviations] == ["implausible"]


def test_a_row_takes_its_support_data_from_a_product_of_its_own_constellation():
    def taking(system):
        data = SupportData(
            system=system,
            sigma_ura_m=2.0,
            sigma_ure_m=1.2,
            bias_m=0.5,
            satellite_prior=3e-5,
            constellation_prior=2e-8,
            satellite_mttn_s=5400,
            constellation_mttn_s=7200,
        )
        return run_rule(service, with_row({"support_data": From("x.data")}), products={"x.data": data})

    def with_row(row):
        rows = {"constellations": [FAULTS, row | {"system": "E"}], "araim": BUDGET | {"exposure_s": 900}}
        return case(model="araim", **ONE_PLACE | DUAL | rows)

    typed = {"ura_m": 2, "alpha1": 1, "alpha2": 0, "alpha3_m": 0.5, "ure_m": 1.2, "satellite_prior": 3e-5}
    typed |= {"constellation_prior": 2e-8, "satellite_mttn_s": 5400, "constellation_mttn_s": 7200}
    assert taking("E").finding().worst_case == run_rule(service, with_row(typed)).finding().worst_case
    assert taking("G").finding().verdict == "inconclusive"
    with pytest.raises(ValidationError, match="support_data gives satellite_prior too"):
        with_row({"support_data": From("x.data"), "satellite_prior": 0})


def test_exclusion_raises_every_level_and_tests_for_pairs_give_service_where_they_are_likely():
    def vpl_m(prior, **araim):
        rows = [FAULTS | {"system": system, "satellite_prior": prior} for system in "GE"]
        changes = {"constellations": rows, "araim": BUDGET | araim, "step_s": 8640}
        return day_of(case(model="araim", **ONE_PLACE | DUAL | changes)).vpl_m

    assert vpl_m(1e-5, multiple_faults=True) == pytest.approx(vpl_m(1e-5), abs=0.01)
    assert (vpl_m(1e-5, exclusion=True) > vpl_m(1e-5) + 1).all()
    assert np.isinf(vpl_m(1e-4)).all() and np.isfinite(vpl_m(1e-4, multiple_faults=True)).all()


def test_more_satellites_than_can_be_combined_are_refused(monkeypatch):
    monkeypatch.setattr(models, "SATELLITES_COMBINED", 8)
    with pytest.raises(InputError, match=r"Set availability\.channels"):
        judged(model="araim", **ONE_PLACE | DUAL | {"araim": BUDGET | {"exclusion": True}})


def test_a_horizontal_service_that_is_exposed_for_less_than_an_hour_is_a_deviation():
    def subjects(exposure_s):
        changes = {"operation": "NPA", "val_m": None, "araim": BUDGET | {"exposure_s": exposure_s}}
        return [each.subject for each in judged(model="araim", **ONE_PLACE | DUAL | changes).deviations]

    assert (subjects(3599), subjects(3600)) == (["availability.araim.exposure_s"], [])


def test_the_horizontal_starter_passes_and_fails_with_too_few_channels():
    path = STARTERS / "availability" / "araim-horizontal.toml"
    coarse = ["availability.step_s=3600", "availability.required_availability=0.95"]
    assert overbound.check(path, overrides=coarse).verdict == "pass"
    assert overbound.check(path, overrides=[*coarse, "availability.channels=8"]).verdict == "fail"


def test_an_index_of_zero_is_a_value():
    assert judged(udrei=0, givei=0).finding().verdict == "pass"


def test_an_operation_gives_the_limits_and_a_looser_one_is_a_deviation():
    named = judged(operation="LPV-200", val_m=None, hal_m=None)
    assert named.findings == judged().findings
    assert judged(operation="LPV-200", val_m=35, hal_m=39).deviations == []
    assert [d.subject for d in judged(operation="LPV-200", val_m=36).deviations] == ["availability.val_m"]


def test_non_precision_has_no_vertical_limit_and_a_larger_k():
    npa = case(operation="NPA", val_m=None, hal_m=None, givei=13)
    assert day_of(npa).hpl_m == pytest.approx(plain_sbas_levels(npa)[1] * 6.18 / 6)
    assert run_rule(service, npa).finding().value == 1


def test_an_outage_takes_every_epoch_that_it_touches_and_no_other():
    def lost(start_s, end_s):
        outages = [{"satellite": "PRN 131", "start_s": start_s, "end_s": end_s}]
        changed = day_of(case(geos=[GEO], outages=outages)).vpl_m > day_of(case(geos=[GEO])).vpl_m + 1e-9
        return np.flatnonzero(changed[:, 0]).tolist()

    assert lost(864, 2592) == [1, 2]
    assert lost(863, 2593) == [0, 1, 2, 3]
    assert lost(900, 901) == [1]
    assert lost(None, None) == list(range(100))


def test_any_one_out_finds_the_satellite_that_costs_most():
    c = case(any_one_out=True)
    lowest = [(plain_sbas_levels(c, [out])[0] <= 35).mean(axis=0).min() for out in range(24)]
    finding = judged(any_one_out=True, hal_m=9999).finding()
    assert finding.value == min(lowest) < judged().finding().value
    assert lowest[int(finding.worst_case["satellite_out"][1:]) - 1] == min(lowest)


def test_each_outage_has_its_lowest_availability_over_all_tasks(monkeypatch):
    monkeypatch.setattr(survey, "_PLACES_PER_TASK", 5)
    lowest = dict(zip(*judged(any_one_out=True, hal_m=9999).tables["outages"].columns.values(), strict=True))
    for out in (0, 11, 23):
        assert lowest[f"G{out + 1:02d}"] == (plain_sbas_levels(case(), [out])[0] <= 35).mean(axis=0).min()


def test_any_one_out_maps_each_places_highest_levels():
    c = case(any_one_out=True, required_availability=0.9, **ONE_PLACE)
    highest = np.sort([plain_sbas_levels(c, [out]) for out in range(24)], axis=2)[:, :, 89, 0].max(axis=0)
    worst = run_rule(service, c).finding().worst_case
    assert [worst["vpl_m"], worst["hpl_m"]] == pytest.approx(highest)


def test_an_unhealthy_satellite_is_left_out_and_listed():
    flagged = evidence(gps().replace("Health:                     000", "Health: 063", 1), "gps.yuma")
    np.testing.assert_allclose(
        day_of(case(almanacs=[flagged]))[:2], plain_sbas_levels(case(), [0]), rtol=1e-6
    )
    assert [entry.reason[:3] for entry in judged(almanacs=[flagged]).set_aside] == ["G01"]


@pytest.mark.parametrize(
    ("model", "exclusion"), [("sbas", False), ("bias", False), ("araim", False), ("araim", True)]
)
@pytest.mark.parametrize("changes", [{"mask_deg": 89.9}, {"almanacs": [evidence(gps(health=1))]}])
def test_an_empty_sky_fails(model, exclusion, changes):
    araim = BUDGET | {"exclusion": exclusion}
    finding = judged(model=model, constellations=[FAULTS], araim=araim, **changes).finding()
    assert (finding.verdict, finding.value) == ("fail", 0)


def test_almanacs_of_adjacent_weeks_share_one_clock_and_distant_ones_say_that_they_do_not():
    def with_galileo_of(week):
        return case(**DUAL | {"almanacs": [GPS, evidence(galileo(week=week))]})

    own = read_almanac(GALILEO).positions_m
    for week, time_s in [(704 + 1024, -604800.0), (699, 4 * 604800.0), (900, 0.0)]:
        assert read_fleet(with_galileo_of(week)).positions_m(np.zeros(1))[0, 24:] == pytest.approx(
            own(time_s)
        )
        noted = any("arbitrary" in note.text for note in run_rule(service, with_galileo_of(week)).notes)
        assert noted == (week == 900)


def test_an_almanac_from_long_before_the_first_is_distant_too():
    fleet = read_fleet(case(**DUAL | {"almanacs": [GPS, evidence(galileo(week=600))]}))
    assert fleet.weeks_after_first(fleet.almanacs[1]) is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"almanacs": [GPS, GALILEO]}, "galileo.yuma: G01 is also in gps.yuma"),
        (DUAL | {"almanacs": [GPS, evidence(gps(), "copy")]}, "copy: E01 has the orbit of G01"),
        ({"almanacs": [evidence(gps({0: [0]}, prn=131))]}, "ID 131 is an SBAS satellite"),
        ({"outages": [{"satellite": 25}]}, "outages[0]: there is no satellite G25"),
        ({"any_one_out": True, "step_deg": 0.02}, "the limit is 2,000,000,000"),
    ],
)
def test_satellites_that_cannot_be_are_refused(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        judged(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step_s": 1e-320}, "epochs, and the limit is 1,000,000"),
        ({"step_deg": 0.001}, "grid points, and the limit"),
        ({"step_deg": 0.05, "step_s": 1}, "geometries, and the limit"),
        ({"constellations": [BOUND, BOUND]}, "one row for each almanac"),
        (DUAL | {"constellations": [BOUND, BOUND]}, "two rows for G"),
        ({"geos": [GEO, GEO]}, "two rows for S31"),
        ({"geos": [GEO | {"satellite": 31}]}, "SBAS PRN"),
        ({"outages": [{"satellite": 1, "start_s": 5, "end_s": 5}]}, "must end after it starts"),
        ({"outages": [{"satellite": 1, "start_s": 86400}]}, "outside the period"),
        ({"outages": [{"satellite": 1, "end_s": 0}]}, "outside the period"),
    ],
)
def test_a_case_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(ValidationError, match=message):
        case(**changes)


def test_the_figures_are_drawn_even_with_no_service_anywhere():
    drawn = judged(mask_deg=60, required_availability=1, longitude_range_deg=(170, -170)).draw()
    assert list(drawn) == ["availability", "vpl", "hpl", "worst_place"]


@pytest.mark.parametrize("name", ["lpv", "araim"])
def test_the_starters_pass_and_a_coarser_grid_than_the_rulesets_is_a_deviation(name):
    path = STARTERS / "availability" / f"{name}-availability.toml"
    record = overbound.check(path, overrides=["availability.step_deg=12"])
    assert record.verdict == "pass"
    assert [deviation.subject for deviation in record.deviations] == ["availability.step_deg"]


def test_the_starters_almanacs_are_the_generators():
    for name, text in (("gps", gps(GPS_SLOTS)), ("galileo", galileo())):
        assert (STARTERS / "availability" / f"{name}-24-slots.yuma").read_text() == text


@needs_shared
def test_the_generated_gps_slots_are_those_of_the_mops_almanac():
    standard = read_almanac(Evidence.from_path(SHARED / "data/almanacs/almmops.txt")).positions_m(1000.0)
    apart = np.linalg.norm(standard[:, None] - read_almanac(GPS).positions_m(1000.0), axis=-1)
    assert apart.min(axis=1).max() < 50
