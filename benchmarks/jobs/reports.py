"""Whole checks, from the command to the record and the PDF."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from checking import Checked, timed_check
from measuring import Measurement, require

STARTERS = Path(__file__).resolve().parents[2] / "templates/starters"
LOG_CASE = """format = 1
title = "A day at 5 Hz"
rulesets = ["position-performance", "pseudo-vpl-trial"]
position = { log = "day.csv", operation = "LPV-200" }
"""


def run(quick: bool) -> list[Measurement]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(STARTERS, Path(name, "starters")))
        return [
            *_four_geos(folder / "geo_bias/waas-four-geos.toml"),
            *([] if quick else [_station(folder / "gbas/gbas-station.toml")]),
            _threats(folder / "merr/gbas-merr.toml", 5_000 if quick else 100_000),
            _log(folder / "day.toml", 9_000 if quick else 432_000, quick),
        ]


def _four_geos(case: Path) -> list[Measurement]:
    bare, whole = timed_check(case, "--no-pdf", repeats=3), timed_check(case)
    require(bare.findings == whole.findings, "the PDF changed the findings")
    return [
        _row("The four-GEO case, without its PDF", bare, "2 s", bare.timing.wall_s <= 2),
        _row(
            "The four-GEO case, with its PDF",
            whole,
            "15 s, under 0.5 GB",
            whole.timing.wall_s <= 15 and whole.peak_gb < 0.5,
        ),
    ]


def _station(case: Path) -> Measurement:
    checked = timed_check(case, "--no-cache", repeats=2)
    require({each["verdict"] for each in checked.findings.values()} == {"pass"}, "the station does not pass")
    met = checked.timing.wall_s < 60 and checked.peak_gb < 1
    return _row("The whole Category I station, with its PDF", checked, "60 s, under 1 GB", met)


def write_threats(case: Path, count: int) -> tuple[str, str]:
    """A table beside the case, and the option that names it."""
    rng = np.random.default_rng(0)
    statistics = rng.uniform(0, 100, count)
    errors_m = rng.uniform(0, 0.6 + statistics / 5)
    rows = map("T{},{:.4f},{:.4f}\n".format, range(count), errors_m, statistics)
    case.with_name("threats.csv").write_text("name,error_m,statistic\n" + "".join(rows))
    return "--set", 'merr.signal_deformation.threats="threats.csv"'


def _threats(case: Path, count: int) -> Measurement:
    checked = timed_check(case, *write_threats(case, count))
    require(("merr.signal_deformation", f"T{count - 1}") in checked.findings, "a threat has no finding")
    return _row(f"{count:,} MERR threats from a CSV file, with the PDF", checked)


def _log(case: Path, epochs: int, quick: bool) -> Measurement:
    rng, seconds = np.random.default_rng(0), np.arange(epochs) / 5
    vpl_m = 24 + 9 * np.sin(seconds / 3000) + seconds % 600 / 100
    errors = rng.normal(size=(2, epochs)) * vpl_m / 12
    times = (np.datetime64("2024-03-01", "ms") + 200 * np.arange(epochs)).astype(str)
    rows = map(
        "{},{:.2f},{:.2f},{:.2f},{:.2f}\n".format, times, abs(errors[0]), 0.6 * vpl_m, errors[1], vpl_m
    )
    case.with_name("day.csv").write_text("time,hpe_m,hpl_m,vpe_m,vpl_m\n" + "".join(rows))
    case.write_text(LOG_CASE)
    checked = timed_check(case)
    worst = checked.findings["position.integrity", "vertical"]["value"]
    require(abs(worst - np.abs(errors[1] / vpl_m).max()) < 1e-3, "the worst ratio is not the log's")
    job = f"A log of {epochs:,} epochs at 5 Hz, with the pseudo-VPL trial and the PDF"
    return _row(job, checked, "20 s", None if quick else checked.timing.wall_s <= 20)


def _row(job: str, checked: Checked, target: str = "", met: bool | None = None) -> Measurement:
    return Measurement(
        job=job, product=checked.timing, target=target, met=met, note=f"{checked.peak_gb:.2f} GB"
    )
