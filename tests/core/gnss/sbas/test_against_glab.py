"""The receiver on real broadcasts, against gLAB 6.0.0."""

import csv
from functools import cache

import numpy as np
import pytest

from overbound.core import Evidence, jit
from overbound.core.formats import read_navigation
from overbound.core.formats.sbas import read_messages
from overbound.core.gnss import WEEK_S, Ephemerides
from overbound.core.gnss.sbas import Aircraft, Frames, Receiver, Status, frames_that_matter, node_place_deg
from overbound.core.gnss.sbas.grid import band_nodes
from support import SHARED, needs_shared

pytestmark = needs_shared
REFERENCE, REAL, SIMULATED = SHARED / "reference/sbas", "sbas-2025-02-15", "sbas-simulated-2020-01-01"
RUNS = [
    *((REAL, "msas137.ems.gz", 137, place) for place in ("tokyo", "naha", "sapporo")),
    *((REAL, "kass134.ems.gz", 134, place) for place in ("incheon", "osaka")),
    (REAL, "bdsbas130.ems.gz", 130, "beijing"),
    (REAL, "southpan122.ems.gz", 122, "darwin"),
    (REAL, "msas137_damaged.ems.gz", 137, "tokyo"),
    *((SIMULATED, "sim131.ems.gz", 131, place) for place in ("denver", "barrow", "arctic")),
]


def table(path, **wanted):
    with (REFERENCE / path).open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if all(row[key] == str(value) for key, value in wanted.items())
        ]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@cache
def receiver(folder, name, geo):
    found = read_messages(Evidence.from_path(SHARED / "data" / folder / name), geo)
    frames = Frames(found.sent_s, found.octets)
    frames = frames_that_matter(frames, frames.sent_s[0], frames.sent_s[0] + 8000)
    files = (
        [f"gps-nav-2019-12-31/sugl{day}n" for day in ("3650.19", "0010.20")]
        if folder == SIMULATED
        else [f"{folder}/gps.nav"]
    )
    records = Ephemerides.joined(
        [read_navigation(Evidence.from_path(SHARED / "data" / file)) for file in files]
    )
    return Receiver(frames.in_test_mode() if geo in (122, 130) else frames, records)


def replayed(folder, name, geo, place, what):
    rows = table(f"{folder}/glab_{'damaged_' * ('damaged' in name)}{what}.csv", geo=geo, place=place)
    time_s = rows["gps_week"].astype(int) * WEEK_S + rows["tow"].astype(float).round().astype(int)
    at = table("places.csv", place=place)
    user = Aircraft(*(at[key].astype(float) for key in ("lat_deg", "lon_deg", "height_m")), 0.36, jit=jit)
    return rows, time_s, user, receiver(folder, name, geo).at(np.unique(time_s), user.near)


@pytest.mark.parametrize("run", [*RUNS, ("sbas-2019-03-18", "waas131.ems", 131, "rover")])
def test_corrections_and_sigmas_match(run):
    rows, time_s, user, state = replayed(*run, "satellites")
    c, sights = state.corrections, user.sights(state)
    where = {key: row for row, key in enumerate(zip(state.epochs.time_s[c.epoch], c.prn, strict=True))}
    own = np.array([where[key] for key in zip(time_s, rows["prn"].astype(int), strict=True)])
    # gLAB falls back on a triangle beyond 75°, once.
    used = sights.status[own, 0] == Status.USABLE
    assert (~used).sum() == (run[3] == "arctic")

    def glab(*names):
        return sum(rows[name][used].astype(float) for name in names)

    own = own[used]
    assert c.fast_m[own] == pytest.approx(glab("prc_m", "rrc_term_m"), abs=1e-3)
    for axis, name in enumerate(("dx", "dy", "dz", "dclk")):
        assert c.long_term_m[own, axis] == pytest.approx(glab(f"ltc_{name}_m"), abs=1e-3)
    assert sights.sigma_flt_m[own, 0] == pytest.approx(glab("sigma_flt_m"), abs=1e-3)
    assert sights.ionosphere_m[own, 0] == pytest.approx(glab("iono_slant_m"), abs=1e-3)
    assert sights.sigma_uire_m[own, 0] == pytest.approx(glab("sigma_uire_m"), abs=5e-3, rel=5e-4)


@pytest.mark.parametrize("run", RUNS)
def test_the_satellites_used_and_the_protection_levels_match(run):
    rows, time_s, user, state = replayed(*run, "protection_levels")
    c, levels = state.corrections, user.levels(state)
    usable = user.sights(state).status[:, 0] == Status.USABLE
    used = [{f"G{prn:02d}" for prn in c.prn[usable & (c.epoch == epoch)]} for epoch in range(len(time_s))]
    theirs = [set(names.split()) for names in rows["used"]]
    same = np.equal(used, theirs)
    assert all(own <= other for own, other in zip(used, theirs, strict=True))
    assert (~same).sum() == 14 * (run[3] == "arctic")
    for name in ("vpl_m", "hpl_m"):
        assert getattr(levels, name)[same, 0] == pytest.approx(
            rows[name][same].astype(float), abs=0.01, rel=5e-4
        )
    if "damaged" in run[1]:
        every_s = np.arange(time_s[0], time_s[-1] + 1)
        solved = np.isfinite(user.levels(receiver(*run[:3]).at(every_s)).vpl_m[:, 0])
        assert every_s[solved].tolist() == time_s.tolist()


@pytest.mark.parametrize(("name", "geo", "val_m"), [("msas137", 137, 35), ("kass134", 134, 50)])
def test_the_availability_maps_match_to_one_epoch(name, geo, val_m):
    grid = np.loadtxt(
        REFERENCE / REAL / f"glab_availability_{name}_hal40_val{val_m}.csv", delimiter=",", skiprows=1
    )[::4]
    users = Aircraft(grid[:, 0], grid[:, 1], 0 * grid[:, 0], 0.36, jit=jit)
    levels = users.levels(
        receiver(REAL, f"{name}.ems.gz", geo).at(2353 * WEEK_S + 562_200 + 10 * np.arange(661))
    )
    assert ((levels.vpl_m <= val_m) & (levels.hpl_m <= 40)).sum(axis=0) == pytest.approx(grid[:, 2], abs=1)


def test_the_grid_points_are_those_of_rtklib():
    band, number, *place = np.loadtxt(REFERENCE / "igp_bands.csv", delimiter=",", skiprows=1, dtype=int).T
    assert np.array_equal(node_place_deg(band_nodes()[band, number - 1]), place)
