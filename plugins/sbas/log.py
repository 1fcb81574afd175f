"""One GEO's frames from all the files, in order of time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from overbound.core import Evidence, InputError, Note, Run
from overbound.core.drawing import counted
from overbound.core.formats.sbas import MessageFile, Tags, read_messages
from overbound.core.gnss import DAY_S, Indices, format_time
from overbound.core.gnss.sbas import Frames, as_time
from overbound.plugins.sbas.parameters import Sbas

LONGEST_DAYS = 400


@dataclass(frozen=True, eq=False)
class Log:
    as_sent: Frames
    corrupt_s: Indices
    """The seconds whose only frame has a wrong CRC."""
    unchecked: int
    """How many frames come from files that have no CRC."""
    test_mode: bool
    notes: tuple[Note, ...]

    @cached_property
    def frames(self) -> Frames:
        """As the receiver takes them."""
        return self.as_sent.in_test_mode() if self.test_mode else self.as_sent

    @property
    def span_s(self) -> tuple[int, int]:
        """The first second, and the first after the log."""
        return int(self.as_sent.sent_s[0]), int(self.as_sent.sent_s[-1]) + 1

    @property
    def gaps(self) -> str | None:
        """Why the log cannot show what was sent at every second."""
        if not (missing := self.as_sent.missing):
            return None
        first_s = self.as_sent.sent_s[np.flatnonzero(self.as_sent.follows_gap)[1] - 1] + 1
        return (
            f"The log has no sound frame for {counted(missing, 'second')}, the first at {when(first_s)}. "
            "Add a log that fills the gaps."
        )


def when(second: int | np.integer) -> str:
    return format_time(as_time([int(second)])[0])


def load_log(run: Run, case: Sbas) -> Log:
    read = partial(read_messages, prn=case.prn, tags=case.time_tags)
    parts = list(run.map(read, case.messages, label="Reading the messages"))
    sent_s = np.concatenate([part.sent_s for part in parts])
    if not sent_s.size:
        held = ", ".join(map(str, sorted({prn for part in parts for prn in part.prns}))) or "none"
        raise InputError(
            f"sbas.geo: sbas.messages holds no sound frame of PRN {case.prn}. Its PRNs are: {held}."
        )
    source = np.repeat(np.arange(len(parts), dtype=np.int32), [part.sent_s.size for part in parts])
    has_crc, notes = (
        np.array([part.has_crc for part in parts]),
        tuple(_notes(case.messages, parts, case.time_tags)),
    )
    corrupt_s = np.concatenate([part.corrupt_s for part in parts])
    line = np.concatenate([part.line for part in parts], dtype=np.int32)
    octets = np.concatenate([part.octets for part in parts])
    # A month's frames are 100 MB, so no more than two copies of them are held at once.
    del parts
    # Of two copies of a frame, the one that came with its CRC is kept.
    order = np.lexsort((~has_crc[source], sent_s))
    sent_s, source, line, octets = sent_s[order], source[order], line[order], octets[order]
    del order
    if sent_s[-1] - sent_s[0] > LONGEST_DAYS * DAY_S:
        first, last = (
            f"{case.messages[source[at]].name}, line {line[at]} ({when(sent_s[at])})" for at in (0, -1)
        )
        raise InputError(
            f"{last}: it is more than the limit of {LONGEST_DAYS} days after {first}. "
            "Mend the wrong date, or split the case."
        )
    again = np.flatnonzero(np.diff(sent_s) == 0) + 1
    unlike = (octets[again] != octets[again - 1]).any(axis=1)
    disputed, copy = np.isin(sent_s, sent_s[again[unlike]]), np.zeros(len(sent_s), dtype=bool)
    copy[again] = ~disputed[again]
    for unused, reason in (
        (copy, "Exact copies of other frames."),
        (disputed, "Unlike frames for one second."),
    ):
        for index in np.unique(source[unused]):
            lines = line[unused & (source == index)]
            case.messages[index].set_aside(reason, line=lines.min(), count=lines.size)
    if not (keep := ~copy & ~disputed).any():
        raise InputError(
            f"{case.messages[0].name}: the files give unlike frames for every second. Check their times."
        )
    frames = Frames(sent_s, octets) if keep.all() else Frames(sent_s[keep], octets[keep])
    corrupt_s = np.unique(corrupt_s[~np.isin(corrupt_s, frames.sent_s)])
    return Log(frames, corrupt_s, int((~has_crc[source] & keep).sum()), case.test_mode, notes)


def _notes(files: Sequence[Evidence], parts: Sequence[MessageFile], declared: Tags | None) -> Iterator[Note]:
    for file, part in zip(files, parts, strict=True):
        if (back := np.flatnonzero(np.diff(part.sent_s) < 0)).size:
            yield Note(
                f"{file.name}, line {part.line[back[0] + 1]}: the time runs back. The frames were sorted."
            )
        if declared and part.has_crc:
            yield Note(
                f"sbas.time_tags does not apply to {file.name}: {part.format} fixes what a time marks."
            )
        elif declared and part.sent_s.size and not part.inferred:
            text = (
                f"The times of {file.name} mark the {declared} of a frame, which its preambles do not show."
            )
            yield Note(text, "assumption")
        elif part.inferred and declared is None:
            yield Note(
                f"The times of {file.name} are taken to mark the {part.inferred} of a frame, from the phase "
                "of its preambles. sbas.time_tags overrules that.",
                "assumption",
            )
        elif part.inferred and declared != part.inferred:
            yield Note(
                f"sbas.time_tags has the times of {file.name} mark the {declared} of a frame, and the phase "
                f"of its preambles points to the {part.inferred}.",
                "caution",
            )
