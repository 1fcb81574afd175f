"""Encodes SBAS L1 messages as strings of bits, and writes them as logs. It shares no code with the product.

A message is its type and its data. A stream is a dict from the GPS second at which each is sent.
"""

from datetime import datetime, timedelta
from functools import cache

import numpy as np

from overbound.core.gnss.sbas import Frames

GPS_EPOCH = datetime(1980, 1, 6)
CLOCK_UNIT_M = 299_792_458 * 2.0**-31
NULL = (63, "")


def field(value, width, unit=1):
    count = round(value / unit)
    assert -(1 << width - 1) <= count < 1 << width, (value, width)
    return format(count % (1 << width), f"0{width}b")


def fields(values, width, unit=1, count=None, filler=0):
    values = [*values, *[filler] * ((count or len(values)) - len(values))]
    return "".join(field(value, width, unit) for value in values)


def mask(prns, iodp=0):
    return 1, "".join("01"[prn in prns] for prn in range(1, 211)) + field(iodp, 2)


def fast(block, prcs_m, udreis, iodf, iodp=0):
    return 2 + block, fields([iodf, iodp], 2) + fields(prcs_m, 12, 0.125, 13) + fields(udreis, 4, 1, 13, 14)


def integrity(iodfs, udreis):
    return 6, fields(iodfs, 2) + fields(udreis, 4, 1, 51, 14)


def factors(indicators, latency_s=0, iodp=0):
    return 7, field(latency_s, 4) + fields([iodp, 0], 2) + fields(indicators, 4, 1, 51)


def geo_ephemeris(position_m, time_of_day_s=0, af0_s=0):
    place = fields(position_m[:2], 30, 0.08) + field(position_m[2], 25, 0.4)
    return 9, "0" * 8 + field(time_of_day_s, 13, 16) + field(2, 4) + place + "0" * 82 + field(
        af0_s, 12, 2**-31
    )


def degradation(
    b_rrc=0, ltc_lsb=0, ltc_v1=0, i_v1=0, ltc_v0=0, i_v0=120, step=0, i_iono=300, ramp=0, rss=0, cov=0
):
    text = fields([b_rrc, ltc_lsb], 10, 0.002) + field(ltc_v1, 10, 5e-5) + field(i_v1, 9)
    text += field(ltc_v0, 10, 0.002) + field(i_v0, 9) + "0" * 35
    return 10, text + field(step, 10, 0.001) + field(i_iono, 9) + field(ramp, 10, 5e-6) + str(
        rss
    ) * 2 + field(cov, 7, 0.1)


def geo_almanac(prn, position_m, provider=0):
    return 17, "00" + field(prn, 8) + fields([provider, 0], 4) + fields(position_m[:2], 15, 2600)


@cache
def band_points(band):
    """The latitudes and longitudes of a band, in the order of its mask."""
    if band > 8:
        rings = [
            (60, -180, 5),
            (65, -180, 10),
            (70, -180, 10),
            (75, -180, 10),
            (85, -180 + 10 * (band - 9), 30),
        ]
        return [
            (north * (19 - 2 * band), east)
            for north, start, step in rings
            for east in range(start, 180, step)
        ]
    return [
        (north, east)
        for east in range(40 * band - 180, 40 * band - 140, 5)
        for north in range(-85, 90, 5)
        if abs(north) <= 55
        or (abs(north) in (65, 75) and east % 10 == 0)
        or (north, east)
        in [(85, at) for at in (-180, -90, 0, 90)] + [(-85, at) for at in (-140, -50, 40, 130)]
    ]


def grid(points, bands, iodi=0):
    """The masks and the delays for a dict from latitude and longitude to delay and GIVEI."""
    made = []
    for band in bands:
        held = "".join("01"[point in points] for point in band_points(band))
        made.append((18, fields([len(bands), band], 4) + field(iodi, 2) + held))
        values = [points[point] for point in band_points(band) if point in points]
        for block, first in enumerate(range(0, len(values), 15)):
            entries = "".join(
                field(delay_m, 9, 0.125) + field(givei, 4) for delay_m, givei in values[first : first + 15]
            )
            made.append((26, fields([band, block], 4) + entries.ljust(195, "0") + field(iodi, 2)))
    return made


def still_half(records, iodp=0):
    """Velocity code 0. A record is a slot from 1, an IODE, and x, y, z and the clock in metres."""
    text = "".join(
        field(slot, 6)
        + field(iode, 8)
        + fields(offset_m[:3], 9, 0.125)
        + field(offset_m[3], 10, CLOCK_UNIT_M)
        for slot, iode, offset_m in records
    )
    return "0" + text.ljust(102, "0") + field(iodp, 2) + "0"


def moving_half(slot, iode, offset_m, rate_m_s, time_of_day_s, iodp=0):
    text = (
        "1"
        + field(slot, 6)
        + field(iode, 8)
        + fields(offset_m[:3], 11, 0.125)
        + field(offset_m[3], 11, CLOCK_UNIT_M)
    )
    text += fields(rate_m_s[:3], 8, 2**-11) + field(rate_m_s[3], 8, CLOCK_UNIT_M / 256)
    return text + field(time_of_day_s, 13, 16) + field(iodp, 2)


def mixed(block, prcs_m, udreis, iodf, half, iodp=0):
    return 24, fields(prcs_m, 12, 0.125, 6) + fields(udreis, 4, 1, 6, 14) + fields(
        [iodp, block, iodf, 0, 0], 2
    ) + half


def service(regions, inside, outside, iods=0, number=1, of=1, priority=0):
    """A region is two latitudes and longitudes, and whether it is a box."""
    head = (
        fields([iods, of - 1, number - 1, len(regions)], 3)
        + field(priority, 2)
        + fields([inside, outside], 4)
    )
    return 27, head + "".join(
        field(a, 8) + field(b, 9) + field(c, 8) + field(d, 9) + str(int(box)) for a, b, c, d, box in regions
    )


def covariance(records, iodp=0):
    """A record is a slot from 1, the scale's exponent, and the 4 × 4 matrix E."""
    return 28, field(iodp, 2) + "".join(
        field(slot, 6)
        + field(exponent, 3)
        + fields(np.diag(e), 9)
        + fields(np.asarray(e)[np.triu_indices(4, 1)], 10)
        for slot, exponent, e in records
    )


@cache
def _framed(preamble, type, data):
    head = int(field(preamble, 8) + field(type, 6) + data.ljust(212, "0"), 2) << 24
    rest = head
    while rest >> 24:
        rest ^= 0x1864CFB << rest.bit_length() - 25
    return ((head | rest) << 6).to_bytes(32)


def frame(second, message):
    return _framed((0x53, 0x9A, 0xC6)[second % 3], *message)


def frames(stream):
    seconds = sorted(stream)
    octets = b"".join(frame(second, stream[second]) for second in seconds)
    return Frames(np.array(seconds, dtype=np.int64), np.frombuffer(octets, np.uint8).reshape(-1, 32))


def _calendar(second):
    return f"{GPS_EPOCH + timedelta(seconds=second):%y %m %d %H %M %S}"


def ems(stream, prn=150):
    return "".join(
        f"{prn} {_calendar(at + 1)} {m[0]} {frame(at, m).hex().upper()}\n" for at, m in stream.items()
    )


def sbs(stream, prn=150, late_s=0):
    return "".join(
        f"{(at + late_s) // 604800} {(at + late_s) % 604800} {prn} {m[0]:2d} : "
        f"{frame(at, m).hex()[:58].upper()}\n"
        for at, m in stream.items()
    )


def rinex_b(stream, prn=150):
    lines = [f"{'2.10':>9}{'B':>12}{'':39}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]
    for at, message in stream.items():
        octets = frame(at, message)
        lines += [
            f"{prn} {_calendar(at)}.1  L1    32     0   SBA",
            f"{message[0]:3d}    {octets[:18].hex(' ').upper()}",
            f"       {octets[18:].hex(' ').upper()}",
        ]
    return "\n".join(lines) + "\n"
