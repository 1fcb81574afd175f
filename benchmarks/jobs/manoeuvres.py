"""The full manoeuvre sweep, against stepping every case through time in plain numpy."""

import numpy as np
from measuring import Measurement, require, scaled, timed

from overbound.core.gnss import EARTH_RATE_RAD_S, GM_M3_S2
from overbound.plugins.manoeuvres.parameters import Manoeuvres
from overbound.plugins.manoeuvres.scenario import EARTH_RADIUS_M, Scenario, motion
from overbound.plugins.manoeuvres.search import grid_hazards, worst_case

TARGET = 20
SLICE_DEG = (0, 35, 60)
# The baseline looks for each rise in long steps, and then follows the satellite in short ones.
RISE_STEP_S, TRACK_STEP_S, BISECTIONS = 120.0, 1.0, 14


def run(quick: bool) -> list[Measurement]:
    case = Manoeuvres(
        latitude_range_deg=(-90, 90),
        delta_v_m_s=(7,),
        step_deg=1,
        mask_deg=5,
        monitor_start_deg=5,
        range_threshold_m=100,
        range_rate_threshold_m_s=0.02,
        hazardous_error_m=2500,
    )
    scenario, limit_m = case.scenarios[0], case.hazardous_error_m
    latitudes, angles = np.radians(case.grid_latitudes_deg), np.radians(case.grid_angles_deg)
    hazards, product = timed(lambda: grid_hazards(scenario, latitudes, angles, limit_m))
    tried = np.radians(SLICE_DEG[: 1 if quick else None])
    plain, baseline = timed(lambda: [_plain_errors_m(scenario, each, angles) for each in tried], repeats=1)

    # The baseline samples once a second, so it may fall short of a peak by one second of the burn.
    slack_m, compared = 1.01 * scenario.delta_v_m_s * TRACK_STEP_S, 0
    for latitude, plain_m in zip(tried, plain, strict=True):
        here = hazards.cases_rad[:, 0] == latitude
        nodes, positions = np.searchsorted(angles, hazards.cases_rad[here, 1:]).T
        require(np.allclose(plain_m[nodes, positions], hazards.error_m[here], 0, slack_m), "an error differs")
        plain_m[nodes, positions] = 0
        require(plain_m.max() <= limit_m, "the baseline found another hazard")
        compared += int(here.sum())
    require(compared, "the slice holds no hazard to compare")

    # South mirrors north, so the baseline is charged for one half.
    northern = int((latitudes >= 0).sum())
    whole = scaled(baseline, northern / len(tried))
    sweep = Measurement(
        job=f"Manoeuvre sweep, {case.grid_cases:,} cases of one burn",
        product=product,
        against="baseline: numpy, which steps each case from its rise to its detection",
        other=whole,
        agreement=f"the same {compared} hazards in the slice, within {slack_m:.0f} m",
        target=f"{TARGET} times the baseline",
        met=whole.wall_s >= TARGET * product.wall_s,
        note=f"{len(hazards.error_m):,} hazards. The baseline is extrapolated from {len(tried)} of "
        f"the {northern} northern latitudes.",
    )
    if quick:
        return [sweep]
    worst, proof = timed(lambda: worst_case(scenario, [(0, np.pi / 2)], limit_m), repeats=1)
    require(worst.bound_m >= hazards.error_m.max(), "the bound is below a case of the grid")
    note = f"{worst.error_m:,.0f} m reached, and {worst.bound_m:,.0f} m proved"
    return [
        sweep,
        Measurement(job="Manoeuvre bound between the grid's points, one burn", product=proof, note=note),
    ]


def _plain_errors_m(scenario: Scenario, latitude: float, angles: np.ndarray) -> np.ndarray:
    """Nodes by burn positions: the largest undetected error. The tests must start at the mask."""
    orbit = motion(scenario)
    node, position = (each.ravel() for each in np.meshgrid(angles, angles, indexing="ij"))
    tilt = np.exp(1j * scenario.inclination_rad)

    def site(cases: np.ndarray, time_s: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Position and velocity in the orbit's plane, with x through the node."""
        hour = EARTH_RATE_RAD_S * time_s - node[cases]
        x, y, z = np.cos(latitude) * np.cos(hour), np.cos(latitude) * np.sin(hour), np.sin(latitude)
        return (
            EARTH_RADIUS_M * (x + 1j * (y * tilt.real + z * tilt.imag)),
            EARTH_RADIUS_M * EARTH_RATE_RAD_S * (-y + 1j * x * tilt.real),
        )

    def in_view(cases: np.ndarray, time_s: np.ndarray | float) -> np.ndarray:
        hour, phase = EARTH_RATE_RAD_S * time_s - node[cases], position[cases] + orbit.rate_rad_s * time_s
        y = np.cos(latitude) * np.sin(hour) * tilt.real + np.sin(latitude) * tilt.imag
        return np.cos(latitude) * np.cos(hour) * np.cos(phase) + y * np.sin(phase) >= orbit.mask_cosine

    everyone = waiting = np.arange(node.size)
    time_s, now_s = np.zeros(node.size), 0.0
    while (waiting := waiting[~in_view(waiting, now_s)]).size:
        now_s += RISE_STEP_S
        time_s[waiting] = now_s
    for halving in range(1, BISECTIONS + 1):
        earlier_s = np.maximum(time_s - RISE_STEP_S / 2**halving, 0)
        time_s = np.where(in_view(everyone, earlier_s), earlier_s, time_s)

    worst_m, cases = np.zeros(node.size), everyone
    while cases.size:
        place, pace = site(cases, time_s)
        turn = np.exp(1j * position[cases])
        old = _kepler(scenario.radius_m, 0.0, time_s) * turn
        new = _kepler(orbit.new_axis_m, orbit.eccentricity, time_s) * turn
        (old_m, old_m_s), (new_m, new_m_s) = _ranged(*old, place, pace), _ranged(*new, place, pace)
        seen = in_view(cases, time_s)
        over = (abs(new_m - old_m) > scenario.range_m) | (abs(new_m_s - old_m_s) > scenario.range_rate_m_s)
        worst_m[cases] = np.maximum(worst_m[cases], abs(new[0] - old[0]) * (seen & ~over))
        going = ~(seen & over) & (time_s < scenario.horizon_s)
        cases, time_s = cases[going], time_s[going] + np.where(seen, TRACK_STEP_S, RISE_STEP_S)[going]
    return worst_m.reshape(angles.size, angles.size)


def _kepler(axis_m: float, e: float, time_s: np.ndarray) -> np.ndarray:
    rate = np.sqrt(GM_M3_S2 / axis_m**3)
    anomaly = rate * time_s
    for _ in range(5 if e else 0):
        anomaly = rate * time_s + e * np.sin(anomaly)
    sine, cosine, flat = np.sin(anomaly), np.cos(anomaly), np.sqrt(1 - e * e)
    return axis_m * np.array(
        [cosine - e + 1j * flat * sine, rate * (1j * flat * cosine - sine) / (1 - e * cosine)]
    )


def _ranged(
    satellite: np.ndarray, velocity: np.ndarray, place: np.ndarray, pace: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Range and range rate. The site's part out of the plane enters only through its constant radius."""
    range_m = np.sqrt(abs(satellite) ** 2 - 2 * (satellite * place.conj()).real + EARTH_RADIUS_M**2)
    return range_m, ((satellite - place) * velocity.conj() - satellite * pace.conj()).real / range_m
