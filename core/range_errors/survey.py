"""A first look at each file, to learn which days depend on it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from overbound.core.contract.evidence import Evidence, SetAside, collect_set_asides
from overbound.core.formats.archives.clocks import read_clocks
from overbound.core.formats.archives.navigation import read_navigation
from overbound.core.formats.archives.sp3 import read_sp3
from overbound.core.gnss.constellations import CONSTELLATIONS, Constellation
from overbound.core.gnss.orbits.accuracy import is_odd_ura
from overbound.core.gnss.orbits.interpolation import NODES
from overbound.core.gnss.orbits.selection import NEIGHBOURHOOD_S, serving_times, transmission_assumed
from overbound.core.gnss.timescales import Times, duration

Content = TypeVar("Content")


@dataclass(frozen=True)
class NavigationSurvey:
    days: frozenset[int]
    """The days on which a record may be held, or may be the neighbour of one that is."""
    satellites: tuple[str, ...]
    records: int
    odd_uras: int
    assumed_transmissions: int


@dataclass(frozen=True)
class ProductSurvey:
    days: frozenset[int]
    """The days that hold one of the epochs."""
    nearby_days: frozenset[int]
    """The days whose interpolated orbits may use one of them."""
    satellites: tuple[str, ...]
    first: np.datetime64
    last: np.datetime64
    interval_s: float
    antenna_model: str


def survey_navigation(constellation: Constellation, file: Evidence) -> NavigationSurvey:
    records = read(read_navigation, file, constellation, report=True)
    reach = duration(records.fit_s + NEIGHBOURHOOD_S)
    last = serving_times(records)[1] + reach - duration(records.fit_s / 2)
    return NavigationSurvey(
        days=days_touched(records.toe - reach, last),
        satellites=tuple(np.unique(records.satellite).tolist()),
        records=len(records),
        odd_uras=int((is_odd_ura(records.accuracy_m)).sum())
        if CONSTELLATIONS[constellation].accuracy_is_index
        else 0,
        assumed_transmissions=int(transmission_assumed(records).sum()),
    )


def survey_product(constellation: Constellation, clocks: bool, file: Evidence) -> ProductSurvey | None:
    """Of a clock file or an SP3 file. None if it holds nothing of the constellation."""
    product = (
        read(read_clocks, file, constellation, report=True)
        if clocks
        else read(read_sp3, file, constellation, report=True)
    )
    time = product.time
    if not product.satellites or not len(time):
        return None
    reach = duration(0 if clocks else NODES * product.interval_s)
    return ProductSurvey(
        days=days_touched(time, time),
        nearby_days=days_touched(time - reach, time + reach),
        satellites=product.satellites,
        first=time[0],
        last=time[-1],
        interval_s=product.interval_s,
        antenna_model=product.antenna_model,
    )


def days_touched(starts: Times, stops: Times) -> frozenset[int]:
    """The days, counted from 1970, that any of the closed intervals touches."""
    first, last = (times.astype("datetime64[D]").astype(np.int64).tolist() for times in (starts, stops))
    return frozenset(day for a, b in set(zip(first, last, strict=True)) for day in range(a, b + 1))


def read(
    reader: Callable[[Evidence, Constellation], Content],
    file: Evidence,
    constellation: Constellation,
    *,
    report: bool = False,
) -> Content:
    """A file's content. Only the survey reports what was set aside, so that it is listed once."""
    content: Content
    content, set_aside = recently_read(reader, file, constellation)
    for entry in set_aside if report else ():
        file.set_aside(entry.reason, line=entry.line, count=entry.count)
    return content


# One day uses three navigation files, three orbit files and two clock files, and the next uses most again.
@lru_cache(maxsize=12)
def recently_read(
    reader: Callable[[Evidence, Constellation], Any], file: Evidence, constellation: Constellation
) -> tuple[Any, list[SetAside]]:
    with collect_set_asides() as set_aside:
        return reader(file, constellation), set_aside


def in_order(files: Iterable[Evidence]) -> list[Evidence]:
    """Each file once, in an order that does not depend on how the case lists them."""
    return sorted(set(files), key=lambda file: (file.name, file.sha256))
