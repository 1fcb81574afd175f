"""P[B], the probability that the facility does not learn of an event: by notices, or by its own monitors."""

from collections.abc import Iterator
from dataclasses import dataclass

from overbound.core import Note, NotShown, Output, Run
from overbound.core.drawing import format_number
from overbound.core.formats import read_almanac
from overbound.core.gnss import DAY_S
from overbound.core.products import HoldTest, RangeTests, facts
from overbound.plugins.ephemeris.parameters import Ephemeris


@dataclass(frozen=True)
class Missed:
    """P[B] for each kind of event."""

    failure: float
    manoeuvre: float
    is_floor: bool = False
    """A monitor is taken as perfect for want of a figure, so the risk can fail and cannot pass."""


@dataclass(frozen=True)
class Monitors:
    """Each monitor as it was shown to work here, or why it was not."""

    hold: HoldTest | NotShown
    range_tests: RangeTests | NotShown
    missed_detection: float | None
    """Neither rule covers every event, so how often a monitor misses one is for the case to declare."""

    @property
    def missed(self) -> Missed:
        """The zero-order hold answers stored failures, and the range tests manoeuvres."""
        shown = isinstance(self.hold, HoldTest), isinstance(self.range_tests, RangeTests)
        failure, manoeuvre = ((self.missed_detection or 0.0) if works else 1.0 for works in shown)
        return Missed(failure, manoeuvre, is_floor=self.missed_detection is None and any(shown))

    @property
    def gap(self) -> str | None:
        if isinstance(self.range_tests, NotShown):
            return "Without notices or the range tests, nothing covers Type A2 threats."
        if self.missed_detection is None:
            return "Nothing shows that they never miss an event. Add ephemeris.monitor_missed_detection."
        return None

    @property
    def summary(self) -> str:
        return " ".join(
            f"No credit for the {name}: {test}" if isinstance(test, NotShown) else f"Credit for the {name}."
            for name, test in (("zero-order hold", self.hold), ("range tests", self.range_tests))
        )


def shown_monitors(case: Ephemeris, run: Run) -> Monitors:
    return Monitors(_hold(case, run), _range_tests(case, run), case.monitor_missed_detection)


def _hold(case: Ephemeris, run: Run) -> HoldTest | NotShown:
    try:
        test = run.get(case.hold_test)
    except NotShown as lack:
        return lack
    return test if test.error_m <= case.hazardous_error_m else _too_coarse(test.error_m)


def _range_tests(case: Ephemeris, run: Run) -> RangeTests | NotShown:
    try:
        tests = run.get(case.range_tests)
    except NotShown as lack:
        return lack
    if tests.horizon_s < DAY_S * case.exposure_days:
        return NotShown(
            f"They were judged for {tests.horizon_s / 3600:g} h, less than ephemeris.exposure_days."
        )
    return tests if tests.error_m <= case.hazardous_error_m else _too_coarse(tests.error_m)


def _too_coarse(error_m: float) -> NotShown:
    return NotShown(f"An error of {error_m:g} m can escape, which is above ephemeris.hazardous_error_m.")


def conditions(case: Ephemeris, monitors: Monitors) -> Iterator[Output]:
    """What the credit assumes, and the facts for which the range tests must have been judged."""
    for name, test, events in (
        ("zero-order hold", monitors.hold, "ephemerides, counting slow errors and those with no predecessor"),
        (
            "range tests",
            monitors.range_tests,
            "manoeuvres, counting the sizes and directions that were not judged",
        ),
    ):
        if monitors.missed_detection is not None and not isinstance(test, NotShown):
            share = format_number(monitors.missed_detection)
            yield Note(f"At most {share} of hazardous {events}, escape the {name}.", "assumption")
    if isinstance(monitors.range_tests, NotShown):
        return
    if (site := case.site) is None:
        yield Note("The site is at one of the latitudes for which the range tests were judged.", "assumption")
        yield facts.ORBITS.relied_on("ephemeris.mitigation", [facts.Orbit()])
        return
    yield facts.SITE.relied_on("ephemeris.site", [site.place])
    yield facts.ORBITS.relied_on("ephemeris.site.almanac", facts.Orbit.each_of(read_almanac(site.almanac)))
    yield facts.ELEVATIONS.relied_on("ephemeris.site.mask_deg", (site.mask_deg, 90), "GBAS")
