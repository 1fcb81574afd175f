"""Faults put into five minutes of the starters' synthetic broadcast, which ``overbound selftest`` must find.

Seconds count from the midnight before 1 March 2021. The broadcast sends types 2 and 3 in turn every 6 s, and
the mask once a minute.
"""

import gzip
import math
from functools import partial
from importlib.resources import files

import numpy as np

from overbound.core import Evidence, Judged, Published, Rule
from overbound.core.formats import read_navigation
from overbound.core.formats.sbas import read_messages
from overbound.core.gnss import DAY_S, WEEK_S
from overbound.core.gnss.sbas import Frames, Receiver
from overbound.plugins.sbas import bounding_rules, broadcast_rules, replay, service_rules
from overbound.plugins.sbas.parameters import Sbas

_WEEK, _LOG_START_S, _SECONDS = 2147, 3240, range(5099, 5408)
_PARIS = {"name": "Paris", "latitude_deg": 48.7, "longitude_deg": 2.4, "height_m": 100}
# By second: the first bit, the width and the new value of a field.
_FAULTS = {
    5101: (0, 8, 0x53),  # the wrong preamble
    5106: (14, 2, 0),  # an IODF that makes the count 1, 0, 0
    5130: (14, 2, 3),  # an alert that is sent once
    5222: (8, 6, 63),  # null messages for two masks in a row
    5282: (8, 6, 63),
    5404: (8, 6, 0),  # a type 0
}
_FRAME_BITS = 232


def _starter(name: str) -> Evidence:
    packed = files("overbound.templates").joinpath(f"starters/sbas/synthetic{name}.gz").read_bytes()
    return Evidence.from_bytes(name, gzip.decompress(packed))


def _spoiled_log() -> Evidence:
    """As an .sbs file, which has no CRC to mend."""
    sound, lines = _starter("-150.ems").read_bytes().splitlines(), []
    for second in _SECONDS:
        frame = int(sound[second - _LOG_START_S].split()[-1][: _FRAME_BITS // 4], 16)
        first, width, value = _FAULTS.get(second, (0, 0, 0))
        shift = _FRAME_BITS - first - width
        frame = frame & ~((1 << width) - 1 << shift) | value << shift
        lines.append(f"{_WEEK} {DAY_S + second} 150 {frame >> _FRAME_BITS - 14 & 63} : {frame:058X}\n")
    return Evidence.from_bytes("spoiled.sbs", "".join(lines).encode())


def _case() -> Sbas:
    """After the cold start, its period is the ten seconds from 5,400."""
    region = {"latitude_range_deg": [-15, 45], "longitude_range_deg": [2, 2], "step_deg": 60, "step_s": 5}
    return Sbas.model_validate(
        {
            "messages": [_spoiled_log()],
            "geo": 150,
            "navigation": [_starter("-gps.rnx")],
            "precise": [_starter("-clock-fault.sp3")],
            "precise_point": "phase_centre",
            "code_biases": [_starter("-p1c1.dcb")],
            "ionosphere_maps": [_starter(".ionex")],
            "map_error_m": 0.1,
            "places": [_PARIS],
            "region": region,
            "operation": "LPV",
            "continuity_window_s": 1,
            "required_hours": 0.001,
        }
    )


def _paris_alone() -> Sbas:
    return _case().model_copy(update={"region": None})


def _level_m(name: str) -> float:
    case = _case()
    log = read_messages(case.messages[0], case.prn)
    receiver = Receiver(Frames(log.sent_s, log.octets), read_navigation(case.navigation[0]))
    state = receiver.at(np.array([_WEEK * WEEK_S + DAY_S + 5400]))
    return float(getattr(replay.at_places(case, case.places).levels(state), name)[0, 0])


def _counted(name: str, how: str, value: float, rule: Rule, subject: str = "") -> Published:
    judged = Judged(rule, _case, "fail", subject=subject)
    return Published(name=name, source=how, origin="recomputed", value=value, tolerance=1e-9, compute=judged)


_FROM_THE_MODEL = "From the synthetic system's orbits and indices, with no message decoded"
_AREAS = math.cos(math.radians(45)), math.cos(math.radians(15))

PUBLISHED = (
    _counted(
        "Breaks in the preambles' cycle",
        "One wrong preamble breaks it twice",
        2,
        broadcast_rules.frames,
        "preamble",
    ),
    _counted(
        "Longest wait for the mask",
        "Two in a row are lost, of one a minute",
        180,
        broadcast_rules.intervals,
        "type 1",
    ),
    _counted(
        "IODFs out of sequence", "1, 0, 0 has two wrong steps", 2, broadcast_rules.issues_of_data, "IODF"
    ),
    _counted("Alerts that are not repeated", "One is put in", 1, broadcast_rules.alerts),
    _counted("Frames of type 0", "One is put in", 1, broadcast_rules.safety_use),
    _counted(
        "Availability around a type 0", "It arrives after 6 of 10 s", 0.6, service_rules.availability, "Paris"
    ),
    _counted(
        "Risk of losing the service", "One loss in six windows", 1 / 6, service_rules.continuity, "Paris"
    ),
    _counted(
        "Coverage of two places, of which one is outside the grid",
        "cos 45° / (cos 45° + cos 15°)",
        _AREAS[0] / sum(_AREAS),
        service_rules.coverage,
    ),
    *(
        Published(
            name=f"{level[:3].upper()} from an SBAS broadcast",
            source=f"{_FROM_THE_MODEL}, by inverting the normal matrix",
            origin="recomputed",
            value=value_m,
            tolerance=0.002,
            unit="m",
            compute=partial(_level_m, level),
        )
        for level, value_m in (("vpl_m", 15.619), ("hpl_m", 11.916))
    ),
    Published(
        name="A clock fault of 7 m, over its broadcast sigma",
        source=_FROM_THE_MODEL,
        origin="recomputed",
        value=6.146,
        tolerance=0.005,
        compute=Judged(bounding_rules.udre_bounding, _paris_alone, "fail", subject="Paris"),
    ),
    Published(
        name="A delay 0.4 m from the map, over its broadcast sigma",
        source="(0.4 m − 0.1 m) / 0.912 m, to the map's step of 0.016 m",
        origin="recomputed",
        value=0.329,
        tolerance=0.01,
        compute=Judged(bounding_rules.give_bounding, _case, "pass"),
    ),
)
