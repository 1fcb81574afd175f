"""The plain calculations behind the self-test's recomputed values. Run this file to print them.

They take from the product only the synthetic inputs. Each family's values are in the order of its checks.
"""

from itertools import combinations, groupby

import numpy as np
from scipy.optimize import brentq
from scipy.stats import norm

from overbound.plugins.position import examples as position_inputs
from overbound.plugins.sis import examples as sis_inputs


def obliquity(elevation_deg):
    return (1 - (6378.1363 * np.cos(np.radians(elevation_deg)) / 6728.1363) ** 2) ** -0.5


def trop_m(elevation_deg):
    return 0.12 * 1.001 / np.sqrt(0.002001 + np.sin(np.radians(elevation_deg)) ** 2)


def air_m(elevation_deg):
    return np.hypot(0.36, 0.13 + 0.53 * np.exp(-elevation_deg / 10))


def geo_bias():
    terms_m = np.array([5.1968**0.5, trop_m(20), air_m(20), 0.8315**0.5 * obliquity(20)])
    mean_m, size_m = terms_m @ [0.0163, 0, 0.05, 0], np.arange(0, 40, 0.001)

    def exceedance(k_mops, one_bias_m, iono=0.3):
        sigma_m = np.linalg.norm(terms_m * [0.255, 0.4, 0.5, iono])
        unbiased = k_mops * np.linalg.norm(terms_m) / sigma_m
        right = norm.sf(unbiased - np.sqrt(13 * (mean_m + 0.5) ** 2 + (mean_m + one_bias_m) ** 2) / sigma_m)
        return np.minimum(right + np.minimum(right, norm.sf(unbiased)), 1)

    def worst(k_mops, missed, standing_m=0.5):
        return (missed * exceedance(k_mops, standing_m + size_m)).max()

    def gaussian(threshold_m):
        return norm.cdf((threshold_m - size_m) / 1.2)

    yield exceedance(6.0, 0.5, iono=0.5)
    yield 1e-4 / 24 * worst(5.33, gaussian(6))
    yield 1e-4 / 24 * worst(5.33, gaussian(6), standing_m=0)
    yield 24e-5 * worst(6.18, gaussian(3))
    yield 1e-4 * worst(6.18, gaussian(8))
    yield 1e-3 * worst(5.33, np.select([size_m <= 6, size_m <= 11, size_m <= 14], [1, 1e-3, 1e-7], 1e-12))
    yield 1e-3 * worst(6.0, gaussian(9))
    yield norm.ppf(19.5 / 20, scale=3)


def merr():
    time_s = np.append(np.arange(0.01, 200, 0.01), np.arange(200, 3000))

    def missed(statistic):
        return norm.cdf(5.6 - statistic) - norm.cdf(-5.6 - statistic)

    def limit(error, statistic):
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.nanmin((5.81 + norm.ppf(np.minimum(1e-3 / missed(statistic), 1))) * 0.25 / error)

    def rise(tau_s, time_s=time_s):
        return 1 - np.exp(-np.maximum(time_s, 0) / tau_s)

    yield from (limit(rise(100), 20 * rise(50, time_s + spare_s)) for spare_s in (4, 0, -4))
    sizes, coarse_s = np.arange(0.002, 1.001, 0.002)[:, None], np.arange(1, 1500, 2)
    yield limit(sizes * rise(100, coarse_s), 40 * sizes * rise(50, coarse_s))
    yield limit(time_s - 100 * rise(100), 12 * (1 - (1 + time_s / 25) * np.exp(-time_s / 25)))
    yield limit(6**2 / 2, np.array([4.0]))
    yield limit(np.interp(time_s, [0, 10, 20], [0, 1, 0]), np.interp(time_s, [0, 10], [0, 8]))
    yield 12e-6 * (missed(20 * rise(50)) * norm.sf(5.81 - 5 * rise(100) / 0.25)).max()
    yield 36 * 2 * norm.sf(5.6)
    elevation_deg = np.arange(5, 91)

    def curve(floor_m, extra_m, decay_deg):
        return (floor_m + extra_m * np.exp(-elevation_deg / decay_deg)) ** 2

    ground, air = curve(0.15, 0.84, 15.5) / 3 + 0.04**2, curve(0.15, 0.43, 6.9) + curve(0.13, 0.53, 10)
    yield np.sqrt(ground + air + (obliquity(elevation_deg) * 4e-6 * 6000) ** 2).min()


def on_the_ellipsoid(latitude_deg, longitude_deg):
    """Places, and their verticals."""
    latitude, longitude, squared = *np.radians([latitude_deg, longitude_deg]), 6.69437999014e-3
    level = np.cos(latitude) * np.exp(1j * longitude)
    up = np.stack([level.real, level.imag, np.sin(latitude)], axis=-1)
    return 6378137 / np.sqrt(1 - squared * up[..., 2:] ** 2) * up * [1, 1, 1 - squared], up


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def runs(marks):
    return [len(list(run)) for mark, run in groupby(marks) if mark]


def sis():
    g01, g02, g03 = (np.array(series, dtype=float) for series in sis_inputs.ratios().values())
    days = [g01[start : start + 96] for start in range(97)]
    yield max(np.sqrt(np.mean(day**2)) for day in days)
    yield max(abs(day.mean()) for day in days)
    yield from (max(900 * np.sum(abs(day) > threshold) for day in days) for threshold in (1, 1.96))
    yield 900 * np.sum(abs(g01) > 3.29)
    yield sum(900 * (length - 1) for length in runs(abs(g01) > 4.42))
    yield 900 * (max(runs(abs(g01) > 5.73)) - 1)
    yield 1 + np.sum(np.diff(np.flatnonzero(abs(g02) >= 4.42)) > 24)
    yield np.isnan(g03).sum() / 96
    ordered = np.sort(g03[~np.isnan(g03)])
    reach = norm.ppf(np.arange(1, ordered.size) / ordered.size) * np.arange(0, 1.33, 5e-5)[:, None]
    yield np.maximum(ordered[1:] - reach, reach - ordered[:-1]).max(axis=1).min()
    yield from np.max([sis_epoch(time_s) for time_s in sis_inputs.FAULTY_S], axis=0)


def sis_epoch(time_s):
    prns = sis_inputs.SATELLITES
    position_m = np.array([sis_inputs.broadcast_m(prn, time_s) for prn in prns])
    errors_m = np.array([sis_inputs.errors_m(prn, time_s) for prn in prns])
    orbit_m, clock_m = errors_m[:, :3], errors_m[:, 3]
    clock_m = clock_m + np.median((orbit_m * unit(position_m)).sum(axis=1) - clock_m)
    users_m = 6378137 * unit(np.random.default_rng(0).normal(size=(100_000, 3)))
    sight = unit(position_m[4] - users_m)
    projected_m = abs(sight[(sight * users_m).sum(axis=1) >= 0] @ orbit_m[4] - clock_m[4]).max()
    weights = np.array([sis_inputs.accuracy_m(prn) for prn in prns]) ** -2

    def chi_square(step_deg):
        place_m, up = on_the_ellipsoid(*np.mgrid[-90:91:step_deg, -180:180:step_deg].reshape(2, -1, 1))
        sight = unit(position_m - place_m)
        seen = weights * ((sight * up).sum(axis=-1) >= np.sin(np.radians(5)))
        range_m = (sight * orbit_m).sum(axis=-1) - clock_m
        total, first, second = ((seen * range_m**power).sum(axis=1) for power in range(3))
        return (second - first**2 / np.maximum(total, 1e-9)).max()

    return projected_m, chi_square(30), chi_square(1)


def solved(towards, sigma_m):
    """The gains, the vertical sigma and the horizontal major axis of a weighted solution."""
    gains = np.linalg.pinv(np.column_stack([towards, np.ones(len(towards))]) / sigma_m[:, None])
    covariance = gains @ gains.T
    return gains / sigma_m, covariance[2, 2] ** 0.5, np.linalg.eigvalsh(covariance[:2, :2]).max() ** 0.5


def position():
    yield brentq(lambda x: norm.sf(x - 1) + norm.sf(x + 1) - 1e-6, 1, 10)
    azimuth, elevation, sigma_m, residual_m = np.array(position_inputs.SKY).T
    azimuth, elevation = np.radians([azimuth, elevation])
    towards = (
        np.column_stack([np.sin(azimuth), np.cos(azimuth), np.tan(elevation)]) * np.cos(elevation)[:, None]
    )
    ratios = []
    for rows in (list(rows) for size in range(4, 9) for rows in combinations(range(8), size)):
        gains, vertical_m, major_m = solved(towards[rows], sigma_m[rows])
        east_m, north_m, up_m, _ = gains @ residual_m[rows]
        ratios.append((abs(up_m) / (5.33 * vertical_m), np.hypot(east_m, north_m) / (6 * major_m)))
    yield from np.tile(np.max(ratios, axis=0), 2)

    epochs = position_inputs.epochs()
    vpe_m, vpl_m = np.abs(list(epochs.values())).T[:2]
    usable = {second for second, row in epochs.items() if row[1] <= 12}
    pseudo_m = (1 + vpl_m) / 10**0.15 - 1
    yield (vpe_m / vpl_m).max()
    yield len(usable) / 720
    yield np.sort(vpe_m)[int(np.ceil(0.95 * vpe_m.size)) - 1]
    yield np.mean([not {start + 5, start + 10, start + 15} <= usable for start in usable if start < 3585])
    yield (max(epochs) + 5) / 3600
    yield 2 * norm.sf(5.33 * (pseudo_m / vpl_m).min())
    yield np.sum((pseudo_m <= vpe_m) & (vpe_m < vpl_m))
    yield np.sum(pseudo_m <= 12) / 720
    step, covariance = np.array([[1, 0.2], [0, 1]]), np.eye(2)
    for _ in range(200):
        covariance = step @ covariance @ step.T + np.diag([0, 0.8])
        gain = covariance[:, 0] / (covariance[0, 0] + 0.4)
        covariance -= np.outer(gain, covariance[0])
    yield 11 * (51 / 11) ** gain[0] / 10**0.15 - 1


def availability():
    (place_m, up), slot, levels_m = on_the_ellipsoid(40, -100), np.arange(24), []
    east = unit(np.cross([0, 0, 1], up))
    axes = np.array([east, np.cross(up, east), up])
    for time_s in range(0, 86_400, 600):
        angle = 1.57 * (slot // 6) + 0.6 * (slot % 6) + 3.986005e14**0.5 / 5153.6**3 * time_s
        level = (np.cos(angle) + 1j * np.sin(angle) * np.cos(0.96)) * np.exp(
            1j * (slot % 6 - 2.6 - 7.2921151467e-5 * time_s)
        )
        position_m = 5153.6**2 * np.column_stack([level.real, level.imag, np.sin(angle) * np.sin(0.96)])
        towards = unit(position_m - place_m) @ axes.T
        towards = towards[towards[:, 2] >= np.sin(np.radians(5))]
        elevation_deg = np.degrees(np.arcsin(towards[:, 2]))
        air_m2, trop_m2 = air_m(elevation_deg) ** 2, trop_m(elevation_deg) ** 2
        _, vertical_m, major_m = solved(
            towards, np.sqrt(0.8315 + 1.8709 * obliquity(elevation_deg) ** 2 + air_m2 + trop_m2)
        )
        iono_free = (154**4 + 115**4) / (154**2 - 115**2) ** 2
        gains, dual_m, _ = solved(towards, np.sqrt(1.33**2 + iono_free * air_m2 + trop_m2))
        levels_m.append((5.33 * vertical_m, 6 * major_m, 5.33 * dual_m + abs(gains[2]).sum() * (0.9 + 0.1)))
    vpl_m, hpl_m, biased_m = np.array(levels_m).T
    yield np.mean((vpl_m <= 35) & (hpl_m <= 20))
    yield from (np.sort(level_m)[int(np.ceil(0.95 * 144)) - 1] for level_m in (vpl_m, biased_m))


FAMILIES = (geo_bias, merr, sis, position, availability)

if __name__ == "__main__":
    for family in FAMILIES:
        print(family.__name__, *(f"{value:.7g}" for value in family()))
