"""SP3 precise orbits, versions a to d."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.fields import (
    SPACE,
    Characters,
    as_bytes,
    calendar,
    is_no_clock,
    is_system,
    numbers,
    satellite_numbers,
)
from overbound.core.formats.archives.lines import Damage, Lines, repeats
from overbound.core.formats.archives.sp3_header import EPOCH, Header, read_header
from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.gnss.constellations import (
    CONSTELLATIONS,
    Constellation,
)
from overbound.core.gnss.records import PreciseOrbits
from overbound.core.gnss.timescales import Times, duration, to_gps

_CLOCK_PREDICTED, _MANOEUVRE, _ORBIT_PREDICTED = 75, 78, 79
_RADIUS_KM = (15_000.0, 50_000.0)


class _Part(NamedTuple):
    """One of the files that were joined, or the only one."""

    header: Header
    epoch_rows: Indices
    time: Times
    rows: Indices
    predicted: Mask
    """For each of those rows: whether its orbit is predicted, and whether its clock is."""


def read_sp3(file: Evidence, constellation: Constellation = "GPS") -> PreciseOrbits:
    """The constellation's positions and clocks. Velocities and correlations are not needed, and not read."""
    lines, letter = Lines(file), CONSTELLATIONS[constellation].letter
    lines.expect("SP3")
    damage = Damage(lines)
    parts = [_part(lines, first, stop, damage) for first, stop in pairwise([*_beginnings(lines), len(lines)])]
    headers = [part.header for part in parts]
    header = headers[0]
    for other in headers[1:]:
        if (other.interval_s, other.scale, other.antenna_model) != (
            header.interval_s,
            header.scale,
            header.antenna_model,
        ):
            raise lines.refusal(other.row, "a file of another product begins here. Give it apart.")
    epoch_rows, time, rows, predicted = (
        np.concatenate([part[index] for part in parts]) for index in range(1, 5)
    )
    # Where files were joined, the first epoch of one may repeat the last of the one before.
    last_of_its_time = np.zeros(len(time), dtype=bool)
    last_of_its_time[len(time) - 1 - np.unique(time[::-1], return_index=True)[1]] = True

    letters, prn = _satellites(lines.columns(rows, 1, 4))
    named = damage.sift(rows, {"the satellite is not named.": ~is_system(letters) | (prn == 0)})
    wanted = named & (letters == ord(letter))
    others = int((named & ~wanted).sum())
    rows, prn, predicted = rows[wanted], prn[wanted], predicted[wanted]
    epoch = np.searchsorted(epoch_rows, rows) - 1
    block = lines.columns(rows, 0, 80)
    values = numbers(block[:, 4:60].reshape(len(rows), 4, 14))
    repeated, conflicting = repeats(epoch * 100 + prn, values)
    keep = damage.sift(
        rows,
        {
            "the epoch of this record is damaged.": np.isnat(time)[epoch],
            # A lost epoch line makes this, and then any record of the epoch may belong to the next.
            "the epoch gives a satellite two positions.": np.isin(epoch, epoch[conflicting]),
            "the record is repeated.": repeated | ~last_of_its_time[epoch],
            **_checks(values),
        },
    )
    damage.report(int(keep.sum()) + others)

    listed_letters, listed = _satellites(np.concatenate([each.satellites for each in headers]))
    present = np.union1d(prn[keep], listed[(listed_letters == ord(letter)) & (listed > 0)])
    epochs = np.unique(time[~np.isnat(time)])
    cells = np.searchsorted(epochs, time[epoch[keep]]), np.searchsorted(present, prn[keep])
    grid = np.full((len(epochs), len(present), 4), np.nan)
    grid[cells] = _truth(file, values[keep], predicted[keep])
    manoeuvre = np.zeros(grid.shape[:2], dtype=bool)
    manoeuvre[cells] = block[keep, _MANOEUVRE] == ord("M")
    return PreciseOrbits(
        time=to_gps(epochs, header.scale),
        satellites=tuple(f"{letter}{number:02d}" for number in present),
        interval_s=header.interval_s,
        position_m=grid[..., :3] * 1e3,
        clock_s=grid[..., 3] * 1e-6,
        manoeuvre=manoeuvre,
        antenna_model=header.antenna_model,
    )


def _beginnings(lines: Lines) -> list[int]:
    later = re.finditer(rb"\n(#[a-d ][PV ]\d{4} )", lines.content)
    return [0, *(lines.row_at(found.start(1)) for found in later)]


def _part(lines: Lines, first: int, stop: int, damage: Damage) -> _Part:
    filled = lines.filled_rows(first)
    filled = filled[filled < stop]
    if not (is_epoch := as_bytes(lines.columns(filled, 0, 2)) == b"* ").any():
        raise InputError(f"{lines.file.name}: there is no epoch after the header. Fetch the file again.")
    body = filled[is_epoch.argmax() :]
    header = read_header(lines, first, int(body[0]))
    epoch_rows, rows = _frame(lines, body, damage)
    time = _epochs(lines, epoch_rows, header, damage)
    flagged = lines.columns(rows, 0, 80)[:, [_ORBIT_PREDICTED, _CLOCK_PREDICTED]] == ord("P")
    if header.orbit_type == "EXT" and len(rows) and not flagged[:, 0].any():
        raise lines.refusal(first, "these orbits are predicted (EXT), and no truth. Use a final product.")
    unflagged = header.predicted(time[np.searchsorted(epoch_rows, rows) - 1], flagged.any(axis=1))
    return _Part(header, epoch_rows, time, rows, flagged | unflagged[:, None])


def _frame(lines: Lines, body: Indices, damage: Damage) -> tuple[Indices, Indices]:
    """The rows of the epochs, and those of the positions."""
    margin = lines.columns(body, 0, 3)
    kind, ends = margin[:, 0], as_bytes(margin) == b"EOF"
    positions, epochs = kind == ord("P"), kind == ord("*")
    unused = (kind == ord("V")) | np.isin(as_bytes(margin[:, :2]), [b"EP", b"EV", b"/*"])
    damage.add(body[~(positions | epochs | unused | ends)], "the line is not an SP3 record.")
    if not ends[-1] and body[-1] < len(lines) - 1:
        lines.file.set_aside(
            "The file has no EOF line, so it may have been cut short.", line=body[-1] + 1, count=0
        )
    elif not ends[-1]:
        # A line that was cut may have lost its prediction flags, even if its numbers are whole.
        damage.add(body[-1:], "the file ends here without EOF, so it may have been cut short.")
        positions[-1] = False
    return body[epochs], body[positions]


def _epochs(lines: Lines, rows: Indices, header: Header, damage: Damage) -> Times:
    """The time of each epoch line, and NaT where it does not fit the header's start and interval."""
    time = calendar(lines.columns(rows, 0, EPOCH[-1]), EPOCH)
    step = (time - header.start) / duration(header.interval_s)
    in_turn = step == np.arange(len(rows))
    _, which, counts = np.unique(step, return_inverse=True, return_counts=True)
    declared = (step == np.floor(step)) & (step >= 0) & (step < header.epochs) & (counts[which] == 1)
    checks = {
        "the epoch is not a date and time.": np.isnat(time),
        "the epoch is repeated, or does not fit the header's start and interval.": ~(in_turn | declared),
    }
    sound = damage.sift(rows, checks)
    if len(rows) != header.epochs:
        reason = (
            f"The header declares {header.epochs:,} epochs and the file holds {len(rows):,}, which were read."
        )
        lines.file.set_aside(reason, line=header.row + 1, count=max(header.epochs - len(rows), 0))
    return np.where(sound, time, np.datetime64("NaT", "ns"))


def _satellites(block: Characters) -> tuple[Characters, Indices]:
    """System letters and PRNs. Version a has only GPS, and gives no letter."""
    letters = np.where(block[:, 0] == SPACE, ord("G"), block[:, 0]).astype(np.uint8)
    return letters, satellite_numbers(block[:, 1:])


def _checks(values: Floats) -> dict[str, Mask]:
    radius_km = np.linalg.norm(np.clip(values[:, :3], -1e9, 1e9), axis=1)
    return {
        "a number is malformed or cut short.": np.isnan(radius_km) | np.isinf(values).any(axis=1),
        "the position is not that of a navigation satellite.": (radius_km > 0)
        & ((radius_km < _RADIUS_KM[0]) | (radius_km > _RADIUS_KM[1])),
    }


def _truth(file: Evidence, values: Floats, predicted: Mask) -> Floats:
    """The values, with NaN for those that are missing or predicted."""
    if count := int(predicted.any(axis=1).sum()):
        file.set_aside("Predicted values are not truth.", count=count)
    values[predicted[:, 0] | ~values[:, :3].all(axis=1), :3] = np.nan
    values[predicted[:, 1] | is_no_clock(values[:, 3]), 3] = np.nan
    return values
