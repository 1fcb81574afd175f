"""Follows burns through time until the range or the range-rate test must have caught them.

A *case* is a site latitude, the longitude of the orbit's node east of the site, and the argument of
latitude, both at the burn. Vectors are in the broadcast orbit's radial, along-track and cross-track axes,
and velocities are inertial. There the burn's effect is the same in every case and only the site moves,
so a whole box of cases is the central one with its site displaced by at most an angle, the *spread*.

A box also spans sizes of burn. Only its largest is flown: a smaller one has the same effects in proportion
to its size, but for a second-order term that `nonlinearity` bounds.

numba renews its cache only when a function's own file changes, so all compiled code is here, but for
Kepler's equation and the orbit after a burn.
"""

import math

import numpy as np

from overbound.core import jit
from overbound.core.gnss import EARTH_RATE_RAD_S, Floats, eccentric_anomaly
from overbound.plugins.manoeuvres.scenario import EARTH_RADIUS_M, Motion, Scenario, orbit_after

Vector = tuple[float, float, float]

# The bounds on a step's growth hold for this long.
_LONGEST_STEP_S = 600.0
# A single case is resolved to this time. A box is resolved to about the time in which the satellite
# crosses a tenth of it.
_SHORTEST_STEP_S = 0.005
_STEP_S_PER_RAD = 700.0
# The norm of the third derivative of |d| is this over |d|².
_THIRD_DERIVATIVE = 2 / math.sqrt(3)
# In units of the gravity gradient's time, past which Grönwall's bounds are far above Kepler's.
_LONGEST_GROWTH = 5.0

_eccentric_anomaly = jit(eccentric_anomaly)
_orbit_after = jit(orbit_after)


@jit
def burn_effect(scenario: Scenario, orbit: Motion, time_s: float) -> tuple[float, float, float, float]:
    """True less broadcast position and velocity, radial and along track, from Kepler's equation."""
    e = orbit.eccentricity
    sine, cosine = _eccentric_anomaly(orbit.new_rate_rad_s * time_s, e)
    flattened = math.sqrt(1 - e * e)
    back = complex(math.cos(orbit.rate_rad_s * time_s), -math.sin(orbit.rate_rad_s * time_s))
    position = orbit.new_axis_m * complex(cosine - e, flattened * sine) * back
    speed = orbit.new_axis_m * orbit.new_rate_rad_s / (1 - e * cosine)
    velocity = speed * complex(-sine, flattened * cosine) * back
    return (
        position.real - scenario.radius_m,
        position.imag,
        velocity.real,
        velocity.imag - scenario.radius_m * orbit.rate_rad_s,
    )


@jit
def _site(
    orbit: Motion, tilt: complex, latitude: complex, node_rad: float, burn_rad: float, time_s: float
) -> tuple[Vector, Vector]:
    """The site's position and velocity in Earth radii. ``tilt`` and ``latitude`` are unit phasors."""
    hour, phase = EARTH_RATE_RAD_S * time_s - node_rad, burn_rad + orbit.rate_rad_s * time_s
    x, y = latitude.real * math.cos(hour), latitude.real * math.sin(hour)
    back = complex(math.cos(phase), -math.sin(phase))
    place = complex(x, y * tilt.real + latitude.imag * tilt.imag) * back
    pace = EARTH_RATE_RAD_S * complex(-y, x * tilt.real) * back
    return (
        (place.real, place.imag, latitude.imag * tilt.real - y * tilt.imag),
        (pace.real, pace.imag, -EARTH_RATE_RAD_S * x * tilt.imag),
    )


@jit
def _discrepancies(
    scenario: Scenario, orbit: Motion, place: Vector, pace: Vector, time_s: float
) -> tuple[float, float, float, float]:
    """The sizes of the position and velocity errors, and measured less expected range and range rate."""
    ex, ey, fx, fy = burn_effect(scenario, orbit, time_s)
    earth = EARTH_RADIUS_M
    x, y, z = scenario.radius_m - earth * place[0], -earth * place[1], -earth * place[2]
    u, v, w = -earth * pace[0], scenario.radius_m * orbit.rate_rad_s - earth * pace[1], -earth * pace[2]
    expected = math.sqrt(x * x + y * y + z * z)
    measured = math.sqrt((x + ex) ** 2 + (y + ey) ** 2 + z * z)
    rate = ((x + ex) * (u + fx) + (y + ey) * (v + fy) + z * w) / measured - (x * u + y * v + z * w) / expected
    return math.sqrt(ex * ex + ey * ey), math.sqrt(fx * fx + fy * fy), measured - expected, rate


@jit
def sensitivities(
    scenario: Scenario, orbit: Motion, error_m: float, drift_m_s: float
) -> tuple[float, float, float, float]:
    """Bounds that hold over the next longest step, from the position and velocity errors now.

    They are the position error, the change of the range and range-rate discrepancies per radian of
    spread, and the second derivative of the range discrepancy. Each follows from the mean value theorem
    on the line from the broadcast position to the true one, along which the velocity and the
    acceleration also run from the broadcast ones to the true ones.
    """
    near, earth = orbit.nearest_m, EARTH_RADIUS_M
    # Grönwall's inequality, with cosh x ≤ 1 + x² and sinh x ≤ x (1 + x²) for x ≤ 1.
    growth = 1 + orbit.gravity_gradient_s2 * _LONGEST_STEP_S**2
    error = growth * (error_m + drift_m_s * _LONGEST_STEP_S)
    drift = growth * (drift_m_s + error_m * orbit.gravity_gradient_s2 * _LONGEST_STEP_S)
    speed = scenario.radius_m * orbit.rate_rad_s + earth * EARTH_RATE_RAD_S + drift
    tide = error * orbit.gravity_gradient_s2
    pull = scenario.radius_m * orbit.rate_rad_s**2 + earth * EARTH_RATE_RAD_S**2 + tide
    turning = _THIRD_DERIVATIVE * error * speed / near
    return (
        error,
        error * earth / near,
        (drift + turning + error * EARTH_RATE_RAD_S) * earth / near,
        tide + (error * pull + (2 * drift + turning) * speed) / near,
    )


@jit
def size_derivatives(scenario: Scenario, orbit: Motion, time_s: float) -> tuple[float, float, float, float]:
    """Bounds on the first and second derivatives of position, then of velocity, by the size of the burn.

    They hold up to this time, and for any size up to the scenario's. Each is the lesser of two. One is the
    derivative of Kepler's solution at a circular orbit, term by term, with a factor for the terms' growth
    with eccentricity. The other is Grönwall's, which is the closer for the first few hours.
    """
    rate, k = orbit.rate_rad_s, math.sqrt(orbit.gravity_gradient_s2)
    x, speed = rate * time_s, rate * scenario.radius_m
    eccentric = (1 - abs(orbit.eccentricity)) ** -10
    position, position_2 = (6 + 3 * x) / rate, (38 + 30 * x + 9 * x * x) / (rate * speed)
    velocity, velocity_2 = 3 + 3 * x, (22 + 36 * x + 9 * x * x) / speed
    if k * time_s > _LONGEST_GROWTH:
        return eccentric * position, eccentric * position_2, eccentric * velocity, eccentric * velocity_2
    grown, lowest_m = math.exp(k * time_s), orbit.nearest_m + EARTH_RADIUS_M
    sinh, cosh = (grown - 1 / grown) / 2, (grown + 1 / grown) / 2
    return (
        min(eccentric * position, sinh / k),
        min(eccentric * position_2, (cosh - 1) ** 2 / (k * k * lowest_m)),
        min(eccentric * velocity, cosh),
        min(eccentric * velocity_2, 2 * (cosh - 1) * sinh / (k * lowest_m)),
    )


@jit
def nonlinearity(scenario: Scenario, orbit: Motion, time_s: float) -> Vector:
    """How far from proportional to size are the position error and the two discrepancies, up to this time.

    Each is a function F of the size, with F(0) = 0. For a share s of the largest size v, F(s v) / s is within
    (1 − s) v² max |F″| / 2 of F(v). This gives that for the scenario's least share.
    """
    position, position_2, velocity, velocity_2 = size_derivatives(scenario, orbit, time_s)
    size, near = abs(scenario.delta_v_m_s), orbit.nearest_m
    speed = scenario.radius_m * orbit.rate_rad_s + EARTH_RADIUS_M * EARTH_RATE_RAD_S + size * velocity
    turning = (position_2 + _THIRD_DERIVATIVE * position**2 / near) * speed + 2 * position * velocity
    factor = (1 - scenario.least_share) * size**2 / 2
    return (
        factor * position_2,
        factor * (position_2 + position**2 / near),
        factor * (velocity_2 + turning / near),
    )


@jit
def _time_to_close(gap: float, rate: float, acceleration: float) -> float:
    """The least time in which a gap can close, given its closing rate and a bound on that rate's change."""
    if gap <= 0:
        return 0.0
    return (math.sqrt(rate * rate + 2 * acceleration * gap) - rate) / acceleration


@jit
def _follow(scenario: Scenario, orbit: Motion, case: Vector, spread: float, from_s: float) -> Vector:
    """See `follow`. Skipping a chance of detection is safe, and skipping a chance of a hazard is not."""
    tilt = complex(math.cos(scenario.inclination_rad), math.sin(scenario.inclination_rad))
    latitude = complex(math.cos(case[0]), math.sin(case[0]))
    # The cosine of the central angle is a sum of sinusoids, and this bounds its second derivative.
    bend = (orbit.rate_rad_s + EARTH_RATE_RAD_S) ** 2
    lowest_cosine = min(orbit.start_cosine, orbit.mask_cosine)
    watched_at_mask = orbit.start_cosine <= orbit.mask_cosine
    shortest_s = max(_SHORTEST_STEP_S, _STEP_S_PER_RAD * spread)
    # The smallest burn is the last to be caught. One of no size never is.
    share = max(scenario.least_share, 1e-12)
    range_m, range_rate_m_s = scenario.range_m / share, scenario.range_rate_m_s / share
    error_slack, offset_slack, rate_slack = 0.0, 0.0, 0.0
    time_s, seen_s, worst_m, worst_s = from_s, math.inf, 0.0, 0.0
    while time_s <= scenario.horizon_s:
        place, pace = _site(orbit, tilt, latitude, case[1], case[2], time_s)
        cosine, rising = place[0], pace[0] + orbit.rate_rad_s * place[1]
        unseen_s = _time_to_close(lowest_cosine - cosine - spread, rising, bend)
        if unseen_s > shortest_s:
            time_s += unseen_s
            continue
        seen_s = min(seen_s, time_s)

        error, drift, offset, rate = _discrepancies(scenario, orbit, place, pace, time_s)
        most_error, offset_slope, rate_slope, curvature = sensitivities(scenario, orbit, error, drift)
        if share < 1:
            error_slack, offset_slack, rate_slack = nonlinearity(scenario, orbit, time_s + _LONGEST_STEP_S)
        offset_excess = abs(offset) - offset_slope * spread - offset_slack - range_m
        rate_excess = abs(rate) - rate_slope * spread - rate_slack - range_rate_m_s
        unwatched, below = orbit.start_cosine - cosine + spread, orbit.mask_cosine - cosine - spread
        if unwatched <= 0 and max(offset_excess, rate_excess) > 0:
            break
        if spread == 0 and below <= 0 and error > worst_m:
            worst_m, worst_s = error, time_s
        if time_s == scenario.horizon_s:
            break

        # For this long, every case of the box is below the mask or, if above it, caught at once.
        harmless_s = _time_to_close(below, rising, bend)
        if watched_at_mask:
            over_s = _time_to_close(offset_excess, -rate if offset > 0 else rate, curvature)
            harmless_s = max(harmless_s, over_s, rate_excess / curvature)
        # For this long, the box cannot be caught as a whole.
        quiet_s = min(_time_to_close(-offset_excess, abs(rate), curvature), -rate_excess / curvature)
        free_s = max(quiet_s, _time_to_close(unwatched, rising, bend))
        if harmless_s > shortest_s:
            step_s = min(free_s, harmless_s)
        else:
            step_s = min(quiet_s if watched_at_mask else free_s, _time_to_close(-below, -rising, bend))
        step_s = min(max(step_s, shortest_s), _LONGEST_STEP_S)
        time_s = min(time_s + step_s, scenario.horizon_s)
        if spread > 0 and harmless_s < step_s:
            ex, ey, _, _ = burn_effect(scenario, orbit, time_s)
            bulge = orbit.gravity_gradient_s2 * most_error * step_s**2 / 8
            worst_m = max(worst_m, max(error, math.hypot(ex, ey)) + bulge + error_slack)
    return worst_m, worst_s, seen_s


@jit
def _resized(scenario: Scenario, orbit: Motion, least: float, most: float) -> tuple[Scenario, Motion]:
    """For the sizes between two shares of the largest. numba has no ``_replace``."""
    size = most * scenario.delta_v_m_s
    after = _orbit_after(scenario.radius_m, size)
    return Scenario(size, *scenario[1:-1], least / most), Motion(orbit.rate_rad_s, *after, *orbit[4:])


@jit
def _follow_each(
    scenario: Scenario, orbit: Motion, cases_rad: Floats, spreads_rad: Floats, from_s: Floats, shares: Floats
) -> Floats:
    found = np.empty((3, len(cases_rad)))
    for i in range(len(cases_rad)):
        burns, moved = _resized(scenario, orbit, shares[i, 0], shares[i, 1])
        case = (cases_rad[i, 0], cases_rad[i, 1], cases_rad[i, 2])
        found[0, i], found[1, i], found[2, i] = _follow(burns, moved, case, spreads_rad[i], from_s[i])
    return found


def follow(
    scenario: Scenario,
    orbit: Motion,
    cases_rad: Floats,
    spreads_rad: Floats,
    from_s: Floats,
    shares: tuple[Floats | float, Floats | float] = (1.0, 1.0),
) -> Floats:
    """For each box: the largest undetected error above the mask, its time, and when it may first be seen.

    With a spread, the error is an upper bound over the box and over all time, and has no time. With none,
    and one size, it is an error that the case really reaches. ``from_s`` is a time before which the box is
    not seen. ``shares`` are each box's least and largest burn, as shares of the scenario's largest.
    """
    each = np.column_stack([np.broadcast_to(share, len(cases_rad)) for share in shares])
    return _follow_each(scenario, orbit, np.ascontiguousarray(cases_rad), spreads_rad, from_s, each)


@jit
def history(scenario: Scenario, orbit: Motion, case_rad: Floats, times_s: Floats) -> Floats:
    """One case's position error, velocity error, range and range-rate discrepancies, and elevation."""
    tilt = complex(math.cos(scenario.inclination_rad), math.sin(scenario.inclination_rad))
    latitude = complex(math.cos(case_rad[0]), math.sin(case_rad[0]))
    found = np.empty((5, len(times_s)))
    for i, time_s in enumerate(times_s):
        place, pace = _site(orbit, tilt, latitude, case_rad[1], case_rad[2], time_s)
        error, drift, offset, rate = _discrepancies(scenario, orbit, place, pace, time_s)
        found[0, i], found[1, i], found[2, i], found[3, i] = error, drift, offset, rate
        found[4, i] = math.atan2(
            place[0] - EARTH_RADIUS_M / scenario.radius_m, math.hypot(place[1], place[2])
        )
    return found
