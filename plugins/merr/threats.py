"""Takes a mode's threats from the case to their limits and risks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from overbound.core import Run
from overbound.core.gnss import Floats, Indices
from overbound.plugins.merr.older import Static, static_limits, static_merr
from overbound.plugins.merr.parameters import Merr, Mode
from overbound.plugins.merr.risk import Protection, k_ffmd
from overbound.plugins.merr.search import error_limits, highest_risks
from overbound.plugins.merr.sigma import sigma_min_m
from overbound.plugins.merr.sizes import room
from overbound.plugins.merr.spaces import Space, spaces_of

_CHUNK = 10_000


class Result(NamedTuple):
    """One threat, or one range. Its error and its limits are in the unit of its space."""

    name: str
    space: Space
    error: float
    limit: float
    static_limit: float
    statistic: float
    instant_s: float
    risk: float
    """Given the fault."""
    size: float
    """The worst size in a range, as a share of its end."""
    room: float
    """How many times as far a range could reach."""
    coarse: float


_NUMBERS = Result._fields[2:]


@dataclass(frozen=True)
class Assessment:
    """A mode's threats, the nearest to its limit first. They may be many, so they are kept as columns."""

    protection: Protection
    static: Static
    relative_detection_s: float
    prior: float
    """Of a fault on any of the satellites."""
    spaces: list[Space]
    names: list[str]
    space_numbers: Indices
    numbers: Floats

    def column(self, field: str) -> Floats:
        """One field of every `Result`."""
        return self.numbers[:, _NUMBERS.index(field)]

    @property
    def shapes(self) -> list[Space]:
        """One space for each shape that passes through the filters: that of the ranges, if it has any."""
        return list({(s.error, s.statistic): s for s in self.spaces if s.statistic_unit}.values())

    def results(self) -> Iterator[Result]:
        for start in range(0, len(self.names), _CHUNK):
            part = slice(start, start + _CHUNK)
            spaces = map(self.spaces.__getitem__, self.space_numbers[part].tolist())
            yield from map(
                Result._make, zip(self.names[part], spaces, *self.numbers[part].T.tolist(), strict=True)
            )


def shares_used(errors: Floats, limits: Floats) -> Floats:
    """The share of its limit that each error takes."""
    return np.asarray(np.divide(errors, limits, out=np.full(errors.size, np.inf), where=limits > 0))


def assess(merr: Merr, mode: Mode, allocation: float, run: Run) -> Assessment:
    terms, prior = merr.sigma_terms, mode.prior_per_approach * (merr.satellites or 1)
    protection = Protection(
        k_ffmd=k_ffmd(merr.p_ffmd) if merr.p_ffmd else float(merr.k_ffmd or 0),
        sigma_min_m=sigma_min_m(terms, sum(merr.smoothing_s or ()))
        if terms
        else float(merr.sigma_min_m or 0),
        threshold=mode.monitor.threshold_sigmas,
        allowed=allocation / prior,
    )
    static, spaces = static_merr(protection), list(spaces_of(merr, mode, protection))
    chunks = [
        replace(s, names=[], errors=s.errors[at : at + _CHUNK], statistics=s.statistics[at : at + _CHUNK])
        for s in spaces
        for at in range(0, len(s.names), _CHUNK)
    ]
    solve = partial(_solve, protection, static, merr.relative_detection_s)
    numbers = np.concatenate(list(run.map(solve, chunks, label="Threats")))
    order = np.argsort(-shares_used(numbers[:, 0], numbers[:, 1]), kind="stable")
    names = [name for space in spaces for name in space.names]
    return Assessment(
        protection,
        static,
        merr.relative_detection_s,
        prior,
        spaces,
        [names[at] for at in order.tolist()],
        np.repeat(np.arange(len(spaces)), [len(space.names) for space in spaces])[order],
        numbers[order],
    )


def _solve(protection: Protection, static: Static, relative_detection_s: float, space: Space) -> Floats:
    """The numbers of each threat's `Result`, one a row."""
    spans, errors, statistics = space.claimed_front(relative_detection_s), space.errors, space.statistics
    limits, points = error_limits(protection, spans, statistics)
    risks = highest_risks(protection, spans, statistics, errors).value
    # The limit is proved more tightly than the risk, and an error within it proves the allocation too.
    risks = np.where((errors <= limits) & (limits > 0), np.minimum(risks, protection.allowed), risks)
    older = static_limits(static, space.claimed_front(0.0), statistics)
    sizes = 1.0 if spans.size is None else spans.size[points]
    rooms = room(protection, spans, statistics, errors) if space.ranged else 1.0
    columns = errors, limits, older, statistics, spans.time_s[points], risks, sizes, rooms, spans.coarse
    return np.column_stack(np.broadcast_arrays(*columns))
