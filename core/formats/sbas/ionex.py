"""IONEX: maps of the ionosphere's vertical electron content."""

from dataclasses import dataclass

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.formats.archives.lines import Lines
from overbound.core.gnss import DAY_S, Floats, Indices, Times, seconds_since, to_gps
from overbound.core.gnss.constants import L1_MHZ
from overbound.core.gnss.timescales import from_calendar

_L1_M_PER_TECU = 40.3e16 / (1e6 * L1_MHZ) ** 2
_NO_VALUE, _PER_LINE = 9999, 16
_MOST_NODES = 2000


@dataclass(frozen=True, eq=False)
class IonosphereMaps:
    """Vertical ionospheric delays on a grid, at several epochs."""

    time: Times
    latitude_deg: Floats
    longitude_deg: Floats
    delay_m: Floats
    """The vertical delay on L1, as maps by latitudes by longitudes. A missing value is NaN."""

    def at(self, time: Times, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        """Between two maps, each is turned with the Sun. The result is NaN outside the maps."""
        own_s, time_s = seconds_since(self.time, self.time[0]), seconds_since(time, self.time[0])
        before = (np.searchsorted(own_s, time_s, side="right") - 1).clip(0, len(own_s) - 2)
        share = (time_s - own_s[before]) / np.diff(own_s)[before]
        early_m, late_m = (
            self._on_map(index, latitude_deg, longitude_deg + (time_s - own_s[index]) * 360 / DAY_S)
            for index in (before, before + 1)
        )
        return np.where((share >= 0) & (share <= 1), early_m + share * (late_m - early_m), np.nan)

    def _on_map(self, index: Indices, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
        west_deg, (rows, columns) = self.longitude_deg.min(), self.delay_m.shape[1:]
        y = (latitude_deg - self.latitude_deg[0]) / (self.latitude_deg[1] - self.latitude_deg[0])
        x = (west_deg + (longitude_deg - west_deg) % 360 - self.longitude_deg[0]) / np.diff(
            self.longitude_deg
        )[0]
        inside = (y >= 0) & (y <= rows - 1) & (x >= 0) & (x <= columns - 1)
        row, column = y.astype(int).clip(0, rows - 2), x.astype(int).clip(0, columns - 2)
        first_m, second_m = (
            (1 - (x - column)) * self.delay_m[index, at, column]
            + (x - column) * self.delay_m[index, at, column + 1]
            for at in (row, row + 1)
        )
        return np.where(inside, first_m + (y - row) * (second_m - first_m), np.nan)


def read_ionex(file: Evidence) -> IonosphereMaps:
    """The maps of one shell. A file with a damaged map is refused."""
    lines = Lines(file)
    if "IONEX VERSION" not in lines.text(0)[60:]:
        raise lines.refusal(0, f"expected IONEX data, but {lines.description()}.")
    reader = _Reader(lines)
    try:
        return reader.maps()
    except (ValueError, OverflowError, ZeroDivisionError):
        raise lines.refusal(
            reader.row, "the line is malformed, cut short or out of place. Fetch the file again."
        ) from None


class _Reader:
    """Raises ValueError at the row that is wrong."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self.row, self.exponent = lines, 0, -1

    def maps(self) -> IonosphereMaps:
        header = {line[60:].strip(): row for row, line in enumerate(self.lines.header().split("\n"))}
        labels = "LAT1 / LAT2 / DLAT", "LON1 / LON2 / DLON", "HGT1 / HGT2 / DHGT"
        if lacking := [label for label in labels if label not in header]:
            raise InputError(f"{self.lines.file.name}: the header has no line {lacking[0]}.")
        self.row = header[labels[2]]
        if self._numbers(3)[2] != 0:
            raise self.lines.refusal(self.row, "the maps have several heights. Give maps of one shell.")
        latitude_deg, longitude_deg = (self._axis(header[label]) for label in labels[:2])
        time, maps, self.row = [], [], 0
        while (label := self._next_label()) not in ("END OF FILE", None):
            if label == "START OF TEC MAP":
                time.append(self._epoch())
                if np.isnat(time[-1]) or (len(time) > 1 and time[-1] <= time[-2]):
                    raise ValueError
                maps.append([self._latitude(at_deg, len(longitude_deg)) for at_deg in latitude_deg])
                self._expect("END OF TEC MAP")
        if len(maps) < 2:
            raise InputError(f"{self.lines.file.name}: it has fewer than two maps, so it covers no time.")
        return IonosphereMaps(
            to_gps(time, "utc"), latitude_deg, longitude_deg, _L1_M_PER_TECU * np.array(maps)
        )

    def _next_label(self) -> str | None:
        while self.row + 1 < len(self.lines):
            self.row += 1
            text = self.lines.text(self.row)
            if (label := text[60:].strip()) != "EXPONENT":
                return label
            self.exponent = int(text[:6])
            if abs(self.exponent) > 6:
                raise ValueError
        return None

    def _expect(self, label: str) -> None:
        if self._next_label() != label:
            raise ValueError

    def _numbers(self, count: int, start: int = 2) -> list[float]:
        text = self.lines.text(self.row)
        return [float(text[start + 6 * index : start + 6 * index + 6]) for index in range(count)]

    def _axis(self, row: int) -> Floats:
        self.row = row
        first, last, step = self._numbers(3)
        if not 2 <= (count := round((last - first) / step) + 1) <= _MOST_NODES:
            raise ValueError
        return np.linspace(first, last, count)

    def _epoch(self) -> np.datetime64:
        self._expect("EPOCH OF CURRENT MAP")
        time: np.datetime64 = from_calendar(*([number] for number in self._numbers(6, 0)))[0]
        return time

    def _latitude(self, latitude_deg: float, count: int) -> Floats:
        self._expect("LAT/LON1/LON2/DLON/H")
        if not abs(self._numbers(1)[0] - latitude_deg) < 0.06:
            raise ValueError
        values: list[int] = []
        while (width := 5 * min(count - len(values), _PER_LINE)) > 0:
            self.row = min(self.row + 1, len(self.lines) - 1)
            if len(text := self.lines.text(self.row).rstrip()) != width:
                raise ValueError
            values += [int(text[at : at + 5]) for at in range(0, width, 5)]
        return np.where(np.equal(values, _NO_VALUE), np.nan, np.multiply(values, 10.0**self.exponent))
