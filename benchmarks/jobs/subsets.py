"""Every subset of a day at 1 Hz against batched numpy.linalg."""

from itertools import combinations

import numpy as np
from measuring import Measurement, require, scaled, timed

from overbound.core.gnss import Floats, line_of_sight
from overbound.core.gnss.mops import K_HORIZONTAL, K_VERTICAL
from overbound.evaluate.context import RunContext
from overbound.evaluate.workers.dispatch import Workers
from overbound.plugins.position.ranges import Ranges
from overbound.plugins.position.subsets import subset_counts
from overbound.plugins.position.survey import search_all
from overbound.plugins.position.triangle import Chart

START = np.datetime64("2024-03-01", "ns")
# Satellites in view, and their shares of the day. They give about 93 million subsets.
IN_VIEW = {8: 0.10, 9: 0.285, 10: 0.335, 11: 0.2, 12: 0.08}
TARGET_PER_S = 40e6
CHARTS = Chart.of(35, None, 2), Chart.of(40, None, 2)


def run(quick: bool) -> list[Measurement]:
    return [_subsets(2_000 if quick else 86_400, quick)]


def _subsets(epochs: int, quick: bool) -> Measurement:
    ranges = _random_skies(epochs)
    with Workers(jobs=1, cache=False) as workers:
        found, product = timed(lambda: search_all(RunContext({}, workers), ranges, CHARTS, K_HORIZONTAL))
    sample = ranges.epochs(0, epochs // 40)
    plain, baseline = timed(lambda: _batched_linalg(sample), repeats=1)
    # The baseline has no test for singularity, so it is compared where there is none.
    sound = found.singular[: sample.time.size] == 0
    difference = np.abs(found.ratio[:, : sample.time.size] / plain - 1)[:, sound].max()
    require(difference < 1e-4, f"the worst ratios differ by {difference:.1e}")
    total = subset_counts(ranges.counts).sum()
    return Measurement(
        job=f"Every subset of {epochs:,} epochs, {total / 1e6:.1f} million geometries, on one core",
        product=product,
        against="baseline: batched numpy.linalg",
        other=scaled(baseline, total / subset_counts(sample.counts).sum()),
        agreement=f"each epoch's worst ratios within {difference:.0e}",
        target="40 million a second",
        met=None if quick else bool(total / product.wall_s >= TARGET_PER_S),
        note=f"{total / product.wall_s / 1e6:.0f} million a second, both triangle charts included and "
        "reading not. The baseline's time is scaled from a fortieth of the epochs.",
    )


def _random_skies(epochs: int) -> Ranges:
    rng = np.random.default_rng(0)
    counts = rng.choice(list(IN_VIEW), epochs, p=list(IN_VIEW.values()))
    sigma_m = rng.uniform(1, 5, counts.sum())
    return Ranges(
        time=START + np.arange(epochs) * np.timedelta64(1, "s"),
        precise=np.ones(epochs, dtype=bool),
        starts=np.append(0, counts.cumsum()),
        satellite=np.array([f"G{n + 1:02d}" for count in counts for n in range(count)]),
        elevation_deg=np.degrees(np.arcsin(rng.uniform(0.09, 1, sigma_m.size))),
        azimuth_deg=rng.uniform(0, 360, sigma_m.size),
        sigma_m=sigma_m,
        residual_m=sigma_m / 3 * rng.normal(size=sigma_m.size),
        used=np.ones(sigma_m.size, dtype=bool),
    )


def _batched_linalg(ranges: Ranges) -> Floats:
    """Each epoch's worst ratios, with all its subsets inverted in one call."""
    members = {
        count: np.array(
            [
                np.isin(range(count), rows)
                for n in range(4, count + 1)
                for rows in combinations(range(count), n)
            ],
            dtype=float,
        )
        for count in IN_VIEW
    }
    worst = np.zeros((2, ranges.time.size))
    for index, count in enumerate(ranges.counts):
        epoch = ranges.epochs(index, index + 1)
        towards = line_of_sight(epoch.elevation_deg, epoch.azimuth_deg)
        rows = np.column_stack([-towards, np.ones(len(towards))])
        weights = members[count] / epoch.sigma_m**2
        products = (rows[:, :, None] * rows[:, None, :]).reshape(count, 16)
        c = np.linalg.inv((weights @ products).reshape(-1, 4, 4))
        error_m = np.einsum("sij,sj->si", c, weights @ (rows * epoch.residual_m[:, None]))
        with np.errstate(invalid="ignore"):
            major = (c[:, 0, 0] + c[:, 1, 1]) / 2 + np.hypot((c[:, 0, 0] - c[:, 1, 1]) / 2, c[:, 0, 1])
            worst[0, index] = np.max(np.abs(error_m[:, 2]) / np.sqrt(c[:, 2, 2])) / K_VERTICAL
            worst[1, index] = np.max(np.hypot(error_m[:, 0], error_m[:, 1]) / np.sqrt(major)) / K_HORIZONTAL
    return worst
