"""Records whose every error, outage and notice is chosen, built without files."""

import tomllib
from dataclasses import replace

import numpy as np

from overbound.core.gnss import Vehicle
from overbound.core.products import RangeErrorSeries
from overbound.core.range_errors import Notice, RangeErrors, State
from overbound.core.range_errors.projection import maximum_projected_error_m
from overbound.load.rulesets import bundled_rulesets
from overbound.plugins.commitments.parameters import Commitments
from overbound.testing import run_rule

START = np.datetime64("2021-01-01", "ns")
RULESETS = {"G": "gps-sps-2020", "E": "galileo-os-2023"}


def at(hours):
    return START + np.timedelta64(round(hours * 3600), "s")


def walker_m(time_s, count, radius_m):
    """Earth-fixed circular orbits in three planes. Satellites after the 24th fly between the others."""
    index = np.arange(count)
    angle = 2 * np.pi * (index // 3 / 8 + index % 3 / 24 + index // 24 / 16)
    angle = angle + np.sqrt(3.986e14 / radius_m**3) * time_s[:, None]
    node, tilt = 2 * np.pi * (index % 3) / 3 - 7.2921e-5 * time_s[:, None], np.radians(56)
    x, y = np.cos(angle), np.sin(angle) * np.cos(tilt)
    turned = [x * np.cos(node) - y * np.sin(node), x * np.sin(node) + y * np.cos(node)]
    return radius_m * np.stack([*turned, np.sin(angle) * np.sin(tilt)], axis=-1)


class Fleet:
    """Change ``clock_m``, ``orbit_m``, ``state`` and ``notices``, and then `judge` it."""

    def __init__(self, days, interval_s=900, *, system="G", satellites=24, sigma_m=0.5):
        self.system, self.interval_s, self.notices, self.period = system, interval_s, [], None
        self.time_s = np.arange(0, days * 86400, interval_s)
        self.names = tuple(f"{system}{prn:02d}" for prn in range(1, satellites + 1))
        self.position_m = walker_m(self.time_s, satellites, 26_560e3 if system == "G" else 29_600e3)
        shape = self.position_m.shape[:2]
        self.clock_m = np.random.default_rng(1).normal(0, sigma_m, shape)
        self.orbit_m, self.state = np.zeros((*shape, 3)), np.zeros(shape, np.uint8)
        self.ura_m, self.offset_m = np.full(shape, 2.4), np.zeros(shape[0])
        # An upload comes at 02:00 each day, and its records have a toe 16 s or 32 s before the hour.
        early_s = np.where(self.time_s % 86400 // 7200 == 1, 16, 0)
        self.age_s = np.broadcast_to((self.time_s % 7200 - 7200 + early_s)[:, None], shape)
        self.slots = [{"slot": f"S{index}", "satellite": name} for index, name in enumerate(self.names[:24])]

    def hours(self, start, length):
        return slice(round(start * 3600 / self.interval_s), round((start + length) * 3600 / self.interval_s))

    def outage(self, column, start, length, lead_h=None, *, state=State.UNHEALTHY, dated=True):
        """With a lead it was forecast so many hours before, and without one it was unscheduled."""
        self.state[self.hours(start, length), column] = state
        first, second = (str(2021001 + len(self.notices) + step) for step in range(2))
        name, begins, ends = self.names[column], at(start), at(start + length)
        if lead_h is None:
            self.notices.append(Notice(first, "UNUNOREF", name, begins, ends, "", ends, dated))
        else:
            self.notices.append(Notice(first, "FCSTDV", name, begins, ends, "", at(start - lead_h), dated))
            self.notices.append(Notice(second, "FCSTSUMM", name, begins, ends, first, ends, dated))

    def series(self):
        gone = np.isin(self.state, (State.NO_BROADCAST, State.NOT_IN_SERVICE))
        clock_m = np.where(gone | (self.state == State.NO_CLOCK), np.nan, self.clock_m)
        position_m = np.where(gone[..., None], np.nan, self.position_m)
        error_m = maximum_projected_error_m(self.orbit_m, clock_m, position_m)
        singles = (
            a.astype(np.float32) for a in (error_m, self.ura_m, self.orbit_m, clock_m, position_m, self.age_s)
        )
        errors = RangeErrors(
            START + self.time_s.astype("timedelta64[s]"),
            float(self.interval_s),
            self.names,
            self.state,
            *singles,
            eclipse=np.zeros(self.state.shape, bool),
            vehicle=np.zeros(self.state.shape, np.uint16),
            vehicles=(Vehicle(),),
            time_offset_m=self.offset_m,
            notices=tuple(self.notices),
        )
        return replace(RangeErrorSeries.from_archive(errors), period=self.period)

    def case(self, ruleset=None, **changes):
        """The bundled ruleset's limits, on a coarse grid. A dict changes only the keys that it has."""
        table = tomllib.loads(bundled_rulesets()[ruleset or RULESETS[self.system]].read_text("utf-8"))
        table = table["commitments"] | {"slots": self.slots, "fewest_satellites": min(len(self.names), 22)}
        table["positioning"] = table.get("positioning", {}) | {"grid_deg": 30}
        for key, value in changes.items():
            table[key] = table.get(key, {}) | value if isinstance(value, dict) else value
        return Commitments.model_validate(table)

    def judge(self, rule, *, table=False, **changes):
        series = replace(self.series(), archive=None) if table else self.series()
        return run_rule(rule, self.case(**changes), products={"sis.range_errors": series})


def verdicts(result):
    return {finding.subject: finding.verdict for finding in result.findings}
