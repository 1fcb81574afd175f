"""Writes synthetic RINEX, SP3, ANTEX and NANU files whose range errors are known beforehand.

    sky = Sky(days=2, clock_error_m=lambda satellite, time_s: 3.0 * (satellite == "G05") * (time_s > 3600))
    files = sky.write(folder)        # paths: files.navigation, .precise, .clocks, .antennas
    archives = sky.archives()        # or the same in memory, for range_errors(run, archives)

The orbit and attitude mathematics here is the plain textbook form, and shares no code with the product.
"""

import gzip
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from archive_texts import (
    FIELDS,
    FREQUENCIES,
    GPS_EPOCH,
    WEEK_S,
    antenna_offset_m,
    antex_text,
    clock_text,
    nanu_table,
    nanu_text,
    navigation_text,
    notice,
    sp3_text,
)

from overbound.core import Evidence
from overbound.core.range_errors import Archives

__all__ = [
    "Sky",
    "antex_text",
    "clock_text",
    "evidence",
    "kepler_position",
    "nanu_table",
    "nanu_text",
    "navigation_text",
    "notice",
    "sp3_text",
]

LIGHT_M_S, EARTH_RATE = 299_792_458.0, 7.2921151467e-5
MU = {"G": 3.986005e14, "E": 3.986004418e14}


def never(satellite, time_s):
    return 0


@dataclass(frozen=True)
class Sky:
    """A constellation with chosen errors.

    Each function takes a satellite such as "G05" and the seconds since ``start``. Those that describe
    samples get one day's array of times. Those that describe a broadcast record get the one time at which it
    is transmitted: every two hours from midnight, and a user holds it until the next.
    """

    start: datetime = datetime(2021, 3, 1)
    days: int = 1
    satellites: int = 24
    system: str = "G"
    interval_s: int = 900
    clock_interval_s: int | None = None
    """With a value, RINEX clock files are written too."""
    phase_centre: bool = False
    """The SP3 files give the phase centre, and not the centre of mass."""
    # Samples. The errors are broadcast minus precise, so a clock error of +1 m is a range error of -1 m.
    clock_error_m: Callable = never
    radial_error_m: Callable = never
    cross_error_m: Callable = never
    no_clock: Callable = never
    no_orbit: Callable = never
    # Broadcast records.
    accuracy_m: Callable = lambda satellite, time_s: 2.0
    unhealthy: Callable = never
    no_record: Callable = never
    handovers: tuple = ()
    """Pairs of a satellite and the datetime at which its PRN passes to a new vehicle."""

    @property
    def names(self):
        return [f"{self.system}{prn:02d}" for prn in range(1, self.satellites + 1)]

    def record(self, satellite, toe_s):
        """A broadcast record as a dict of FIELDS. All of a satellite's records describe the same orbit."""
        index, gps = int(satellite[1:]) - 1, self.system == "G"
        plane, slot, slots = index % 6, index // 6, -(-self.satellites // 6)
        sqrt_a, delta_n, node_rate, i_rate = (5153.65 if gps else 5440.6), 4.5e-9, -8e-9, 1e-11
        motion = np.sqrt(MU[self.system]) / sqrt_a**3 + delta_n
        toc = self.start + timedelta(seconds=toe_s)
        week, toe = divmod((toc - GPS_EPOCH).total_seconds(), WEEK_S)
        perigee, drift = 0.7 * index % 6 - 3, 1e-12 * (index % 5 - 2)
        values = dict.fromkeys(FIELDS, 0.0) | {
            "af0": 1e-5 * (index - 11.5) + drift * toe_s,
            "af1": drift,
            "issue": toe_s // 7200 % 256,
            "clock_issue": toe_s // 7200 % 256 if gps else 0,
            "sqrt_a": sqrt_a,
            "e": 0.002 + 0.0005 * index,
            "delta_n": delta_n,
            "m0": _wrapped(2 * np.pi * (slot + plane / 6) / slots - perigee + motion * toe_s),
            "perigee": perigee,
            "node": _wrapped(plane * np.pi / 3 + (node_rate - EARTH_RATE) * toe_s + EARTH_RATE * toe),
            "node_rate": node_rate,
            "i0": 0.96 + i_rate * toe_s,
            "i_rate": i_rate,
            "crs": 40.0,
            "crc": 220.0,
            "cuc": 2e-6,
            "cus": 8e-6,
            "cic": 1e-7,
            "cis": -6e-8,
            "toe": toe,
            "week": week,
            "source": 1 if gps else 258,
            "fit": 4 if gps else 0,
            "accuracy": 2.0,
            "transmitted": toe - 7200 * gps,
        }
        return {"satellite": satellite, "toc": toc, **values}

    def records(self, day):
        """The records that are transmitted on a day, counted from 0."""
        return [
            self.record(satellite, sent_s + 7200 * (self.system == "G"))
            | {
                "accuracy": self.accuracy_m(satellite, sent_s),
                "health": 63 * bool(self.unhealthy(satellite, sent_s)),
            }
            for sent_s in range(day * 86400, (day + 1) * 86400, 7200)
            for satellite in self.names
            if not self.no_record(satellite, sent_s)
        ]

    def truth(self, day, interval_s, late_s=0):
        """A day's epochs, and its precise positions and clocks by epoch and satellite, NaN where missing."""
        time_s = np.arange(day * 86400, (day + 1) * 86400, interval_s, dtype=float) + late_s
        sun = sun_direction((self.start - datetime(2000, 1, 1, 12)).total_seconds() + time_s - 18)
        positions, clocks = [], []
        for satellite in self.names:
            record, age_s = self.record(satellite, day * 86400), time_s - day * 86400
            position = kepler_position(record, age_s)
            up = _unit(position)
            cross = _unit(np.cross(position, kepler_position(record, age_s + 1)))
            radial_m, cross_m, clock_m, no_orbit, no_clock = (
                np.broadcast_to(function(satellite, time_s), time_s.shape)
                for function in (
                    self.radial_error_m,
                    self.cross_error_m,
                    self.clock_error_m,
                    self.no_orbit,
                    self.no_clock,
                )
            )
            position = position - radial_m[:, None] * up - cross_m[:, None] * cross
            if not self.phase_centre:
                y_axis = _unit(np.cross(-up, sun))
                x_m, y_m, z_m = self.offset_m(satellite)
                position = position - x_m * np.cross(y_axis, -up) - y_m * y_axis + z_m * up
            positions.append(np.where(no_orbit[:, None], np.nan, position))
            clocks.append(
                np.where(no_clock, np.nan, record["af0"] + record["af1"] * age_s - clock_m / LIGHT_M_S)
            )
        epochs = [self.start + timedelta(seconds=seconds) for seconds in time_s]
        return epochs, np.stack(positions, axis=1), np.stack(clocks, axis=1)

    def offset_m(self, satellite):
        """Here the phase centre moves smoothly, so an orbit to be interpolated has no offset that yaws."""
        x_m, y_m, z_m = antenna_offset_m(satellite)
        return (0.0, 0.0, z_m) if self.clock_interval_s else (x_m, y_m, z_m)

    def antenna_entries(self):
        entries, handovers = [], dict(self.handovers)
        for index, satellite in enumerate(self.names):
            block = (
                ("BLOCK IIR-M", "BLOCK IIF", "BLOCK IIIA")[index % 3] if self.system == "G" else "GALILEO-2"
            )
            entry = {"satellite": satellite, "svn": f"{self.system}{901 + index}", "block": block}
            entry["offsets_m"] = dict.fromkeys(FREQUENCIES[self.system], self.offset_m(satellite))
            entries.append(entry | {"valid_from": datetime(1990, 1, 1)})
            if when := handovers.get(satellite):
                entries[-1]["valid_until"] = when - timedelta(microseconds=1)
                entries.append(entry | {"svn": f"{self.system}{951 + index}", "valid_from": when})
        return entries

    def texts(self):
        """Each file as its kind, its name and its text."""
        yield "antennas", "synthetic.atx", antex_text(self.antenna_entries())
        for day in range(self.days):
            stem = f"synthetic-{self.start + timedelta(days=day):%Y-%m-%d}"
            yield "navigation", f"{stem}.rnx", navigation_text(self.records(day))
            yield "precise", f"{stem}.sp3", sp3_text(self.names, *self.truth(day, self.interval_s))
            if self.clock_interval_s:
                epochs, _, clock_s = self.truth(day, self.clock_interval_s)
                yield "clocks", f"{stem}.clk", clock_text(self.names, epochs, clock_s)

    def write(self, folder, compress=False):
        """Write the files. Give their paths: lists of navigation, precise and clocks, and one antennas."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        paths = {"navigation": [], "precise": [], "clocks": [], "antennas": []}
        for kind, name, text in self.texts():
            paths[kind].append(Path(folder, name + ".gz" * compress))
            paths[kind][-1].write_bytes(gzip.compress(text.encode(), mtime=0) if compress else text.encode())
        return SimpleNamespace(**paths | {"antennas": paths["antennas"][0]})

    def archives(self, notices=()):
        """The files in memory. ``notices`` are dicts as `notice` makes them."""
        files = {"navigation": (), "precise": (), "clocks": (), "antennas": ()}
        for kind, name, text in self.texts():
            files[kind] += (evidence(text, name),)
        return Archives(
            **files | {"antennas": files["antennas"][0]},
            notices=(evidence(nanu_table(notices), "synthetic.nanu"),) if notices else (),
            constellation="GPS" if self.system == "G" else "Galileo",
            precise_point="phase_centre" if self.phase_centre else "centre_of_mass",
        )


def evidence(text, name="file"):
    return Evidence.from_bytes(name, text.encode("latin-1") if isinstance(text, str) else text)


def kepler_position(record, age_s):
    """IS-GPS-200, table 20-IV, step by step."""
    r = SimpleNamespace(**record)
    mean = r.m0 + (np.sqrt(MU[r.satellite[0]] / r.sqrt_a**6) + r.delta_n) * age_s
    anomaly = mean
    for _ in range(10 if r.e < 0.03 else 60):
        anomaly = mean + r.e * np.sin(anomaly)
    phi = np.arctan2(np.sqrt(1 - r.e**2) * np.sin(anomaly), np.cos(anomaly) - r.e) + r.perigee
    u = phi + r.cus * np.sin(2 * phi) + r.cuc * np.cos(2 * phi)
    radius = r.sqrt_a**2 * (1 - r.e * np.cos(anomaly)) + r.crs * np.sin(2 * phi) + r.crc * np.cos(2 * phi)
    i = r.i0 + r.i_rate * age_s + r.cis * np.sin(2 * phi) + r.cic * np.cos(2 * phi)
    node = r.node + (r.node_rate - EARTH_RATE) * age_s - EARTH_RATE * r.toe
    x, y = radius * np.cos(u), radius * np.sin(u)
    ecef = [
        x * np.cos(node) - y * np.cos(i) * np.sin(node),
        x * np.sin(node) + y * np.cos(i) * np.cos(node),
        y * np.sin(i),
    ]
    return np.stack(ecef, axis=-1)


def sun_direction(seconds_from_j2000):
    """Earth-fixed, by right ascension and declination."""
    t = seconds_from_j2000 / 86400 / 36525
    m = np.radians(357.52911 + 35999.05029 * t)
    longitude = np.radians(
        280.46646 - 0.00569 + 36000.76983 * t + 1.914602 * np.sin(m) + 0.019993 * np.sin(2 * m)
    )
    tilt = np.radians(23.439291 - 0.0130042 * t)
    ascension = np.arctan2(np.cos(tilt) * np.sin(longitude), np.cos(longitude))
    declination = np.arcsin(np.sin(tilt) * np.sin(longitude))
    east = ascension - np.radians(280.46061837 + 360.98564736629 * 36525 * t)
    level = np.cos(declination)
    return np.stack([level * np.cos(east), level * np.sin(east), np.sin(declination)], axis=-1)


def _wrapped(angle):
    return (angle + np.pi) % (2 * np.pi) - np.pi


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
