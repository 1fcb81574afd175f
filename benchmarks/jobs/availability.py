"""A day's availability over a region, against sidereon's protection levels for the same geometries."""

import tempfile
from pathlib import Path

import numpy as np
import sidereon
from measuring import Measurement, Timing, require, timed

import overbound
from overbound.core import Evidence
from overbound.core.formats import read_almanac
from overbound.core.gnss import geodesy, mops
from overbound.plugins.availability.fleet import read_fleet
from overbound.plugins.availability.parameters import Availability
from overbound.plugins.availability.survey import Task, epoch_times_s, history

STARTERS = Path(__file__).resolve().parents[2] / "templates" / "starters" / "availability"
GEO_LONGITUDES_DEG = {131: -117, 133: -129, 135: -125}
CASE = """
format = 1
title = "Benchmark"
rulesets = ["service-availability"]
[availability]
almanacs = ["gps.yuma"]
geos = [{geos}]
{values}
"""


def run(quick: bool) -> list[Measurement]:
    values = {
        "latitude_range_deg": [20, 51],
        "longitude_range_deg": [-126, -66],
        "step_deg": 5 if quick else 1,
        "step_s": 288,
        "udrei": 5,
        "givei": 11,
        "val_m": 35,
        "hal_m": 40,
        "required_availability": 0.99,
    }
    geos = [
        {"satellite": prn, "longitude_deg": east, "udrei": 10} for prn, east in GEO_LONGITUDES_DEG.items()
    ]
    almanac = Evidence.from_path(STARTERS / "gps-24-slots.yuma")
    case = Availability(almanacs=[almanac], geos=geos, **values)
    with tempfile.TemporaryDirectory() as folder:
        path = _write_case(Path(folder), almanac, geos, values)
        record, product = timed(lambda: overbound.check(path), repeats=5)
    peer_m, peer = _sidereon_levels(case)
    ours = history(case, read_fleet(case), Task(0, *case.grid.points(), ""))
    difference_m = np.abs(np.stack(ours[:2], axis=-1) - peer_m).max()
    require(difference_m < 1e-6, f"protection levels differ by {difference_m:.3g} m")
    lowest = (peer_m <= (case.val_m, case.hal_m)).all(axis=-1).mean(axis=0).min()
    value, passes = record.findings[0].value, lowest >= case.required_availability
    require(value <= lowest if passes else value == lowest, "the lowest availability differs")
    return [
        Measurement(
            job=f"SBAS availability, {case.grid.size:,} users × {case.epochs} epochs × 27 satellites, "
            "from the case file to the record",
            product=product,
            against="peer: sidereon, the protection levels alone",
            other=peer,
            agreement=f"every VPL and HPL within {difference_m:.0e} m",
            target="faster than the peer",
            met=None if quick else product.wall_s < peer.wall_s,
            note="One core. Building the peer's geometries and sigmas is not timed.",
        ),
        _araim(quick),
        _exclusion(),
    ]


def _araim(quick: bool) -> Measurement:
    overrides = [f"availability.step_deg={12 if quick else 2}"]
    path = STARTERS / "araim-availability.toml"
    record, product = timed(lambda: overbound.check(path, overrides=overrides), repeats=2)
    places = next(table.total_rows for table in record.rules[0].tables if table.key == "places")
    return Measurement(
        job=f"ARAIM availability, {places} users × 288 epochs × 48 satellites",
        product=product,
        note="One core, with the closer look around the worst places.",
    )


def _exclusion() -> Measurement:
    _, product = timed(lambda: overbound.check(STARTERS / "araim-horizontal.toml"), repeats=1)
    return Measurement(job="ARAIM with pairs of faults and exclusion, one user for a day", product=product)


def _write_case(folder: Path, almanac: Evidence, geos: list[dict], values: dict) -> Path:
    rows = ("{" + ", ".join(f"{key} = {value}" for key, value in geo.items()) + "}" for geo in geos)
    lines = (f"{key} = {value}" for key, value in values.items())
    (folder / "gps.yuma").write_bytes(almanac.stored_bytes())
    (folder / "case.toml").write_text(CASE.format(geos=", ".join(rows), values="\n".join(lines)))
    return folder / "case.toml"


def _sidereon_levels(case: Availability) -> tuple[np.ndarray, Timing]:
    """VPL and HPL by epoch and place, and the time spent in the peer's own function."""
    moving_m = read_almanac(case.almanacs[0]).positions_m(epoch_times_s(case))
    fixed_m = geodesy.geo_position([geo.longitude_deg for geo in case.geos])
    positions_m = np.concatenate([moving_m, np.tile(fixed_m, (case.epochs, 1, 1))], axis=1)
    udrei = [case.udrei] * moving_m.shape[1] + [geo.udrei for geo in case.geos]
    levels_m, timings = [], []
    for latitude_deg, longitude_deg in zip(*case.grid.points(), strict=True):
        ready = _ready_made(case, latitude_deg, longitude_deg, positions_m, udrei)
        solve = sidereon.sbas_protection_levels
        found, timing = timed(lambda ready=ready, solve=solve: [solve(*one) for one in ready], repeats=2)
        levels_m.append([(level.vpl_m, level.hpl_m) for level in found])
        timings.append((timing.wall_s, timing.cpu_s))
    return np.swapaxes(levels_m, 0, 1), Timing(*np.sum(timings, axis=0))


def _ready_made(
    case: Availability, latitude_deg: float, longitude_deg: float, positions_m: np.ndarray, udrei: list[int]
) -> list[tuple]:
    towards = positions_m - geodesy.geodetic_to_ecef(latitude_deg, longitude_deg)
    towards /= np.linalg.norm(towards, axis=-1, keepdims=True)
    elevation_deg, _ = geodesy.look_angles(latitude_deg, longitude_deg, positions_m)
    sigma_m = np.sqrt(
        mops.sigma_udre_m(udrei) ** 2
        + mops.sigma_uire_m(case.givei, elevation_deg) ** 2
        + mops.sigma_air_m(elevation_deg, case.air_noise_m) ** 2
        + mops.sigma_trop_m(elevation_deg) ** 2
    )
    # The GEOs share the GPS clock, so the peer knows them as GPS satellites.
    names = [f"G{index + 1:02d}" for index in range(len(udrei))]
    receiver = sidereon.Wgs84Geodetic(np.radians(latitude_deg), np.radians(longitude_deg), 0.0)
    k, ready = sidereon.SbasKMultipliers.precision_approach(), []
    for lines, elevations_rad, sigmas_m in zip(towards, np.radians(elevation_deg), sigma_m, strict=True):
        seen = np.flatnonzero(elevations_rad >= np.radians(case.mask_deg)).tolist()
        rows = [sidereon.ProtectionRow(names[i], lines[i], elevations_rad[i]) for i in seen]
        errors = sidereon.SbasErrorModel([sidereon.SbasSisError(names[i], sigmas_m[i]) for i in seen])
        ready.append((sidereon.ProtectionGeometry(rows, receiver, [sidereon.GnssSystem.GPS]), errors, k))
    return ready
