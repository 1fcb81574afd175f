"""A month of a synthetic SBAS broadcast through all three rulesets, for its time and its memory."""

import tempfile
from pathlib import Path

from checking import timed_check
from jobs.sis_year import synthetic as archives
from measuring import Measurement, require

from overbound.core.gnss import DAY_S

# isort: split
import sbas_encoder as encode
import synthetic_sbas as synthetic

# The preambles, the IODFs and the slow messages all come round in this time.
_CYCLE_S, _RECORD_S = 180, 7200
_CASE = """format = 1
title = "A month"
rulesets = ["sbas-broadcast", "sbas-service", "sbas-bounding"]

[sbas]
messages = "*.ems"
geo = 150
navigation = "*.rnx"
precise = "*.sp3"
precise_point = "phase_centre"
code_biases = "p1c1.dcb"
ionosphere_maps = "*.ionex"
required_hours = 12
operation = "LPV"
places = [{ name = "Paris", latitude_deg = 48.7, longitude_deg = 2.4 }]
region = { latitude_range_deg = [40, 50], longitude_range_deg = [-4, 14], step_s = 300 }
"""


def write_days(folder: Path, days: int) -> None:
    """Each day has one type 0, at noon."""
    sky = synthetic.SKY
    (folder / "month.toml").write_text(_CASE)
    (folder / "p1c1.dcb").write_text(synthetic.code_biases())
    for day in range(days):
        stream = {}
        for first_s in range(day * DAY_S, (day + 1) * DAY_S, _RECORD_S):
            cycle = list(synthetic.broadcast(first_s, first_s + _CYCLE_S).values())
            start_s = synthetic.MIDNIGHT_S + first_s
            stream |= {start_s + second: cycle[second % _CYCLE_S] for second in range(_RECORD_S)}
        stream[synthetic.MIDNIGHT_S + day * DAY_S + DAY_S // 2 + 59] = (0, "")
        (folder / f"{day}.ems").write_text(encode.ems(stream))
        (folder / f"{day}.ionex").write_text(synthetic.ionex(hours=range(24 * day, 24 * day + 25, 2)))
        (folder / f"{day}.rnx").write_text(archives.navigation_text(sky.records(day)))
        (folder / f"{day}.sp3").write_text(archives.sp3_text(sky.names, *sky.truth(day, 900)))


def run(quick: bool) -> list[Measurement]:
    days, rows, found = 1 if quick else 30, [], []
    with tempfile.TemporaryDirectory() as name:
        write_days(Path(name), days)
        for jobs in (1,) if quick else (1, 2):
            checked = timed_check(Path(name, "month.toml"), "--no-pdf", f"--jobs={jobs}", "--no-cache")
            found.append(checked.findings)
            require(found[0] == found[-1], "the findings depend on the number of workers")
            require(found[0]["sbas.safety_use", ""]["value"] == days, "a type 0 was missed")
            require(all(each["verdict"] != "error" for each in found[0].values()), "a rule broke")
            rows.append(
                Measurement(
                    job=f"{days} days of a synthetic SBAS: three rulesets, 60 grid points, --jobs {jobs}",
                    product=checked.timing,
                    agreement="each day's type 0 is found, with the same findings on one worker and two",
                    target="under 1 GB",
                    met=None if quick else checked.peak_gb < 1,
                    note=f"{checked.peak_gb:.2f} GB over all processes",
                )
            )
    return rows
