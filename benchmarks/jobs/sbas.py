"""Replaying an SBAS broadcast, against the times and the results that were recorded for gLAB 6.0.0."""

import csv
from pathlib import Path

import numpy as np
from measuring import Measurement, Timing, require, timed

from overbound.core import Evidence, jit
from overbound.core.formats import read_navigation
from overbound.core.formats.sbas import read_messages
from overbound.core.gnss import DAY_S, WEEK_S, Ephemerides, make_grid
from overbound.core.gnss.sbas import Aircraft, Frames
from overbound.plugins.sbas.replay import Task
from overbound.plugins.sbas.service import Question, replay_places, replay_region

_SHARED = Path(__file__).resolve().parents[3] / "shared"
_NOTE = "Reading the files included. gLAB's time was recorded on the same kind of machine, and is not rerun."


def _task(messages: str, prn: int, navigation: list[str], start_s: int, stop_s: int) -> Task:
    found = read_messages(Evidence.from_path(_SHARED / "data" / messages), prn)
    records = [read_navigation(Evidence.from_path(_SHARED / "data" / name)) for name in navigation]
    return Task(Frames(found.sent_s, found.octets), Ephemerides.joined(records), start_s, stop_s)


def _row(job: str, product: Timing, glab_s: float, agreement: str, quick: bool) -> Measurement:
    return Measurement(
        job=job,
        product=product,
        against="" if quick else "peer: gLAB 6.0.0",
        other=None if quick else Timing(glab_s, glab_s),
        agreement=agreement,
        target="10 times gLAB's speed",
        met=None if quick else 10 * product.cpu_s <= glab_s,
        note=_NOTE,
    )


def _day(quick: bool) -> Measurement:
    folder, start_s, seconds = (
        "sbas-simulated-2020-01-01",
        2086 * WEEK_S + 3 * DAY_S,
        7200 if quick else DAY_S,
    )
    navigation = [f"gps-nav-2019-12-31/sugl{day}n" for day in ("3650.19", "0010.20")]
    denver = Question(Aircraft(*np.array([[39.86], [-104.67], [1640]]), 0.36, jit=jit), 50, 40, step_s=1)
    found, product = timed(
        lambda: replay_places(
            _task(f"{folder}/sim131.ems.gz", 131, navigation, start_s, start_s + seconds), denver
        ),
        repeats=1 if quick else 3,
    )
    with (_SHARED / "reference/sbas" / folder / "glab_protection_levels.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["place"] == "denver"]
    apart_m = max(
        abs(found.highest_m[0, int(row["tow"]) - 3 * DAY_S, 0] - float(row["vpl_m"])) for row in rows
    )
    require(apart_m < 0.01, "a VPL is over 1 cm from gLAB's")
    return _row(
        f"SBAS replay of {seconds:,} s at one place",
        product,
        10.8,
        f"VPL within {1000 * apart_m:.1f} mm",
        quick,
    )


def _map(quick: bool) -> Measurement:
    folder, start_s, every = "sbas-2025-02-15", 2353 * WEEK_S + 562_200, slice(None, None, 20 if quick else 1)
    latitude_deg, longitude_deg = (axis[every] for axis in make_grid((22, 48), (122, 150), 1).points())
    japan = Question(
        Aircraft(latitude_deg, longitude_deg, 0 * latitude_deg, 0.36, jit=jit), 50, 40, step_s=10
    )
    counts, product = timed(
        lambda: replay_region(
            _task(f"{folder}/msas137.ems.gz", 137, [f"{folder}/gps.nav"], start_s, start_s + 6601), japan
        ),
        repeats=1 if quick else 3,
    )
    path = _SHARED / "reference/sbas" / folder / "glab_availability_msas137_hal40_val50.csv"
    apart = np.abs(counts[0] + counts[2] - np.loadtxt(path, delimiter=",", skiprows=1)[every, 2])
    require(apart.max() <= 1, "a grid point is over one epoch from gLAB's")
    agreement = f"{(apart > 0).sum()} of {apart.size} points differ, by one epoch"
    return _row(f"SBAS map of {661 * apart.size:,} user-epochs", product, 7.7, agreement, quick)


def run(quick: bool) -> list[Measurement]:
    return [_day(quick), _map(quick)] if _SHARED.is_dir() else []
