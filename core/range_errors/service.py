"""The time in which a PRN had no vehicle in service, so that it has no record to miss."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from overbound.core.gnss.errors import RangeErrors, State
from overbound.core.gnss.records import Notice
from overbound.core.gnss.timescales import DAY_S, GPS_EPOCH, SECOND, WEEK_S, YEARS, duration
from overbound.core.range_errors.antennas import AntennaModel

_NEVER = np.datetime64(str(YEARS.stop), "ns")
# The last record of a vehicle may serve on after it has left, and dates are often given to the day.
_EDGE = duration(DAY_S / 4)


@dataclass(frozen=True)
class Vacancy:
    satellite: str
    start: np.datetime64
    stop: np.datetime64


def vacancies(model: AntennaModel | None, notices: Sequence[Notice]) -> tuple[Vacancy, ...]:
    """From the newest ANTEX file, and from the notices."""
    return (*(_between_entries(model) if model else ()), *_by_notice(notices, model))


def mark_vacancies(errors: RangeErrors, vacant: Iterable[Vacancy]) -> None:
    """Change the state of the samples with no record. A healthy record inside a vacancy disproves it."""
    for vacancy in vacant:
        if vacancy.satellite not in errors.satellites:
            continue
        state = errors.state[:, errors.satellites.index(vacancy.satellite)]
        first, stop = np.searchsorted(errors.time, np.array([vacancy.start, vacancy.stop]))
        inner = state[slice(*np.searchsorted(errors.time, [vacancy.start + _EDGE, vacancy.stop - _EDGE]))]
        if np.isin(inner, (State.NO_BROADCAST, State.UNHEALTHY, State.NOT_IN_SERVICE)).all():
            state[first:stop][state[first:stop] == State.NO_BROADCAST] = State.NOT_IN_SERVICE


def _between_entries(model: AntennaModel) -> Iterator[Vacancy]:
    """A file cannot show that a PRN stayed vacant after the week of its release."""
    known_until = _NEVER if model.week is None else GPS_EPOCH + (model.week + 1) * WEEK_S * SECOND
    taken_until: dict[str, np.datetime64] = {}
    for antenna in sorted(model.antennas, key=lambda antenna: antenna.valid_from):
        if (since := taken_until.get(antenna.satellite, GPS_EPOCH)) < antenna.valid_from:
            yield Vacancy(antenna.satellite, since, antenna.valid_from)
        taken_until[antenna.satellite] = max(
            since, _NEVER if antenna.valid_until is None else antenna.valid_until
        )
    yield from (
        Vacancy(name, since, known_until) for name, since in taken_until.items() if since < known_until
    )


def _by_notice(notices: Sequence[Notice], model: AntennaModel | None) -> Iterator[Vacancy]:
    """From a retirement to the next sign of a vehicle, and up to a first use from the notice before it."""
    for notice in notices:
        if notice.kind not in ("DECOM", "USABINIT") or (time := notice.start) is None:
            continue
        own = [n for n in notices if n.satellite == notice.satellite and n.number != notice.number]
        if notice.kind == "USABINIT":
            earlier = [t for n in own for t in (n.start, n.stop) if t is not None and t < time]
            yield Vacancy(notice.satellite, max(earlier, default=GPS_EPOCH), time)
        else:
            later = [
                n.start for n in own if n.start is not None and n.start > time and n.number > notice.number
            ]
            entries = [
                a.valid_from for a in (model.antennas if model else ()) if a.satellite == notice.satellite
            ]
            yield Vacancy(
                notice.satellite, time, min([*later, *(t for t in entries if t > time)], default=_NEVER)
            )
