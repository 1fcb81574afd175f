"""Small sound files of each archive format, and what is needed to damage them and see the outcome."""

from dataclasses import fields
from datetime import datetime
from functools import cache

import numpy as np
from archive_texts import antex_text, clock_text, nanu_table, nanu_text, navigation_text, notice, sp3_text
from synthetic_archives import Sky, evidence

from overbound.core import Evidence
from overbound.core.contract.evidence import collect_set_asides
from overbound.core.formats import read_antennas, read_clocks, read_navigation, read_notices, read_sp3
from overbound.core.gnss import Ephemerides
from overbound.core.range_errors import range_errors
from support import SHARED

SKY = Sky(satellites=4)
NOTICES = [
    notice(
        2021001 + day, kind, f"G{day:02d}", datetime(2021, 3, day, 5, 30), datetime(2021, 3, day, 9), 2020100
    )
    for day, kind in enumerate(["FCSTDV", "FCSTSUMM", "UNUSABLE", "FCSTSUMM"], start=1)
]


class PlainRun:
    """A run that computes everything in turn, and remembers its tasks."""

    def __init__(self):
        self.tasks = {}

    def map(self, function, items, *, label="", cache=False):
        assert cache
        self.tasks[label] = list(items)
        return map(function, self.tasks[label])


@cache
def sound_files():
    """By format: its reader and a small text."""
    epochs, position_m, clock_s = SKY.truth(0, 14400)
    records = SKY.records(0)[:8]
    return {
        **{f"navigation {v}": (read_navigation, navigation_text(records, v)) for v in (2, 3, 4)},
        "wide navigation": (read_navigation, navigation_text(records, 2, width=20, exponent="D")),
        **{f"sp3 {v}": (read_sp3, sp3_text(SKY.names, epochs, position_m, clock_s, v)) for v in "ad"},
        **{f"clock {v}": (read_clocks, clock_text(SKY.names, epochs, clock_s, v)) for v in ("2.00", "3.04")},
        "antex": (read_antennas, antex_text(SKY.antenna_entries())),
        "nanu table": (read_notices, nanu_table(NOTICES)),
        "nanu texts": (read_notices, "".join(map(nanu_text, NOTICES))),
    }


def outcome(reader, content, *arguments):
    """What a reader returns, and what it sets aside."""
    with collect_set_asides() as set_aside:
        return reader(content if isinstance(content, Evidence) else evidence(content), *arguments), set_aside


def computed(archives):
    """Range errors, and what was set aside."""
    with collect_set_asides() as set_aside:
        return range_errors(PlainRun(), archives), set_aside


def facts(result):
    """Any reader's result as a set of the values that it vouches for."""
    if isinstance(result, tuple):
        return set(result)
    if isinstance(result, Ephemerides):
        columns = [getattr(result, field.name).tolist() for field in fields(result) if field.name != "line"]
        return set(zip(*columns, strict=True))
    values = np.dstack([result.clock_s, getattr(result, "position_m", result.clock_s)])
    return {
        (result.time[row], result.satellites[column], part, values[row, column, part])
        for row, column, part in np.argwhere(~np.isnan(values)).tolist()
    }


def edited(text, line, change):
    """The text with one line, counted from 1, changed by a function. None removes it."""
    lines = text.split("\n")
    new = change(lines[line - 1])
    return "\n".join(lines[: line - 1] + ([] if new is None else [new]) + lines[line:])


def real(pattern):
    """Real files, by a glob."""
    paths = sorted((SHARED / "data").glob(pattern))
    assert paths, pattern
    return tuple(Evidence.from_path(path) for path in paths)
