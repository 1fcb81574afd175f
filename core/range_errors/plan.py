"""From a case's files to one task for each day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from overbound.core.contract.errors import InputError
from overbound.core.contract.evidence import Evidence
from overbound.core.contract.run import Run
from overbound.core.formats.archives.antex import read_antennas
from overbound.core.formats.archives.nanu import read_notices
from overbound.core.formats.archives.outages import confirmed_outages
from overbound.core.gnss.constellations import CONSTELLATIONS, Constellation
from overbound.core.gnss.records import Notice, Outage
from overbound.core.gnss.timescales import DAY_S, LEAP_DAYS, SECOND, duration, format_time, to_gps
from overbound.core.range_errors.antennas import (
    AntennaModel,
    age_remarks,
    antenna_cautions,
    frame_of,
    model_for,
    oldest_first,
)
from overbound.core.range_errors.archives import Archives
from overbound.core.range_errors.day import Day
from overbound.core.range_errors.service import Vacancy, vacancies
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
    vacancies: tuple[Vacancy, ...]
    remarks: tuple[str, ...]
    cautions: tuple[str, ...]


def plan_days(run: Run, archives: Archives) -> Plan:
    """Survey the files, and give each day those on which it depends."""
    constellation = archives.constellation
    if not archives.antennas and archives.precise_point == "centre_of_mass":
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
    first, last, interval_s, slack_s = _grid(clocks or orbits)
    models = _antenna_models(run, archives, first, last)
    notices = _notices(run, archives)
    outages = _during(confirmed_outages(notices), first, last)

    navigation_on = _by_day((file, survey.days) for file, survey in navigation.items())
    orbits_on = _by_day((file, s.nearby_days if clocks else s.days) for file, s in orbits.items())
    clocks_on = _by_day((file, survey.days) for file, survey in (clocks or {}).items())
    days, frames = [], set[str]()
    for number, begins, ends, epochs in _days(first, last, interval_s):
        own_orbits = [orbits[file] for file in orbits_on.get(number, ())]
        serving = [clocks[file] for file in clocks_on.get(number, ())] if clocks else own_orbits
        own_frames = _frames(serving, own_orbits, number)
        frames.update(own_frames if serving else (), (frame_of(s.antenna_model) for s in own_orbits))
        day = Day(
            first=begins,
            epochs=epochs,
            interval_s=interval_s,
            slack_s=slack_s,
            constellation=constellation,
            precise_point=archives.precise_point,
            navigation=navigation_on.get(number, ()),
            precise=orbits_on.get(number, ()),
            clocks=clocks_on.get(number, ()) if clocks else None,
            antennas=tuple(
                model_for(models, frame, begins).valid(begins, ends) if models else () for frame in own_frames
            ),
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
    cautions = tuple(antenna_cautions(archives.precise_point, models, frames))
    remarks += [*cautions, *age_remarks(models, last), *_notice_remarks(notices, outages, first, last)]
    satellites = set[str]().union(*(s.satellites for s in heard), *(s.satellites for s in products))
    return Plan(
        tuple(days),
        tuple(sorted(satellites)),
        notices,
        outages,
        vacancies(models[-1] if models else None, notices),
        tuple(remarks),
        cautions,
    )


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


def _antenna_models(
    run: Run, archives: Archives, first: np.datetime64, last: np.datetime64
) -> list[AntennaModel]:
    files, reader = (
        in_order(archives.antenna_files),
        partial(read_antennas, constellation=archives.constellation),
    )
    models = oldest_first(map(AntennaModel.of, run.map(reader, files, label="antennas", cache=True)))
    if archives.precise_point == "centre_of_mass" and not any(model.valid(first, last) for model in models):
        raise _nothing_in(
            files, f"{archives.constellation} antenna from {format_time(first)} to {format_time(last)}"
        )
    return models


def _frames(serving: Sequence[ProductSurvey], orbits: Sequence[ProductSurvey], day: int) -> list[str]:
    """The antenna model of each file that gives a day's clocks. One that names none has its orbits'."""
    of_orbits = next((frame_of(survey.antenna_model) for survey in orbits if day in survey.days), "")
    return [frame_of(survey.antenna_model) or of_orbits for survey in serving] or [of_orbits]


def _notices(run: Run, archives: Archives) -> tuple[Notice, ...]:
    by_file = run.map(read_notices, in_order(archives.notices), label="notices", cache=True)
    # Of a notice that is given as a text and in a table, the text is kept, as it says when it was issued.
    ordered = sorted((n for some in by_file for n in some), key=lambda n: (n.number, n.issue_time_known))
    return tuple({replace(notice, issued=None): notice for notice in ordered}.values())


def _grid(products: Products) -> tuple[np.datetime64, np.datetime64, float, float]:
    """The first and last epochs, the shortest interval, and how far leap seconds may move an epoch off it.

    Every other interval must be a multiple of the shortest.
    """
    timed = {file: survey for file, survey in products.items() if np.isfinite(survey.interval_s)}
    if not timed:
        raise InputError(f"{next(iter(products)).name}: there is only one epoch, so the interval is unknown.")
    finest = min(timed, key=lambda file: timed[file].interval_s)
    origin, interval_s = timed[finest].first, timed[finest].interval_s
    if not SHORTEST_INTERVAL_S <= interval_s <= DAY_S:
        raise InputError(
            f"{finest.name}: the interval is {interval_s:g} s, and must be from 1 to {DAY_S:,} s."
        )
    first, last = min(s.first for s in products.values()), max(s.last for s in products.values())
    leaps = to_gps(LEAP_DAYS, "utc")
    slack_s = min(float(((leaps > first) & (leaps <= last)).sum()), interval_s / 4)
    for file, survey in products.items():
        off = (np.array([survey.first, survey.last]) - origin + duration(slack_s)) % duration(interval_s)
        if np.any(off > duration(2 * slack_s)) or duration(np.nan_to_num(survey.interval_s)) % duration(
            interval_s
        ):
            raise InputError(
                f"{file.name}: its epochs are not among those of {finest.name}, every {interval_s:g} s from "
                f"{format_time(origin)}. Give files of one product."
            )
    last = max(last, *(s.last + round(s.interval_s - interval_s) * SECOND for s in timed.values()))
    return first, last, interval_s, slack_s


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
            f"The finest precise file has samples {interval_s:g} s apart. In the coarser files "
            f"({coarser:,} of {len(products):,}), each sample stands for its own file's interval."
        )


def _notice_remarks(
    notices: Sequence[Notice], outages: Sequence[Outage], first: np.datetime64, last: np.datetime64
) -> Iterable[str]:
    excusing = {outage.notice for outage in outages}
    summaries = [n for n in notices if n.kind == "FCSTSUMM" and n.number not in excusing]
    if idle := [n.number for n in summaries if n.start and n.stop and n.start <= last and n.stop > first]:
        yield (
            f"These outage summaries excuse nothing: {', '.join(idle)}. No forecast of their time is among "
            "the notices that is shown to have been issued beforehand, and was not withdrawn."
        )
