"""A synthetic SBAS over Europe that corrects a `Sky`, with the truth that goes with it.

Run this file to write the starters' evidence. Times are seconds after the sky's first midnight.
"""

import gzip
from datetime import timedelta
from functools import cache

import numpy as np
import sbas_encoder as encode
from synthetic_archives import (
    EARTH_RATE,
    LIGHT_M_S,
    Sky,
    evidence,
    kepler_position,
    navigation_text,
    sp3_text,
)

from overbound.core.gnss import geo_position, geodetic_to_ecef, look_angles
from overbound.evaluate.context import RunContext
from overbound.evaluate.workers.dispatch import Workers
from overbound.plugins.sbas.parameters import Sbas
from support import STARTERS

SKY, GEO = Sky(phase_centre=True), 150
MIDNIGHT_S = int((SKY.start - encode.GPS_EPOCH).total_seconds())
PRNS = [*range(1, 25), GEO]
PARIS = {"name": "Paris", "latitude_deg": 48.7, "longitude_deg": 2.4, "height_m": 100}
NO_FAULT = ("G01", 0, 0, 0)
"""A satellite, from when to when, and the metres of clock error that the system does not correct."""


def delay_m(latitude_deg):
    return 2 + (60 - latitude_deg) / 20


def _bias_m(prn):
    return 0.3 * (prn % 5 - 2)


def _slow_m(prn):
    return 0.5 * (prn % 7 - 3)


def _fast_m(prn, time_s):
    return np.sin(time_s / 700 + prn)


def _clock_error_m(prn, time_s):
    """Of the broadcast C/A clock. The system corrects all but the last term."""
    return _slow_m(prn) + _fast_m(prn, time_s) + 0.25 * np.sin(time_s / (60 + 7 * prn) + prn)


@cache
def _slow_messages(iode, givei):
    points = {
        (north, east): (delay_m(north), givei) for north in range(20, 70, 5) for east in range(-30, 45, 5)
    }
    records = [(prn, iode, (0, 0, 0, -_slow_m(prn))) for prn in PRNS[:24]]
    scales = [(slot, 0, 23 * np.eye(4)) for slot in range(1, 26)]
    return [
        encode.mask(PRNS),
        encode.factors([15] * 25, latency_s=2),
        encode.degradation(b_rrc=0.1, ltc_v0=0.2, step=0.2),
        encode.geo_ephemeris(geo_position(5)),
        encode.geo_almanac(GEO, geo_position(5)),
        *encode.grid(points, (3, 4, 5)),
        *(
            (25, encode.still_half(records[at : at + 2]) + encode.still_half(records[at + 2 : at + 4]))
            for at in range(0, 24, 4)
        ),
        *(encode.covariance(scales[at : at + 2]) for at in range(0, 25, 2)),
    ]


def broadcast(start_s=3600, stop_s=4500, udrei=5, givei=9):
    """Two fast corrections in every 6 s, and everything else once a minute. The GEO does not range."""
    stream = {}
    for time_s in range(start_s, stop_s):
        turn, place = divmod(time_s, 6)
        if place < 2:
            prns = PRNS[13 * place : 13 * place + 13]
            prcs_m = [-_fast_m(prn, time_s) * (prn != GEO) for prn in prns]
            message = encode.fast(place, prcs_m, [14 if prn == GEO else udrei for prn in prns], turn % 3)
        else:
            slow, index = _slow_messages((time_s // 7200 + 1) % 256, givei), (4 * turn + place - 2) % 40
            message = slow[index] if index < len(slow) else encode.NULL
        stream[MIDNIGHT_S + time_s] = message
    return stream


@cache
def navigation(without=()):
    records = [
        SKY.record(name, toe_s) for toe_s in (7200, 14400) for name in SKY.names if name not in without
    ]
    return navigation_text(records)


@cache
def precise(start_s=3600, stop_s=4500, fault=NO_FAULT, interval_s=30, without=()):
    name, first_s, last_s, size_m = fault
    time_s = np.arange(start_s, stop_s + 1, interval_s, dtype=float)
    names, position_m, clock_s = [each for each in SKY.names if each not in without], [], []
    for each in names:
        record, prn = SKY.record(each, 0), int(each[1:])
        error_m = _clock_error_m(prn, time_s) + size_m * (each == name) * (
            (time_s >= first_s) & (time_s < last_s)
        )
        position_m.append(kepler_position(record, time_s))
        clock_s.append(record["af0"] + record["af1"] * time_s - (error_m + _bias_m(prn)) / LIGHT_M_S)
    epochs = [SKY.start + timedelta(seconds=each) for each in time_s]
    return sp3_text(names, epochs, np.stack(position_m, axis=1), np.stack(clock_s, axis=1))


def code_biases():
    rows = (f"{name:<26}{1e9 * _bias_m(int(name[1:])) / LIGHT_M_S:9.3f}{0.01:12.3f}\n" for name in SKY.names)
    return "SYNTHETIC\n\nDIFFERENTIAL (P1-C1) CODE BIASES FOR SATELLITES AND RECEIVERS:\n\n" + "".join(rows)


def ionex(extra_m=0.0, hours=(0, 2, 4)):
    lines = [
        f"{'1.0':>8}{'':12}{'IONOSPHERE MAPS':<40}IONEX VERSION / TYPE",
        f"{'   450.0 450.0   0.0':<60}HGT1 / HGT2 / DHGT",
        f"{'    80.0  10.0 -10.0':<60}LAT1 / LAT2 / DLAT",
        f"{'  -180.0 180.0  20.0':<60}LON1 / LON2 / DLON",
        f"{'':60}END OF HEADER",
    ]
    for hour in hours:
        epoch = "".join(f"{part:6d}" for part in (SKY.start + timedelta(hours=hour)).timetuple()[:6])
        lines += [f"{'':60}START OF TEC MAP", f"{epoch:<60}EPOCH OF CURRENT MAP"]
        for north in range(80, 0, -10):
            value = f"{round((delay_m(north) + extra_m) / 0.01624):5d}"
            lines += [
                f"{f'{north:8.1f}-180.0 180.0  20.0 450.0':<60}LAT/LON1/LON2/DLON/H",
                value * 16,
                value * 3,
            ]
        lines.append(f"{'':60}END OF TEC MAP")
    return "\n".join([*lines, f"{'':60}END OF FILE\n"])


@cache
def measurements(start_s=3900, stop_s=4200):
    """What a receiver in Paris measures: for each second, the code in metres and the carrier in cycles."""
    place = PARIS["latitude_deg"], PARIS["longitude_deg"]
    user_m, time_s = geodetic_to_ecef(*place, PARIS["height_m"]), np.arange(start_s, stop_s, dtype=float)
    epochs, noise = [{} for _ in time_s], np.random.default_rng(1)
    for name in SKY.names:
        record, flight_s = SKY.record(name, 0), np.full(len(time_s), 0.07)
        for _ in range(3):
            sent_m = kepler_position(record, time_s - flight_s)
            turned = (sent_m[:, 0] + 1j * sent_m[:, 1]) * np.exp(-1j * EARTH_RATE * flight_s)
            seen_m = np.column_stack([turned.real, turned.imag, sent_m[:, 2]])
            flight_s = np.linalg.norm(seen_m - user_m, axis=1) / LIGHT_M_S
        if (elevation := np.radians(look_angles(*place, seen_m)[0])).min() < 0.15:
            continue
        speed_m_s = kepler_position(record, time_s + 0.5) - kepler_position(record, time_s - 0.5)
        clock_m = LIGHT_M_S * (record["af0"] + record["af1"] * time_s) - _clock_error_m(int(name[1:]), time_s)
        clock_m -= 2 * (sent_m * speed_m_s).sum(axis=1) / LIGHT_M_S
        range_m = LIGHT_M_S * flight_s - clock_m + 2.35 / np.sin(elevation) + 50
        ionosphere_m = delay_m(place[0]) / np.sqrt(1 - (0.948 * np.cos(elevation)) ** 2)
        code_m = range_m + ionosphere_m + noise.normal(0, 0.5, len(time_s))
        for epoch, code, carrier in zip(
            epochs, code_m, (range_m - ionosphere_m) * 1575.42e6 / LIGHT_M_S, strict=True
        ):
            epoch[name] = code, carrier
    return dict(zip((SKY.start + timedelta(seconds=each) for each in time_s), epochs, strict=True))


def observations(epochs, version=3):
    """Version 2 has the two measurements on a record's second line, and twelve other satellites first."""
    old = version == 2
    types = (
        f"{'     7    P1    P2    L2    S1    S2    C1    L1':<60}# / TYPES OF OBSERV"
        if old
        else f"{'G    2 C1C L1C':<60}SYS / # / OBS TYPES"
    )
    lines = [
        f"{version + 0.11 * old:9.2f}{'':11}{'OBSERVATION DATA    M':<40}RINEX VERSION / TYPE",
        types,
        f"{'':60}END OF HEADER",
    ]
    for time, seen in epochs.items():
        if old:
            seen = {f"R{prn:02d}": (2e7, 1e8) for prn in range(1, 13)} | seen
            names = "".join(seen)
            lines += [
                f" {time:%y %m %d %H %M}{time.second:11.7f}  0{len(seen):3d}{names[:36]}",
                f"{'':32}{names[36:]}",
            ]
        else:
            lines.append(f"> {time:%Y %m %d %H %M}{time.second:11.7f}  0{len(seen):3d}")
        for name, (code_m, cycles) in seen.items():
            lines += [""] * old + [f"{name * (not old)}{code_m:14.3f}  {cycles:14.3f}"]
    return "\n".join(lines) + "\n"


def case(stream=None, **keys):
    """Keys whose values are texts of files become evidence."""
    keys = {"messages": encode.ems(broadcast() if stream is None else stream), "geo": GEO} | keys
    for key in {"messages", "navigation", "precise", "code_biases", "ionosphere_maps", "observations"} & set(
        keys
    ):
        texts = [keys[key]] if isinstance(keys[key], str) else keys[key]
        keys[key] = [evidence(text, f"{key}-{number}") for number, text in enumerate(texts, start=1)]
    return Sbas(**keys)


def provided(provider, case):
    with Workers(jobs=1, cache=False) as workers:
        return provider.function(case, RunContext({"sbas": case}, workers).for_rule(provider.id, {}))


def starter_files():
    return {
        "synthetic-150.ems.gz": encode.ems(broadcast(3240, 7200)),
        "synthetic-gps.rnx.gz": navigation(),
        "synthetic-clock-fault.sp3.gz": precise(3240, 7200, ("G02", 5400, 5700, 7.0), 60),
        "synthetic-p1c1.dcb.gz": code_biases(),
        "synthetic.ionex.gz": ionex(0.4),
    }


if __name__ == "__main__":
    for name, text in starter_files().items():
        (STARTERS / "sbas" / name).write_bytes(gzip.compress(text.encode(), mtime=0))
