"""Years of GPS at 15 minutes, from files to verdicts, against the whole performance standard."""

import json
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np
from checking import Checked, timed_check
from jobs import sis_year
from jobs.sis_year import STEADY_M, synthetic
from measuring import Measurement, require

CASE = """format = 1
title = "Benchmark"
rulesets = ["gps-sps-2020"]

[sis]
navigation = {navigation}
precise = {precise}
antennas = "synthetic.atx"
notices = "synthetic.nanu"

[commitments]
slots = "slots.csv"
"""


def cross_error_m(satellite: str, time_s: np.ndarray) -> np.ndarray:
    """An orbit error makes the range error differ across the footprint, which takes longer to pool."""
    prn = int(satellite[1:])
    return (prn > 1) * np.sin(time_s / 7000 + prn)


SKY = replace(sis_year.SKY, cross_error_m=cross_error_m)


def write_day(folder: Path, day: int) -> None:
    (folder / f"{day}.rnx").write_text(synthetic.navigation_text(SKY.records(day)))
    (folder / f"{day}.sp3").write_text(synthetic.sp3_text(SKY.names, *SKY.truth(day, 900)))


def check(folder: Path, days: int) -> Checked:
    names = {
        key: json.dumps([f"{day}.{end}" for day in range(days)])
        for key, end in (("navigation", "rnx"), ("precise", "sp3"))
    }
    (folder / "case.toml").write_text(CASE.format(**names))
    shutil.rmtree(folder / "cache", ignore_errors=True)
    checked = timed_check(folder / "case.toml", "--no-pdf", "--jobs", "2")
    found = checked.findings
    require(
        abs(found["commitments.range_accuracy", "G01"]["value"] - STEADY_M) < 0.02, "G01 has another error"
    )
    require(
        found["commitments.position_accuracy", "vertical"]["value"] is not None, "no position was computed"
    )
    require(all(finding["verdict"] != "error" for finding in found.values()), "a rule broke")
    return checked


def run(quick: bool) -> list[Measurement]:
    short, long = (2, 6) if quick else (365, 1095)
    with tempfile.TemporaryDirectory() as name:
        folder, noon = Path(name), SKY.start + timedelta(hours=12)
        outage = synthetic.notice("2014001", "UNUNOREF", "G02", noon, noon + timedelta(hours=1))
        slots = "".join(f"S{satellite[1:]},{satellite}\n" for satellite in SKY.names[:24])
        (folder / "synthetic.atx").write_text(synthetic.antex_text(SKY.antenna_entries()))
        (folder / "synthetic.nanu").write_text(synthetic.nanu_table([outage]))
        (folder / "slots.csv").write_text(f"slot,satellite\n{slots}")
        with ProcessPoolExecutor() as pool:
            list(pool.map(partial(write_day, folder), range(long), chunksize=5))
        first, second = check(folder, short), check(folder, long)
    growth = second.timing.wall_s / first.timing.wall_s
    job = "{:,} days of synthetic GPS files at 15 minutes: the whole performance standard, two cores, no PDF"
    agreement = "range accuracy within 0.02 m of the error put in"
    return [
        Measurement(
            job=job.format(short),
            product=first.timing,
            agreement=agreement,
            target="60 s, under 1 GB",
            met=None if quick else first.timing.wall_s <= 60 and first.peak_gb < 1,
            note=f"{first.peak_gb:.2f} GB over all processes",
        ),
        Measurement(
            job=job.format(long),
            product=second.timing,
            agreement=agreement,
            target="linear time",
            met=None if quick else growth <= 1.1 * long / short,
            note=f"{second.peak_gb:.2f} GB; {growth:.1f} times the time for {long // short} times the data",
        ),
    ]
