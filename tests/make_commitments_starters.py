"""Writes the synthetic data of the commitments' starters: python tests/make_commitments_starters.py"""

import gzip
from datetime import datetime, timedelta

import numpy as np
from make_sis_starters import wander
from synthetic_archives import Sky, nanu_text, notice

from support import STARTERS

FOLDER = STARTERS / "commitments"
START, SAMPLES_A_DAY, DAYS = datetime(2023, 12, 1), 8, 122
SYNTHETIC = "# Synthetic data, not a record of any real satellite."


def quarter(name, system, count, sigma_m, ura_m, decimals, faults, outages):
    """December is the look-back. Faults and outages are by PRN, in days from its start."""
    lines, day = (
        [f"{SYNTHETIC} Times are GPS time.", "time,satellite,error_m,ura_m,state"],
        np.arange(DAYS * SAMPLES_A_DAY) / SAMPLES_A_DAY,
    )
    errors_m = {
        prn: wander(
            [ord(system), prn], day.size, sigma_m * (2.4 if prn % 9 == 8 else 0.8 + prn % 5 / 10), 0.4
        )
        for prn in range(1, count + 1)
    }
    for prn, (when, size_m) in faults.items():
        errors_m[prn][day == when] = size_m
    for epoch, now in enumerate(day):
        time = f"{START + timedelta(days=now):%Y-%m-%d %H:%M}"
        for prn, error_m in errors_m.items():
            first, last = outages.get(prn, (0, 0))
            cells = (
                ",,flagged unhealthy"
                if first <= now < last
                else f"{error_m[epoch].round(decimals) + 0.0:g},{ura_m},"
            )
            lines.append(f"{time},{system}{prn:02d},{cells}")
    (FOLDER / f"synthetic-{name}-errors.csv.gz").write_bytes(
        gzip.compress("\n".join([*lines, ""]).encode(), mtime=0)
    )


def slots(name, system, planes):
    rows = [
        f"{planes[index % len(planes)]}{index // len(planes) + 1},{system}{index + 1:02d}"
        for index in range(24)
    ]
    text = "\n".join(
        [
            f"{SYNTHETIC} Add the columns start and end where a slot changes hands.",
            "slot,satellite",
            *sorted(rows),
            "",
        ]
    )
    (FOLDER / f"synthetic-{name}-slots.csv").write_text(text, newline="\n")


def notices():
    """G07's outage, forecast four days before. Notices are in UTC, which is 18 s behind GPS time."""
    start, stop = datetime(2021, 3, 1, 9, 59), datetime(2021, 3, 1, 13, 59)
    forecast = notice("2021001", "FCSTDV", "G07", start - timedelta(hours=1), stop + timedelta(hours=6))
    summary = notice("2021002", "FCSTSUMM", "G07", start, stop, "2021001")
    texts = nanu_text(forecast | {"issued": start - timedelta(days=4)}) + nanu_text(
        summary | {"issued": stop}
    )
    (FOLDER / "archives" / "synthetic.nnu").write_text(texts.rstrip() + "\n", newline="\n")


def error_source(seed, sigma_m):
    return lambda satellite, time_s: wander([seed, int(satellite[1:])], 192, sigma_m, 0.1)[
        (time_s // 900).astype(int)
    ]


def main():
    quarter("gps", "G", 26, 0.55, 2.4, 1, {14: (75.5, 17.3)}, {14: (75.6, 78), 3: (41, 41.4), 22: (101, 110)})
    quarter("galileo", "E", 24, 0.14, 3.12, 2, {}, {11: (55, 67), 19: (96, 96.5)})
    slots("gps", "G", "ABCDEF")
    slots("galileo", "E", "ABC")
    Sky(
        days=2,
        clock_error_m=error_source(1, 0.5),
        cross_error_m=error_source(3, 0.6),
        unhealthy=lambda satellite, time_s: satellite == "G07" and 36_000 <= time_s < 50_400,
    ).write(FOLDER / "archives", compress=True)
    notices()


if __name__ == "__main__":
    main()
