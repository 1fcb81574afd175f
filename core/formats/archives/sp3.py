"""SP3 precise orbits, versions a to d."""

import re
from dataclasses import dataclass

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.fields import (
    SPACE,
    Characters,
    as_bytes,
    calendar,
    is_system,
    numbers,
    satellite_numbers,
)
from overbound.core.formats.archives.lines import Damage, Lines, count_systems, pass_over, repeats
from overbound.core.gnss import Floats, Indices, Mask
from overbound.core.gnss.constellations import (
    CONSTELLATIONS,
    Constellation,
)
from overbound.core.gnss.records import PreciseOrbits
from overbound.core.gnss.timescales import DAY_S, Times, TimeScale, duration, to_gps

_EPOCH = (2, 7, 10, 13, 16, 19, 31)
_CLOCK_PREDICTED, _MANOEUVRE, _ORBIT_PREDICTED = 75, 78, 79
_MISSING_CLOCK_US = 999_999.0
_RADIUS_KM = (15_000.0, 50_000.0)


@dataclass(frozen=True)
class _Header:
    start: np.datetime64
    epochs: int
    interval_s: float
    scale: TimeScale
    orbit_type: str
    satellites: Characters
    antenna_model: str


def read_sp3(file: Evidence, constellation: Constellation = "GPS") -> PreciseOrbits:
    """The constellation's positions and clocks. Velocities and correlations are not needed, and not read."""
    lines, letter = Lines(file), CONSTELLATIONS[constellation].letter
    lines.expect("SP3")
    first_epoch = lines.content.find(b"\n* ")
    if first_epoch < 0:
        raise InputError(f"{file.name}: there is no epoch after the header. Fetch the file again.")
    body = lines.filled_rows(lines.row_at(first_epoch + 1))
    header, damage = _header(lines, int(body[0])), Damage(lines)
    epoch_rows, rows = _frame(lines, body, damage)
    time = _epochs(lines, epoch_rows, header, damage)

    letters, prn = _satellites(lines.columns(rows, 1, 4))
    named = damage.sift(rows, {"the satellite is not named.": ~is_system(letters) | (prn == 0)})
    wanted = named & (letters == ord(letter))
    passed = count_systems(letters[named & ~wanted])
    rows, prn = rows[wanted], prn[wanted]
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
            "the record is repeated.": repeated,
            **_checks(values),
        },
    )
    damage.report(int(keep.sum()) + passed.total())
    pass_over(file, passed)
    _refuse_untruth(lines, header, block)

    listed_letters, listed = _satellites(header.satellites)
    present = np.union1d(prn[keep], listed[(listed_letters == ord(letter)) & (listed > 0)])
    epochs = np.unique(time[~np.isnat(time)])
    cells = np.searchsorted(epochs, time[epoch[keep]]), np.searchsorted(present, prn[keep])
    grid = np.full((len(epochs), len(present), 4), np.nan)
    grid[cells] = _truth(file, values[keep], block[keep])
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


def _header(lines: Lines, length: int) -> _Header:
    first, second = lines.columns(np.arange(2), 0, 60)
    start = calendar(first[None], (3, *_EPOCH[1:]))[0]
    epochs, interval_s = float(numbers(first[32:39])), float(numbers(second[24:38]))
    if np.isnat(start) or not 0 <= epochs < np.inf:
        raise lines.refusal(0, "expected the first epoch and the number of epochs in columns 4 to 39.")
    if not 1 <= interval_s <= DAY_S:
        raise lines.refusal(1, f"expected an interval from 1 to {DAY_S:,} s in columns 25 to 38.")
    texts = [lines.text(row) for row in range(length)]
    scale: TimeScale = "gps"
    described = next((row for row, text in enumerate(texts) if text.startswith("%c")), None)
    if texts[0][1] in "cd":
        if described is None:
            raise lines.refusal(0, "the header has no %c line, so its time system is unknown.")
        if (code := texts[described][9:12]) != "ccc":
            scale = lines.time_scale(described, code)
    listing = np.array([row for row, text in enumerate(texts) if text.startswith("+ ")], dtype=np.int64)
    model = re.search(r"PCV:(\w+)", "\n".join(texts))
    satellites = lines.columns(listing, 9, 60).reshape(-1, 3)
    return _Header(
        start, int(epochs), interval_s, scale, texts[0][52:55], satellites, model[1] if model else ""
    )


def _frame(lines: Lines, body: Indices, damage: Damage) -> tuple[Indices, Indices]:
    """The rows of the epochs, and those of the positions."""
    margin = lines.columns(body, 0, 3)
    kind, ends = margin[:, 0], as_bytes(margin) == b"EOF"
    positions, epochs = kind == ord("P"), kind == ord("*")
    unused = (kind == ord("V")) | np.isin(as_bytes(margin[:, :2]), [b"EP", b"EV", b"/*"])
    damage.add(body[~(positions | epochs | unused | ends)], "the line is not an SP3 record.")
    if not ends[-1]:
        # A line that was cut may have lost its prediction flags, even if its numbers are whole.
        damage.add(body[-1:], "the file ends here without EOF, so it may have been cut short.")
        positions[-1] = False
    return body[epochs], body[positions]


def _epochs(lines: Lines, rows: Indices, header: _Header, damage: Damage) -> Times:
    """The time of each epoch line, and NaT where it does not fit the header's start and interval."""
    time = calendar(lines.columns(rows, 0, _EPOCH[-1]), _EPOCH)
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
        lines.file.set_aside(reason, line=1, count=max(header.epochs - len(rows), 0))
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


def _refuse_untruth(lines: Lines, header: _Header, block: Characters) -> None:
    if header.orbit_type == "BCT":
        raise lines.refusal(0, "these orbits are broadcast ones (BCT), and no truth. Use a final product.")
    if header.orbit_type == "EXT" and len(block) and not (block[:, _ORBIT_PREDICTED] == ord("P")).any():
        raise lines.refusal(0, "these orbits are predicted (EXT), and no truth. Use a final product.")


def _truth(file: Evidence, values: Floats, block: Characters) -> Floats:
    """The values, with NaN for those that the file marks as missing or predicted."""
    orbit_predicted, clock_predicted = (block[:, [_ORBIT_PREDICTED, _CLOCK_PREDICTED]] == ord("P")).T
    if count := int((orbit_predicted | clock_predicted).sum()):
        file.set_aside("Predicted values are not truth.", count=count)
    values[orbit_predicted | ~values[:, :3].any(axis=1), :3] = np.nan
    values[clock_predicted | (np.abs(values[:, 3]) >= _MISSING_CLOCK_US), 3] = np.nan
    return values
