"""Years of GPS at 15 minutes, from files to verdicts: every criterion and the 5° chi-square."""

import json
import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
from checking import Checked, timed_check
from measuring import Measurement, require, scaled, timed

from overbound.core.range_errors import chi_square

sys.path.append(str(Path(__file__).resolve().parents[2] / "tests"))
import synthetic_archives as synthetic

SATELLITES = 32
# G01 has this clock error throughout, and no other, so its RMS is known beforehand.
STEADY_M, URA_M = 1.8, 2.4
CASE = """format = 1
title = "Benchmark"
rulesets = ["gps-sis-monitoring"]

[sis]
navigation = {navigation}
precise = {precise}
antennas = "synthetic.atx"
integrity_flag = {flagged}
"""


def clock_error_m(satellite: str, time_s: np.ndarray) -> np.ndarray:
    """Satellites above G20 wander enough to fail daily tests now and then. The rest fix the time scale."""
    prn = int(satellite[1:])
    if prn == 1:
        return np.full(time_s.shape, STEADY_M)
    rng = np.random.default_rng([prn, int(time_s[0])])
    return (prn > 20) * (rng.normal(0, 0.4) + rng.normal(0, 0.15, time_s.size).cumsum())


SKY = synthetic.Sky(start=datetime(2014, 1, 1), satellites=SATELLITES, clock_error_m=clock_error_m)


def write_day(folder: Path, day: int) -> None:
    (folder / f"{day}.rnx").write_text(synthetic.navigation_text(SKY.records(day)))
    (folder / f"{day}.sp3").write_text(synthetic.sp3_text(SKY.names, *SKY.truth(day, 900)))


def check(folder: Path, days: int, *, cached: bool = False) -> Checked:
    """With ``cached``, the run finds the cache of the one before."""
    names = {
        key: json.dumps([f"{day}.{end}" for day in range(days)])
        for key, end in (("navigation", "rnx"), ("precise", "sp3"))
    }
    (folder / "case.toml").write_text(CASE.format(**names, flagged=json.dumps(SKY.names[1:])))
    if not cached:
        shutil.rmtree(folder / "cache", ignore_errors=True)
    checked = timed_check(folder / "case.toml", "--no-pdf", "--jobs", "2")
    rms, chi = (checked.findings[key]["value"] for key in (("sis.rms", "G01"), ("sis.chi_square", "")))
    require(abs(rms - STEADY_M / URA_M) < 0.01, "the RMS is not that of the error put in")
    require(chi is not None, "the chi-square was not evaluated")
    return checked


def _baseline_peaks(day: chi_square.Epochs) -> np.ndarray:
    """Each epoch's largest statistics, with every product of a satellite and a user as one matrix product."""
    users, peaks = chi_square.global_users(5), []
    user_m, up = users.position_m, users.up
    radius_m2, height_m = (user_m**2).sum(axis=0), (up * user_m).sum(axis=0)
    arrays = day.position_m, day.orbit_error_m, day.clock_error_m, day.sigma_m
    for at_m, orbit_m, clock_m, sigma_m in zip(*(each.astype(float) for each in arrays), strict=True):
        range_m = np.sqrt((at_m**2).sum(axis=1)[:, None] - 2 * at_m @ user_m + radius_m2)
        error_m = ((at_m * orbit_m).sum(axis=1)[:, None] - orbit_m @ user_m) / range_m - clock_m[:, None]
        weight = (at_m @ up - height_m >= np.sin(np.radians(5)) * range_m) / sigma_m[:, None] ** 2
        total = weight.sum(axis=0)
        terms = weight * (error_m - (weight * error_m).sum(axis=0) / total) ** 2
        whole, worst = terms.sum(axis=0), (terms.argmax(axis=0), np.arange(total.size))
        peaks.append([whole.max(), (whole - terms[worst] * total / (total - weight[worst])).max()])
    return np.transpose(peaks)


def kernel(days: int) -> Measurement:
    """The chi-square alone."""
    rng, (_, position_m, _) = np.random.default_rng(0), SKY.truth(0, 900)
    shape = position_m.shape[:2]
    arrays = position_m, rng.normal(size=position_m.shape), rng.normal(size=shape), np.full(shape, URA_M)
    day = chi_square.Epochs(np.ones(shape, bool), *(array.astype(np.float32) for array in arrays))
    work = partial(chi_square.summarise, day, limit=50.2, grid_deg=5, mask_deg=5, compiled=True)
    (found, product), (peaks, baseline) = timed(work), timed(lambda: _baseline_peaks(day))
    difference = float(np.abs(found.peak / peaks - 1).max())
    require(difference < 1e-9, "the two chi-squares differ")
    return Measurement(
        job=f"The 5° chi-square alone, {days:,} days at 15 minutes, one core",
        product=scaled(product, days),
        against="baseline: numpy, with matrix products",
        other=scaled(baseline, days),
        agreement=f"peaks within {difference:.0e}",
        note="Both are scaled from one day. The baseline makes no histogram.",
    )


def run(quick: bool) -> list[Measurement]:
    short, long = (5, 20) if quick else (365, 3650)
    # This also compiles the kernel, so that the runs below find it on disk as a user's second run does.
    alone = kernel(short)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "synthetic.atx").write_text(synthetic.antex_text(SKY.antenna_entries()))
        with ProcessPoolExecutor() as pool:
            list(pool.map(partial(write_day, folder), range(long), chunksize=5))
        first, added = check(folder, short), check(folder, short + 1, cached=True)
        second = check(folder, long)
    growth = second.timing.wall_s / first.timing.wall_s
    job = "{:,} days of synthetic GPS files at 15 minutes: every criterion, two cores, no PDF"
    agreement = "RMS within 0.01 URA of the error put in"
    return [
        Measurement(
            job=job.format(short),
            product=first.timing,
            agreement=agreement,
            target="30 s, under 1 GB",
            met=None if quick else first.timing.wall_s <= 30 and first.peak_gb < 1,
            note=f"{first.peak_gb:.2f} GB over all processes",
        ),
        Measurement(job="The same with a day added, and the cache of that run", product=added.timing),
        Measurement(
            job=job.format(long),
            product=second.timing,
            agreement=agreement,
            target="linear time, under 2 GB",
            met=None if quick else growth <= 1.1 * long / short and second.peak_gb < 2,
            note=f"{second.peak_gb:.2f} GB; {growth:.1f} times the time for {long // short} times the data",
        ),
        alone,
    ]
