"""What an SP3 header says of its product, and whether that product can be the truth."""

import re
from dataclasses import dataclass

import numpy as np

from overbound.core.formats.archives.fields import Characters, calendar, numbers
from overbound.core.formats.archives.lines import Lines
from overbound.core.gnss import Mask
from overbound.core.gnss.timescales import DAY_S, Times, TimeScale, seconds_since

EPOCH = (2, 7, 10, 13, 16, 19, 31)
"""The edges of an epoch's fields."""
_INERTIAL = re.compile(r"J2|EME|[IG]CR|CR[FS]|ECI|[TM]OD|TEME|INER|B19|M50")
# The long and the short names of the International GNSS Service: IGS0OPSULT_…, and igu22340_06.sp3.
_ULTRA_RAPID_NAME = re.compile(r"(?i)(^|/)(\w{7}(ULT|ULA|NRT)_\d{11}|[a-z]{2}[uv]\d{5}_\d\d)[^/]*$")
_PREDICTED_NAME = re.compile(r"(?i)(^|/)\w{7}PRD_\d{11}[^/]*$")


@dataclass(frozen=True)
class Header:
    row: int
    start: np.datetime64
    epochs: int
    interval_s: float
    scale: TimeScale
    orbit_type: str
    satellites: Characters
    antenna_model: str
    ultra_rapid: bool
    """Its name, a comment or its span shows one day that was observed and one that is predicted."""

    def predicted(self, time: Times, flagged: Mask) -> Mask:
        """The records of an ultra-rapid product's second day, which not every centre flags."""
        elapsed_s = seconds_since(time, self.start)
        later = elapsed_s > DAY_S
        if 2 * flagged[later].sum() > later.sum():
            return later
        return (elapsed_s >= DAY_S) & self.ultra_rapid


def read_header(lines: Lines, row: int, stop: int) -> Header:
    """The header in some rows. Orbits that are broadcast, predicted or inertial are refused."""
    first, second = lines.columns(np.minimum(row + np.arange(2), stop), 0, 60)
    start = calendar(first[None], (3, *EPOCH[1:]))[0]
    epochs, interval_s = float(numbers(first[32:39])), float(numbers(second[24:38]))
    if np.isnat(start) or not 0 <= epochs < np.inf:
        raise lines.refusal(row, "expected the first epoch and the number of epochs in columns 4 to 39.")
    if not 1 <= interval_s <= DAY_S:
        raise lines.refusal(row + 1, f"expected an interval from 1 to {DAY_S:,} s in columns 25 to 38.")
    texts = {index: lines.text(index) for index in range(row, stop)}
    _refuse_untruth(lines, row)
    listing = np.array([index for index, text in texts.items() if text.startswith("+ ")], dtype=np.int64)
    comments = "\n".join(texts.values())
    model = re.search(r"PCV:(\w+)", comments)
    two_days = 0 <= epochs * interval_s - 2 * DAY_S <= interval_s
    since_midnight_s = seconds_since(start, start.astype("datetime64[D]"))
    return Header(
        row=row,
        start=start,
        epochs=int(epochs),
        interval_s=interval_s,
        scale=_scale(lines, row, texts),
        orbit_type=texts[row][52:55],
        satellites=lines.columns(listing, 9, 60).reshape(-1, 3),
        antenna_model=model[1] if model else "",
        ultra_rapid=bool(
            _ULTRA_RAPID_NAME.search(lines.file.name)
            or "ULTRA" in comments.upper()
            or (two_days and since_midnight_s in (6 * 3600, 12 * 3600, 18 * 3600))
        ),
    )


def _scale(lines: Lines, first: int, texts: dict[int, str]) -> TimeScale:
    if texts[first][1] not in "cd":
        return "gps"
    row = next((row for row, text in texts.items() if text.startswith("%c")), None)
    if row is None:
        raise lines.refusal(first, "the header has no %c line, so its time system is unknown.")
    code = texts[row][9:12]
    return "gps" if code == "ccc" else lines.time_scale(row, code)


def _refuse_untruth(lines: Lines, row: int) -> None:
    frame, orbit_type = lines.text(row)[46:51].strip(), lines.text(row)[52:55]
    if _INERTIAL.match(frame.upper()):
        raise lines.refusal(row, f"the frame {frame} is inertial. Use a product in an Earth-fixed frame.")
    if orbit_type == "BCT":
        raise lines.refusal(row, "these orbits are broadcast ones (BCT), and no truth. Use a final product.")
    if _PREDICTED_NAME.search(lines.file.name):
        raise lines.refusal(row, "the name marks these orbits as predicted (PRD). Use a final product.")
