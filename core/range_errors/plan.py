"""From a case's files to one task for each day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.contract.run import Run
from overbound.core.formats.archives.antex import read_antennas
from overbound.core.formats.archives.nanu import confirmed_outages, read_notices
from overbound.core.gnss.constellations import CONSTELLATIONS, Constellation
from overbound.core.gnss.records import Antenna, Notice, Outage
from overbound.core.gnss.timescales import DAY_S, SECOND, duration, format_time, week_seconds
from overbound.core.range_errors.archives import Archives, PrecisePoint
from overbound.core.range_errors.day import Day
from overbound.core.range_errors.survey import (
    NavigationSurvey,
    ProductSurvey,
    in_order,
    survey_navigation,
    survey_product,
)

SHORTEST_INTERVAL_S = 1.0
Products = dict[Evidence, ProductSurvey]


@dataclass(frozen=True)
class Plan:
    days: tuple[Day, ...]
    satellites: tuple[str, ...]
    """All that any day may have."""
    notices: tuple[Notice, ...]
    outages: tuple[Outage, ...]
    remarks: tuple[str, ...]
    cautions: tuple[str, ...]


def plan_days(run: Run, archives: Archives) -> Plan:
    """Survey the files, and give each day those on which it depends."""
    constellation = archives.constellation
    if archives.antennas is None and archives.precise_point == "centre_of_mass":
        raise InputError(
            "Precise orbits give the centre of mass, and broadcast ones the antenna. Name an ANTEX file in "
            'antennas, or set precise_point = "phase_centre" if the orbits already refer to the antenna.'
        )
    files = in_order(archives.navigation)
    surveys = run.map(partial(survey_navigation, constellation), files, label="navigation files", cache=True)
    navigation = dict(zip(files, surveys, strict=True))
    if not any(survey.records for survey in navigation.values()):
        raise _nothing_in(files, f"{constellation} {CONSTELLATIONS[constellation].message} record")
    orbits = _products(run, archives, clocks=False)
    clocks = _products(run, archives, clocks=True) if archives.clocks else None
    first, last, interval_s = _grid(clocks or orbits)
    antennas = _antennas(run, archives, first, last)
    notices = _notices(run, archives)
    outages = _during(confirmed_outages(notices), first, last)

    navigation_on = _by_day((file, survey.days) for file, survey in navigation.items())
    orbits_on = _by_day((file, s.nearby_days if clocks else s.days) for file, s in orbits.items())
    clocks_on = _by_day((file, survey.days) for file, survey in (clocks or {}).items())
    days = []
    for number, begins, ends, epochs in _days(first, last, interval_s):
        day = Day(
            first=begins,
            epochs=epochs,
            interval_s=interval_s,
            constellation=constellation,
            precise_point=archives.precise_point,
            navigation=navigation_on.get(number, ()),
            precise=orbits_on.get(number, ()),
            clocks=clocks_on.get(number, ()) if clocks else None,
            antennas=_valid(antennas, begins, ends),
            outages=_during(outages, begins, ends),
        )
        days.append(day)

    used = {file for day in days for file in (*day.navigation, *day.precise)}
    for file in (*(file for file in files if navigation[file].records), *orbits):
        if file not in used:
            file.set_aside(f"The file lies outside the record, {format_time(first)} to {format_time(last)}.")
    heard = [survey for file, survey in navigation.items() if file in used]
    products = [*(survey for file, survey in orbits.items() if file in used), *(clocks or {}).values()]
    remarks = [*_navigation_remarks(heard, constellation), *_interval_remarks(clocks or orbits, interval_s)]
    cautions = tuple(_antenna_cautions(archives.precise_point, antennas, products))
    remarks += [*cautions, *_age_remarks(antennas, last)]
    satellites = set[str]().union(*(s.satellites for s in heard), *(s.satellites for s in products))
    return Plan(tuple(days), tuple(sorted(satellites)), notices, outages, tuple(remarks), cautions)


def _nothing_in(files: Sequence[Evidence], wanted: str) -> InputError:
    names = ", ".join(file.name for file in files[:3]) + (f" and {len(files) - 3} more" if files[3:] else "")
    return InputError(
        f"{names or 'No file is named'}: there is no {wanted}. Check the files and the constellation."
    )


def _products(run: Run, archives: Archives, *, clocks: bool) -> Products:
    files, kind = in_order(archives.clocks if clocks else archives.precise), "clock" if clocks else "orbit"
    survey = partial(survey_product, archives.constellation, clocks)
    surveys = run.map(survey, files, label=f"{kind} files", cache=True)
    if not (products := {file: found for file, found in zip(files, surveys, strict=True) if found}):
        raise _nothing_in(files, f"precise {archives.constellation} {kind}")
    return products


def _antennas(run: Run, archives: Archives, first: np.datetime64, last: np.datetime64) -> tuple[Antenna, ...]:
    if archives.antennas is None:
        return ()
    reader = partial(read_antennas, constellation=archives.constellation)
    (antennas,) = run.map(reader, [archives.antennas], label="antennas", cache=True)
    valid = _valid(antennas, first, last)
    if not valid and archives.precise_point == "centre_of_mass":
        wanted = f"{archives.constellation} antenna from {format_time(first)} to {format_time(last)}"
        raise _nothing_in([archives.antennas], wanted)
    return valid


def _notices(run: Run, archives: Archives) -> tuple[Notice, ...]:
    by_file = run.map(read_notices, in_order(archives.notices), label="notices", cache=True)
    return tuple(sorted(dict.fromkeys(n for some in by_file for n in some), key=lambda n: n.number))


def _grid(products: Products) -> tuple[np.datetime64, np.datetime64, float]:
    """The first and last epochs, and the shortest interval, of which every other must be a multiple."""
    timed = {file: survey for file, survey in products.items() if np.isfinite(survey.interval_s)}
    if not timed:
        raise InputError(f"{next(iter(products)).name}: there is only one epoch, so the interval is unknown.")
    finest = min(timed, key=lambda file: timed[file].interval_s)
    origin, interval_s = timed[finest].first, timed[finest].interval_s
    if not SHORTEST_INTERVAL_S <= interval_s <= DAY_S:
        raise InputError(
            f"{finest.name}: the interval is {interval_s:g} s, and must be from 1 to {DAY_S:,} s."
        )
    for file, survey in products.items():
        steps = np.array(
            [survey.first - origin, survey.last - origin, duration(np.nan_to_num(survey.interval_s))]
        )
        if np.any(steps % duration(interval_s)):
            raise InputError(
                f"{file.name}: its epochs are not among those of {finest.name}, every {interval_s:g} s from "
                f"{format_time(origin)}. Give files of one product."
            )
    return min(s.first for s in products.values()), max(s.last for s in products.values()), interval_s


def _days(
    first: np.datetime64, last: np.datetime64, interval_s: float
) -> Iterable[tuple[int, np.datetime64, np.datetime64, int]]:
    """Each day's number, its first and last epochs, and how many it has."""
    step, begins = np.timedelta64(round(interval_s * 1e9), "ns"), first
    while begins <= last:
        date = begins.astype("datetime64[D]")
        epochs = int((min(date + DAY_S * SECOND - np.timedelta64(1, "ns"), last) - begins) // step) + 1
        yield int(date.astype(np.int64)), begins, begins + (epochs - 1) * step, epochs
        begins = begins + epochs * step


def _by_day(files: Iterable[tuple[Evidence, frozenset[int]]]) -> dict[int, tuple[Evidence, ...]]:
    on: dict[int, tuple[Evidence, ...]] = {}
    for file, days in files:
        for day in days:
            on[day] = (*on.get(day, ()), file)
    return on


def _valid(antennas: Iterable[Antenna], first: np.datetime64, last: np.datetime64) -> tuple[Antenna, ...]:
    return tuple(
        a for a in antennas if a.valid_from <= last and (a.valid_until is None or a.valid_until >= first)
    )


def _during(outages: Iterable[Outage], first: np.datetime64, last: np.datetime64) -> tuple[Outage, ...]:
    return tuple(outage for outage in outages if outage.start <= last and outage.stop > first)


def _navigation_remarks(surveys: list[NavigationSurvey], constellation: Constellation) -> Iterable[str]:
    assumption = "the start of the fit interval" if CONSTELLATIONS[constellation].lead_share else "toe"
    total = sum(survey.records for survey in surveys)
    if not total:
        yield "No navigation file covers any epoch of the precise files."
    if odd := sum(survey.odd_uras for survey in surveys):
        yield (
            f"In {odd:,} of {total:,} broadcast records the URA is neither a nominal value nor an upper end. "
            "It was read as metres and rounded up to an upper end, which is the stricter reading."
        )
    if assumed := sum(survey.assumed_transmissions for survey in surveys):
        yield (
            f"In {assumed:,} of {total:,} broadcast records the transmission time is unknown, or more "
            f"than a fit interval from toe. They are taken to have been sent at {assumption}."
        )


def _interval_remarks(products: Products, interval_s: float) -> Iterable[str]:
    if coarser := sum(survey.interval_s > interval_s for survey in products.values()):
        yield (
            f"Samples are {interval_s:g} s apart, as in the finest precise file. The time between the "
            f"epochs of the coarser files ({coarser:,} of {len(products):,}) is unobserved."
        )


def _antenna_cautions(
    point: PrecisePoint, antennas: Sequence[Antenna], products: list[ProductSurvey]
) -> Iterable[str]:
    # A model is named like IGS20_2233: its frame, then the GPS week of its release.
    frames = {antenna.model[:5].upper() for antenna in antennas} - {""}
    named = {survey.antenna_model[:5].upper() for survey in products if survey.antenna_model[3:5].isdigit()}
    if point == "phase_centre":
        if named:
            yield (
                "The precise orbits are declared to give the phase centre, but they name the antenna model "
                f"{' and '.join(sorted(named))}, as centre-of-mass products do. If they give the centre of "
                "mass, the range errors are wrong by a metre or two."
            )
    elif frames and (others := sorted(named - frames)):
        yield (
            f"The precise files were made with the antenna model {' and '.join(others)}, but the ANTEX "
            f"file is {' and '.join(sorted(frames))}. Their offsets can differ by a metre, which enters the "
            "range errors."
        )


def _age_remarks(antennas: Sequence[Antenna], last: np.datetime64) -> Iterable[str]:
    weeks = [int(antenna.model[6:]) for antenna in antennas if antenna.model[6:].isdecimal()]
    if weeks and max(weeks) < week_seconds(last)[0]:
        yield (
            f"The ANTEX file dates from GPS week {max(weeks)}, before the record ends. "
            "It cannot show a PRN that has since passed to another vehicle."
        )
