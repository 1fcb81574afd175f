"""A rate or a share held against a limit, with its sampling error on both sides."""

from dataclasses import dataclass

from overbound.core.statistics.confidence import (
    count_lower_limit,
    count_upper_limit,
    share_lower_limit,
    share_upper_limit,
)


@dataclass(frozen=True)
class Rate:
    """What was observed, between its one-sided confidence limits."""

    observed: float
    lower: float
    upper: float
    confidence: float

    @classmethod
    def of_events(cls, events: float, exposure: float, confidence: float = 0.95) -> "Rate":
        """Independent events in an exposure, such as hours. The rate is per unit of that exposure."""
        if exposure <= 0:
            return cls(0.0, 0.0, float("inf"), confidence)
        lower, upper = count_lower_limit(events, confidence), count_upper_limit(events, confidence)
        return cls._around(events / exposure, lower / exposure, upper / exposure, confidence)

    @classmethod
    def of_share(cls, share: float, independent: float, confidence: float = 0.95) -> "Rate":
        """The share of some samples that were bad, where all of them are worth so many independent ones."""
        events = share * independent
        lower = share_lower_limit(events, independent, confidence)
        return cls._around(share, lower, share_upper_limit(events, independent, confidence), confidence)

    def against(self, limit: float) -> tuple[float, str | None]:
        """The value and the ``incomplete`` for `Finding.at_most`.

        It fails only if the lower confidence limit is over ``limit``, and passes only if the upper one is
        within it. The value is the observed one, unless that would fail unproved: then it is the lower limit.
        """
        if self.upper <= limit or self.lower > limit:
            return self.observed, None
        doubt = (
            f"The observed value is {self.observed:.3g}, and its {100 * self.confidence:g}% confidence "
            f"limits, {self.lower:.3g} and {self.upper:.3g}, lie on both sides of the limit. "
            "Add a longer record."
        )
        return (self.observed if self.observed <= limit else self.lower), doubt

    @classmethod
    def _around(cls, observed: float, lower: float, upper: float, confidence: float) -> "Rate":
        # Below a confidence of one half the limits cross, and the observed value is then all that is asked.
        return cls(observed, min(lower, observed), max(upper, observed), confidence)
