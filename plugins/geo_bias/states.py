"""A satellite's states, and their broadcast sigma, actual sigma and bias (equations 8 to 10)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from overbound.core.gnss import (
    Floats,
    Grid,
    Indices,
    Users,
    geo_position,
    mops,
    sight_lines,
)

# A bias of exactly zero would make the optimum degenerate. Raising it costs at most 10⁻⁶ √N in k.
LEAST_GAMMA = 1e-6


class Ratios(NamedTuple):
    """One term's overbound, in units of its broadcast sigma."""

    sigma: float
    mean: float


@dataclass(frozen=True, eq=False)
class Sights:
    """The ways in which users see one satellite. Over a footprint, each has a place."""

    elevation_deg: Floats
    delta_udre: Floats
    latitude_deg: Floats | None = None
    longitude_deg: Floats | None = None


def sights_by_elevation(range_deg: tuple[float, float], step_deg: float, delta_udre: float) -> Sights:
    """Both ends of the range, and elevations at most a step apart between them."""
    low, high = range_deg
    elevation_deg = np.linspace(low, high, int(np.ceil((high - low) / step_deg)) + 1)
    return Sights(elevation_deg, np.full(elevation_deg.size, delta_udre))


def geo_view(grid: Grid, longitude_deg: float) -> tuple[Floats, Floats]:
    """A GEO's elevation in degrees from each point of a grid, and the ECEF unit vector towards it."""
    users = Users(*grid.points())
    towards, sine = sight_lines(geo_position(longitude_deg), users.position_m, users.up)
    return np.degrees(np.arcsin(sine.clip(-1, 1))), towards.T


@dataclass(frozen=True)
class State:
    """One state of one satellite. Its mean includes the range bias."""

    udrei: int
    givei: int
    elevation_deg: float
    place_deg: tuple[float, float] | None
    sigma_b_m: float
    sigma_a_m: float
    mean_m: float


class WorstStates(NamedTuple):
    """The states for which no other has both a smaller α and a larger γ. Both rise along it."""

    rows: Indices
    alpha: Floats
    gamma: Floats

    def part(self, span: slice) -> "WorstStates":
        return WorstStates(self.rows[span], self.alpha[span], self.gamma[span])


def record_highs(values: Floats) -> Indices:
    """The positions of the values that exceed every earlier one."""
    highest = np.maximum.accumulate(values)
    return np.concatenate([[0], np.flatnonzero(values[1:] > highest[:-1]) + 1])


@dataclass(frozen=True, eq=False)
class States:
    """A satellite under one UDREI, with every GIVEI and every sight, in order of rising α."""

    udrei: int
    giveis: tuple[int, ...]
    sights: Sights
    origin: Indices
    """Each state's position in the array of GIVEIs by sights."""
    alpha: Floats
    sigma_a_m: Floats
    mean_m: Floats
    """Equation 10 without its last term, the range bias."""
    _worst: dict[float, WorstStates] = field(default_factory=dict, repr=False)

    def worst(self, bias_m: float) -> WorstStates:
        """The states that can be worst under this range bias. Equation A.3 rises with α and falls with γ."""
        if bias_m not in self._worst:
            gamma = np.maximum((self.mean_m + bias_m) / self.sigma_a_m, LEAST_GAMMA)
            rows = record_highs(gamma)
            self._worst[bias_m] = WorstStates(rows, self.alpha[rows], gamma[rows])
        return self._worst[bias_m]

    def state(self, row: int, bias_m: float) -> State:
        sights = self.sights
        givei, sight = divmod(int(self.origin[row]), sights.elevation_deg.size)
        place = None
        if sights.latitude_deg is not None and sights.longitude_deg is not None:
            place = float(sights.latitude_deg[sight]), float(sights.longitude_deg[sight])
        return State(
            udrei=self.udrei,
            givei=self.giveis[givei],
            elevation_deg=float(sights.elevation_deg[sight]),
            place_deg=place,
            sigma_b_m=float(self.alpha[row] * self.sigma_a_m[row]),
            sigma_a_m=float(self.sigma_a_m[row]),
            mean_m=float(self.mean_m[row] + bias_m),
        )


@dataclass(frozen=True)
class UserErrors:
    """The terms that do not depend on the satellite."""

    iono: Mapping[int, Ratios]
    """By GIVEI."""
    trop: Ratios
    air: Ratios
    air_noise_m: float


def range_errors_m(
    udrei: int, udre: Ratios, sights: Sights, user: UserErrors
) -> tuple[Floats, Floats, Floats]:
    """σ_B, σ_a and μ less the range bias (equations 8 to 10), with a row for each GIVEI.

    The means enter by their magnitudes. With their signs, as printed, one would cancel another.
    """
    elevation_deg = sights.elevation_deg
    iono = np.array(list(user.iono.values()))
    terms: list[tuple[Floats, Floats | float, Floats | float]] = [
        (mops.sigma_udre_m(udrei) * sights.delta_udre, *udre),
        (mops.sigma_trop_m(elevation_deg), *user.trop),
        (mops.sigma_air_m(elevation_deg, user.air_noise_m), *user.air),
        (mops.sigma_uire_m(np.array(list(user.iono))[:, None], elevation_deg), iono[:, :1], iono[:, 1:]),
    ]
    return (
        np.sqrt(sum(sigma_m**2 for sigma_m, _, _ in terms)),
        np.sqrt(sum((sigma_m * ratio) ** 2 for sigma_m, ratio, _ in terms)),
        np.asarray(sum(sigma_m * np.abs(mean) for sigma_m, _, mean in terms)),
    )


def list_states(udrei: int, udre: Ratios, sights: Sights, user: UserErrors) -> States:
    sigma_b_m, sigma_a_m, mean_m = (array.ravel() for array in range_errors_m(udrei, udre, sights, user))
    alpha = sigma_b_m / sigma_a_m
    order = np.argsort(alpha, kind="stable")
    return States(udrei, tuple(user.iono), sights, order, alpha[order], sigma_a_m[order], mean_m[order])
