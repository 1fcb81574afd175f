import itertools
import random

import pytest
from linked import Linked

import overbound
from overbound.core.products import facts
from support import STARTERS

WAAS = STARTERS / "geo_bias" / "waas-system.toml"
SMALL = {"availability.latitude_range_deg": [38, 40], "availability.longitude_range_deg": [-100, -98]}
CHEAP = ["availability", "geo_bias.fault_free"]


def conflicts(record):
    return [finding.subject for finding in record.findings if finding.rule == "system.consistency"]


def geo(satellite, udrei=10, longitude_deg=-117):
    return {"satellite": satellite, "longitude_deg": longitude_deg, "udrei": udrei}


@pytest.fixture
def undescribed():
    """Integrity for three GEOs and an availability, in the first release's terms: with no [gnss]."""
    service = {
        "almanacs": str(STARTERS / "geo_bias" / "gps-24-slots.yuma"),
        "operation": "LPV",
        "udrei": 5,
        "givei": 9,
    }

    def check(**changes):
        overrides = {"rulesets": ["sbas-geo-bias", "service-availability"], "availability": service} | SMALL
        overrides |= {key.replace("__", "."): value for key, value in changes.items()}
        return overbound.check(
            STARTERS / "geo_bias" / "waas-three-geos.toml", overrides=overrides, only=CHEAP
        )

    return check


@pytest.mark.parametrize(
    "change",
    [
        {"availability__geos": [geo(131), geo(133), geo(135, 11)]},
        {"availability__air_noise_m": 0.5, "availability__mask_deg": 7},
        {"geo_bias__gps__count": 8, "availability__channels": 8},
    ],
)
def test_relying_on_what_was_covered_or_on_less_is_no_conflict(undescribed, change):
    record = undescribed(**change)
    assert (
        conflicts(record) == []
        and record.facts
        and record.finding("geo_bias.fault_free", "npa").verdict == "pass"
    )


@pytest.mark.parametrize(
    ("change", "keys"),
    [
        (
            {"availability__geos": [geo(prn) for prn in (131, 133, 135, 138)]},
            "availability.geos, geo_bias.geos",
        ),
        ({"availability__geos": [geo(131, udrei=9)]}, "availability.geos, geo_bias.geos"),
        (
            {"availability__geos": [geo(131)], "availability__latitude_range_deg": [9, 10]},
            "availability.geos, geo_bias.geos",
        ),
        ({"availability__udrei": 4}, "availability.udrei, geo_bias.gps.udrei_range"),
        ({"availability__givei": 8}, "availability.givei, geo_bias.givei_range"),
        ({"availability__air_noise_m": 0.15}, "availability.air_noise_m, geo_bias.air_noise_m"),
        ({"availability__mask_deg": 4}, "availability.mask_deg, geo_bias.gps.elevation_range_deg"),
        ({"availability__frequencies": "dual"}, "availability.frequencies, geo_bias.givei_range"),
        ({"geo_bias__gps__count": 8}, "availability.almanacs, geo_bias.gps.count"),
    ],
)
def test_availability_cannot_count_on_what_integrity_did_not_cover(undescribed, change, keys):
    record = undescribed(**change)
    assert conflicts(record) == [keys]
    assert all(key in record.finding("system.consistency", keys).reason for key in keys.split(", "))
    assert record.finding("availability.service").verdict != "pass"


def test_geos_are_paired_whenever_any_pairing_exists():
    rng = random.Random(0)

    def geos(count, wide):
        spans = (sorted(rng.choices(range(4), k=2)) if wide else [rng.randrange(4)] * 2 for _ in range(count))
        return [facts.RangingGeo("", tuple(span), rng.choice([None, None, "S31", "S33"])) for span in spans]

    answers = set()
    for _ in range(300):
        relied, covered = geos(rng.randrange(5), wide=False), geos(4, wide=True)
        pairings = itertools.permutations(covered, len(relied))
        answers.add(plain := any(all(map(facts.RangingGeo.within, relied, chosen)) for chosen in pairings))
        assert facts.GEOS.within(relied, covered) == plain
    assert answers == {True, False}


@pytest.mark.parametrize(
    ("inner", "outer", "within"),
    [
        ((175, -175), (170, 190), True),
        ((160, -175), (170, -170), False),
        ((250, 260), (-120, -90), True),
        ((0, 360), (0, 359), False),
    ],
)
def test_an_area_is_compared_across_the_180th_meridian(inner, outer, within):
    assert facts.Area((0, 1), inner).within(facts.Area((0, 1), outer)) == within


def test_a_key_defaults_to_gnss_and_the_record_names_that_origin_and_its_assumption():
    record = overbound.check(WAAS, overrides=SMALL | {"gnss.receiver.mask_deg": 7}, only=CHEAP)
    inputs = {entry.path: entry for entry in record.inputs}
    count, mask = inputs["geo_bias.gps.count"], inputs["availability.mask_deg"]
    assert (count.value, count.origin, count.file) == (12, "gnss", "gnss.receiver.channels")
    assert "illustrative" in count.assumption and (mask.value, mask.origin) == (7, "gnss")
    assert "geo_bias.geos.SM9.delta_udre" not in inputs, "every_geo gives it, so its default is no input"


@pytest.mark.parametrize(
    ("override", "keys"),
    [
        ({"geo_bias.geos.SM9.ranging": False}, "gnss.geos, geo_bias.geos"),
        ({"geo_bias.gps.udrei_range": [5, 9]}, "gnss.udrei_range, geo_bias.gps.udrei_range"),
        ({"geo_bias.gps.count": 11}, "gnss.receiver.channels, geo_bias.gps.count"),
        ({"geo_bias.air_noise_m": 1.0}, "gnss.receiver.noise_m, geo_bias.air_noise_m"),
    ],
)
def test_an_analysis_that_falls_short_of_the_described_system_does_not_pass(override, keys):
    record = overbound.check(WAAS, overrides=SMALL | override, only=CHEAP)
    assert (
        keys in conflicts(record) and record.finding("geo_bias.fault_free", "npa").verdict == "inconclusive"
    )


def test_a_lesser_operation_than_the_systems_is_a_conflict():
    record = overbound.check(WAAS, overrides=SMALL | {"availability.operation": "NPA"}, only=CHEAP)
    assert conflicts(record) == ["gnss.operation, availability.operation"]


def test_a_geo_added_in_one_place_moves_the_risk_the_availability_and_the_protection_level():
    change = overbound.diff(WAAS, WAAS.with_name("waas-system-third-geo.toml"))
    moved = {finding.name: (finding.before, finding.after) for finding in change.findings}
    (risk_before, risk), (service_before, service) = (
        moved["geo_bias.udre_gps (vertical)"],
        moved["availability.service"],
    )
    assert risk.value > 2 * risk_before.value and service.value > service_before.value
    assert service.measures[0].value < service_before.measures[0].value
    assert {side.verdict for pair in moved.values() for side in pair} == {"pass"}
    assert "VPL that holds" in change._repr_html_()


def test_an_outsiders_families_join_in_and_mending_a_conflict_is_no_step_back(tmp_path):
    linked = Linked(tmp_path)
    described = "gnss.receiver.channels=8"
    apart, mended = (linked.check(described, f"sink.satellites={count}") for count in (9, 8))
    assert conflicts(apart) == [
        "sink.satellites, gnss.receiver.channels",
        "sink.satellites, giver.satellites",
    ]
    assert (apart.exit_code, mended.exit_code, overbound.diff(apart, mended).steps_back) == (3, 0, [])


def test_a_conflict_cannot_be_waived(tmp_path):
    waiver = 'waivers=[{rule="system.consistency", reason="r", approver="a", expires=2030-01-01}]'
    assert "requires no rule system.consistency" in Linked(tmp_path).refusal(waiver)


@pytest.mark.parametrize("name", ["gnss", "parts", "document", "illustrative", "argument"])
def test_a_released_plugin_with_the_name_of_a_newer_key_keeps_its_table(project, name):
    for file in (project.plugin, project.case, project.folder / "rules.toml"):
        file.write_text(file.read_text().replace("toy", name))
    assert project.check().finding(f"{name}.value").value == 4
