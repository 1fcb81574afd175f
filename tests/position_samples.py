"""Synthetic logs and ranges for the position family. Run this file to write its starters' data again."""

import numpy as np

from overbound.plugins.position.parameters import Position
from overbound.plugins.position.ranges import Ranges
from overbound.testing import evidence
from support import STARTERS

START = np.datetime64("2024-03-01T00:00:00", "ms")

# Mu, Table 4.1: elevation, azimuth and sigma. The row of S22 is fitted to the table's other columns.
TABLE_4_1 = {
    "G02": (45.8, -32.3, 2.34),
    "G05": (11.2, -76.8, 10.1),
    "G06": (36.6, 48.4, 2.32),
    "G08": (9.98, 73.0, 3.74),
    "G09": (61.4, 28.5, 2.03),
    "G15": (32.8, 151.0, 6.89),
    "G21": (42.3, -136.0, 4.83),
    "S22": (40.77, 119.93, 6.214),
}


def table(seconds, **columns):
    """CSV text. A column may be one value for every row, and None or NaN is an empty cell."""
    times = START + np.rint(np.asarray(seconds, dtype=float) * 1000).astype("timedelta64[ms]")
    unit = "ms" if np.any(times != times.astype("datetime64[s]")) else "s"
    cells = [np.broadcast_to(np.array(values, dtype=object), times.shape) for values in columns.values()]
    rows = (
        ",".join([str(time), *("" if cell is None or cell != cell else str(cell) for cell in row)])
        for time, *row in zip(np.datetime_as_string(times, unit=unit), *cells, strict=True)
    )
    return "\n".join([",".join(["time", *columns]), *rows]) + "\n"


def period(start_s, end_s):
    return {key: str(START + np.timedelta64(s, "s")) for key, s in (("start", start_s), ("end", end_s))}


def alive(values, count):
    """A column in which a repeated value wavers just below the first, so that it is not frozen."""
    values = np.broadcast_to(np.array(values, dtype=float), count)
    waver = np.random.default_rng(0).uniform(0, 1e-9, count)
    waver[np.unique(values, return_index=True)[1]] = 0
    return values * (1 - waver)


def log_case(seconds, *, hpe_m=1, hpl_m=10, vpe_m=1, vpl_m=10, satellites=None, **keys):
    """A case on a log with these columns, and with alert limits of 35 m and 40 m unless ``keys`` differ."""
    columns = {"hpe_m": hpe_m, "hpl_m": hpl_m, "vpe_m": vpe_m, "vpl_m": vpl_m}
    text = table(seconds, **{k: alive(v, len(seconds)) for k, v in columns.items()}, satellites=satellites)
    return Position(log=[evidence(text, "log.csv")], **{"val_m": 35, "hal_m": 40, **keys})


def sky_table(residuals, second=0, sky=TABLE_4_1):
    """One epoch of ranges, with a residual for some of its satellites."""
    elevation, azimuth, sigma = zip(*sky.values(), strict=True)
    return table(
        [second] * len(sky),
        satellite=list(sky),
        elevation_deg=elevation,
        azimuth_deg=azimuth,
        sigma_m=sigma,
        residual_m=[residuals.get(name, 0) for name in sky],
    )


def random_ranges(seed, counts, spread=3.0):
    """Random skies, with residuals of ``spread`` sigmas and a receiver clock."""
    rng, counts = np.random.default_rng(seed), np.asarray(counts)
    rows = counts.sum()
    sigma_m = rng.uniform(0.8, 6, rows)
    return Ranges(
        time=START.astype("datetime64[ns]") + np.arange(counts.size) * np.timedelta64(1, "s"),
        precise=np.ones(counts.size, dtype=bool),
        starts=np.append(0, counts.cumsum()),
        satellite=np.array([f"G{n + 1:02d}" for count in counts for n in range(count)]),
        elevation_deg=np.degrees(np.arcsin(rng.uniform(0.09, 1, rows))),
        azimuth_deg=rng.uniform(0, 360, rows),
        sigma_m=sigma_m,
        residual_m=spread * sigma_m * rng.normal(size=rows)
        + np.repeat(rng.normal(0, 3e5, counts.size), counts),
        used=np.ones(rows, dtype=bool),
    )


def wander(rng, size, correlation):
    """A first-order Gauss-Markov series of unit variance."""
    from scipy.signal import lfilter

    decay = np.exp(-1 / correlation)
    return lfilter([np.sqrt(1 - decay**2)], [1, -decay], rng.normal(size=size + 1000))[1000:]


def quiet_day(interval_s=60):
    """Levels that step as satellites rise and set, over errors of a third of their sigma."""
    rng, seconds = np.random.default_rng(1), np.arange(round(86_400 / interval_s)) * interval_s
    geometry = rng.uniform(0.8, 1.3, 72)[(seconds // 1200).astype(int)]
    vpl_m = geometry * (18 + 4 * np.sin(2 * np.pi * seconds / 86_400) + (seconds % 1200) / 900)
    hpl_m = 0.62 * vpl_m + 1.5 * np.cos(2 * np.pi * seconds / 43_082)
    up, east, north = (wander(rng, seconds.size, 120 / interval_s) / 3 for _ in range(3))
    columns = {
        "hpe_m": np.hypot(east, north) * hpl_m / 6,
        "hpl_m": hpl_m,
        "vpe_m": up * vpl_m / 5.33,
        "vpl_m": vpl_m,
    }
    return table(seconds, **{name: values.round(2) for name, values in columns.items()})


def ten_minutes():
    """At 5 Hz: a VPL near 14 m, a step as satellites are lost, a flag of no service, an altitude spike."""
    rng, seconds = np.random.default_rng(2), np.arange(3000) / 5
    vpl_m = 14 + 3.5 * np.sin(seconds / 70) + (seconds % 6) / 8
    satellites = np.full(seconds.size, 8)
    lost = (seconds >= 330) & (seconds < 370)
    vpl_m[lost], satellites[lost] = 31 + (seconds[lost] % 6) / 4, 6
    vpe_m = (wander(rng, seconds.size, 150) + 0.3 * rng.normal(size=seconds.size)) * vpl_m / 5.33 / 2
    vpe_m += 10.2 * np.exp(-(((seconds - 250) / 14) ** 4))
    vpe_m[600] += 60
    vpl_m[(seconds >= 500) & (seconds < 506)] = 3500
    return table(seconds, vpe_m=vpe_m.round(2), vpl_m=vpl_m.round(2), satellites=satellites)


if __name__ == "__main__":
    for name, text in {
        "site-day.csv": quiet_day(),
        "pseudo-vpl-log.csv": ten_minutes(),
    }.items():
        (STARTERS / "position" / name).write_text("# Synthetic: no receiver made this log.\n" + text)
