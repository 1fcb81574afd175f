"""Which of several ANTEX files goes with each precise product."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from overbound.core.gnss.records import Antenna
from overbound.core.gnss.timescales import Times, week_seconds
from overbound.core.range_errors.archives import PrecisePoint


def frame_of(model: str) -> str:
    """A model is named like IGS20_2233: its frame, then the GPS week of its release."""
    return model[:5].upper() if model[3:5].isdigit() else ""


@dataclass(frozen=True)
class AntennaModel:
    """The content of one ANTEX file."""

    antennas: tuple[Antenna, ...]
    frames: frozenset[str]
    week: int | None
    """The GPS week of its release."""

    @classmethod
    def of(cls, antennas: tuple[Antenna, ...]) -> "AntennaModel":
        names = {antenna.model for antenna in antennas}
        weeks = [int(name[6:]) for name in names if name[6:].isdecimal()]
        return cls(antennas, frozenset(map(frame_of, names)) - {""}, max(weeks, default=None))

    @cached_property
    def _spans(self) -> Times:
        return np.array([(a.valid_from, a.valid_until) for a in self.antennas], "datetime64[ns]").reshape(
            -1, 2
        )

    def valid(self, first: np.datetime64, last: np.datetime64) -> tuple[Antenna, ...]:
        begins, ends = self._spans.T
        return tuple(compress(self.antennas, ((begins <= last) & ~(ends < first)).tolist()))


def oldest_first(models: Iterable[AntennaModel]) -> list[AntennaModel]:
    return sorted(models, key=lambda model: model.week or 0)


def model_for(models: Sequence[AntennaModel], frame: str, time: np.datetime64) -> AntennaModel:
    """The newest of a product's own frame. Failing that, the first that was released after the time."""
    if own := [model for model in models if frame in model.frames]:
        return own[-1]
    week = int(week_seconds(time)[0])
    return next((model for model in models if (model.week or 0) >= week), models[-1])


def antenna_cautions(point: PrecisePoint, models: Sequence[AntennaModel], frames: set[str]) -> Iterator[str]:
    """``frames`` are those of the precise files, with an empty one for any that names none."""
    named, given = frames - {""}, set[str]().union(*(model.frames for model in models))
    if point == "phase_centre":
        if named:
            yield (
                "The precise orbits are declared to give the phase centre, but they name the antenna model "
                f"{' and '.join(sorted(named))}, as centre-of-mass products do. If they give the centre of "
                "mass, the range errors are wrong by a metre or two."
            )
        return
    effect = "Their offsets can differ by a metre, which enters the range errors."
    if others := sorted(named - given):
        found = f"is {' and '.join(sorted(given))}" if given else "names no model"
        yield (
            f"The precise files were made with the antenna model {' and '.join(others)}, but the ANTEX "
            f"{'file' if len(models) == 1 else 'set'} {found}. {effect}"
        )
    if "" in frames and len(given) > 1:
        yield f"Some precise files name no antenna model, so their ANTEX file was chosen by date. {effect}"


def age_remarks(models: Sequence[AntennaModel], last: np.datetime64) -> Iterator[str]:
    if models and (week := models[-1].week) is not None and week < week_seconds(last)[0]:
        yield (
            f"The ANTEX file dates from GPS week {week}, before the record ends. "
            "It cannot show a PRN that has since passed to another vehicle."
        )
