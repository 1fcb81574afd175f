"""RINEX clock files, versions 2 and 3: the satellite clocks."""

import re
from collections import Counter

import numpy as np

from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.fields import (
    SPACE,
    as_bytes,
    calendar,
    is_no_clock,
    is_system,
    numbers,
    satellite_numbers,
)
from overbound.core.formats.archives.lines import Damage, Lines, repeats
from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.gnss.constellations import (
    CONSTELLATIONS,
    Constellation,
)
from overbound.core.gnss.records import PreciseClocks
from overbound.core.gnss.timescales import SECOND, Times, TimeScale, to_gps

_EPOCH = (0, 4, 7, 10, 13, 16, 26)
_OTHER_RECORDS = [b"AR ", b"CR ", b"DR ", b"MS "]
_RECORD = re.compile(r"AS \S+ +(\d{4})(?: +\S+){6}( +\S+)")
_LARGEST_CLOCK_S = 0.5


def read_clocks(file: Evidence, constellation: Constellation = "GPS") -> PreciseClocks:
    """The constellation's clocks. Their rates and sigmas are not needed, and not read."""
    lines, letter = Lines(file), CONSTELLATIONS[constellation].letter
    lines.expect("RINEX clock")
    lines.version(2, 3)
    header, damage = lines.header(), Damage(lines)
    rows, prn, others = _frame(lines, letter, damage)
    time, clock_s = _values(lines, rows)
    checks = {
        "the epoch is not a date and time.": np.isnat(time),
        "the clock is malformed or cut short.": ~(np.abs(clock_s) < _LARGEST_CLOCK_S),
    }
    keep = damage.sift(rows, checks)
    rows, prn, time, clock_s = rows[keep], prn[keep], time[keep], clock_s[keep]

    epochs, epoch = np.unique(time, return_inverse=True)
    repeated, conflicting = repeats(epoch * 100 + prn, clock_s[:, None])
    interval_s, regular = _regular(epochs, np.bincount(epoch[~repeated]))
    checks = {
        "the epoch does not fit the others of the file.": ~regular[epoch],
        "the satellite has two clocks at this epoch.": conflicting,
        "the record is repeated.": repeated,
    }
    keep = damage.sift(rows, checks)
    damage.report(int(keep.sum()) + others)

    present = np.flatnonzero(np.bincount(prn[keep]))
    grid = np.full((len(epochs), len(present)), np.nan)
    grid[epoch[keep], np.searchsorted(present, prn[keep])] = np.where(
        is_no_clock(1e6 * clock_s), np.nan, clock_s
    )[keep]
    model = re.search(rf"(?m)^{letter} .{{18}}(\w+).*SYS / PCVS APPLIED", header)
    return PreciseClocks(
        time=to_gps(epochs[regular], _time_scale(lines, header)),
        satellites=tuple(f"{letter}{number:02d}" for number in present),
        interval_s=interval_s,
        clock_s=grid[regular],
        antenna_model=model[1].upper() if model else "",
    )


def _time_scale(lines: Lines, header: str) -> TimeScale:
    for row, text in enumerate(header.split("\n")):
        if "TIME SYSTEM ID" in text[60:] and text[:60].strip():
            return lines.time_scale(row, text[:60].strip())
    return "gps"


def _frame(lines: Lines, letter: str, damage: Damage) -> tuple[Indices, Indices, int]:
    """The rows and PRNs of the wanted records, and the number of the others."""
    body = lines.body()
    margin = lines.columns(body, 0, 7)
    kind, letters, prn = as_bytes(margin[:, :3]), margin[:, 3], satellite_numbers(margin[:, 4:])
    satellite = (kind == b"AS ") & is_system(letters) & (prn > 0) & (margin[:, 6] == SPACE)
    rest = np.flatnonzero(~satellite)
    other = np.isin(kind[rest], _OTHER_RECORDS)
    # A record of more than two values continues on a line that begins with the third.
    doubtful = body[rest[~other]]
    continues = [re.match(r" *-?\d?\.\d+[EeDd][-+]\d\d", lines.text(row)) is not None for row in doubtful]
    damage.add(doubtful[~np.array(continues, dtype=bool)], "the line is not a clock record.")
    wanted = satellite & (letters == ord(letter))
    return body[wanted], prn[wanted], int((satellite & ~wanted).sum() + other.sum())


def _values(lines: Lines, rows: Indices) -> tuple[Times, Floats]:
    # Version 3.04 widened the name, and programs differ in their spacing, so the records show the columns.
    matches = [_RECORD.match(lines.text(row)[:100]) for row in rows[:: len(rows) // 25 + 1]]
    layouts = Counter((match.start(1), *match.span(2)) for match in matches if match)
    epoch_start, clock_start, clock_end = layouts.most_common(1)[0][0] if layouts else (8, 37, 59)
    block = lines.columns(rows, epoch_start, epoch_start + _EPOCH[-1])
    stamps = as_bytes(block)
    changes = np.ones(len(rows), dtype=bool)
    changes[1:] = stamps[1:] != stamps[:-1]
    time = calendar(block[changes], _EPOCH)[np.cumsum(changes) - 1]
    block = lines.columns(rows, clock_start, clock_end + 1)
    return time, np.where(block[:, -1] == SPACE, numbers(block[:, :-1]), np.inf)


def _regular(epochs: Times, counts: Indices) -> tuple[float, Mask]:
    """The usual interval, and which epochs keep to it. With one epoch, the interval is NaN.

    A wrong digit in a date leaves one record alone at an epoch. It must not set the interval, nor
    stretch the file by a year.
    """
    shared = epochs[counts > 1] if 2 * (counts > 1).sum() >= len(counts) else epochs
    if len(shared) < 2:
        return np.nan, np.isin(epochs, shared)
    steps, frequency = np.unique(np.diff(shared), return_counts=True)
    step = steps[frequency.argmax()]
    origin = shared[np.argmax(np.diff(shared) == step)]
    inside = (epochs >= shared[0] - step) & (epochs <= shared[-1] + step)
    return float(step / SECOND), inside & ((epochs - origin) % step == np.timedelta64(0, "ns"))
