"""Rules on the messages themselves. They judge the whole log, whatever the period."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from overbound.core import Finding, Note, Output, Run, Table, rule
from overbound.core.drawing import counted
from overbound.plugins.sbas import indices, replay
from overbound.plugins.sbas.log import Log, load_log, when
from overbound.plugins.sbas.parameters import LOG_KEYS, Sbas
from overbound.plugins.sbas.sequences import ALERT_FRAMES, Breaches, day_breaches
from overbound.plugins.sbas.waits import OPTIONAL_TYPES, Wait, day_waits, longest_waits
from overbound.plugins.sbas.wording import MOPS, assessed

_ONLY_THE_LOG = "What was sent before or after the log, or by another GEO."


@rule(
    "sbas.frames",
    title="Preambles and CRCs",
    source=f"{MOPS}, appendix A: the message format",
    quantity="the number of faulty frames",
    method="""Each frame's CRC-24Q is computed over its first 226 bits. A wrong one may come from
        reception, so that frame counts as a gap in the log, and never against the system. Among the sound
        frames, the preambles 0x53, 0x9A and 0xC6 must follow one another from each second to the next.""",
    assumes="The log holds each CRC as it was received. One that a converter has recomputed shows nothing.",
    not_covered=_ONLY_THE_LOG,
    uses=LOG_KEYS,
)
def frames(case: Sbas, run: Run) -> Iterator[Output]:
    """Every frame has the next preamble of the cycle, and a right CRC."""
    log = run.shared(load_log, case)
    yield _none_of("preamble", run.shared(_breaches, case)["preamble"], "preambles break the cycle", log)
    if log.corrupt_s.size:
        yield Finding.inconclusive(
            f"The CRC is wrong in {counted(log.corrupt_s.size, 'frame')}, the first at "
            f"{when(log.corrupt_s[0])}. One log cannot tell the broadcast's fault from its receiver's. "
            "Add a second receiver's log.",
            subject="CRC",
        )
    elif log.unchecked:
        text = f"The log has no CRC for {counted(log.unchecked, 'frame')}. Give it as EMS or RINEX-B."
        yield Finding.inconclusive(text, subject="CRC")
    else:
        reason = f"The CRC is right in all {counted(len(log.as_sent), 'frame')}."
        yield Finding.at_most(0, 0, basis="observed", subject="CRC", reason=reason, incomplete=log.gaps)
    types, counts = np.unique(log.as_sent.type, return_counts=True)
    yield Table("types", "Frames by type", {"Type": types, "Frames": counts})
    yield from log.notes
    yield assessed(case, *log.span_s)


@rule(
    "sbas.intervals",
    title="Update intervals",
    source=f"{MOPS}, appendix A: the longest update intervals",
    quantity="the longest wait",
    method="""The value is the longest time from one sending of an item to the next. An item is a satellite in
        the UDREIs, the fast corrections and types 25 and 28, a band in type 18, a block in type 26, and
        otherwise the type. A satellite is owed its corrections only while it is monitored. A wait is counted
        only over seconds that the log holds, so a gap can never fail the system.""",
    not_covered=(_ONLY_THE_LOG, "Types 12, 27 and 28 are optional, and are judged only if the log has one."),
    uses=LOG_KEYS,
)
def intervals(case: Sbas, run: Run) -> Iterator[Output]:
    """Each item of data is sent again within its longest update interval."""
    log = run.shared(load_log, case)
    worst: dict[str, Wait] = {}
    work = partial(day_waits, unused_types=[type for type in OPTIONAL_TYPES if type not in log.frames.type])
    every = longest_waits(run.map(work, replay.days(log.frames), label="Timing the messages"), log.span_s[0])
    for wait in every:
        worst.setdefault(wait.subject, wait)
    for wait in sorted(worst.values(), key=lambda wait: (wait.subject[:4], len(wait.subject), wait.subject)):
        short = f"The log is too short to show an interval of {wait.limit_s:g} s. Add a longer one."
        yield Finding.at_most(
            wait.wait_s,
            wait.limit_s,
            basis="observed",
            unit="s",
            subject=wait.subject,
            worst_case={"since": when(wait.since_s)} | ({"item": wait.item} if wait.item else {}),
            worst_case_text=f"The wait{wait.item and ' for '}{wait.item} from {when(wait.since_s)}.",
            incomplete=log.gaps or (short if len(log.frames) < 2 * wait.limit_s else None),
        )
    subject, item, wait_s, limit_s, since_s = zip(*every, strict=True)
    columns = {"Data": subject, "Item": item, "Wait (s)": wait_s, "Limit (s)": limit_s}
    yield Table(
        "waits", "Longest wait for each item", columns | {"From": list(map(when, since_s))}, export=True
    )


@rule(
    "sbas.issues_of_data",
    title="Issues of data",
    source=f"{MOPS}, appendix A: IODP, IODI and IODF",
    quantity="the number of inconsistent messages",
    method="""An issue of data ties a message to another. Corrections need a satellite mask with their IODP
        within the 600 s before them, and delays a grid mask of their band and IODI within 1,200 s. A mask may
        not change under one issue of data while the old one is live. The IODF of a block of fast corrections
        counts 0, 1, 2, unless it is 3 for an alert.""",
    not_covered=(
        _ONLY_THE_LOG,
        "The IODE, which needs the ephemerides. The replay drops what does not match.",
    ),
    uses=LOG_KEYS,
)
def issues_of_data(case: Sbas, run: Run) -> Iterator[Output]:
    """Each message has the mask that its issue of data names, and fast corrections count in sequence."""
    log, found = run.shared(load_log, case), run.shared(_breaches, case)
    unmasked = "messages lack their mask, or change it under one issue of data"
    for subject, what in (
        ("IODP", unmasked),
        ("IODI", unmasked),
        ("IODF", "fast corrections are out of sequence"),
    ):
        if (breaches := found[subject]).judged:
            yield _none_of(subject, breaches, what, log)
        else:
            yield Finding.inconclusive(
                f"The log has no messages whose {subject} can be judged.", subject=subject
            )


@rule(
    "sbas.alerts",
    title="Repetition of alerts",
    source=f"{MOPS}, appendix A: alerts",
    quantity="the number of alerts that were not repeated",
    method=f"""An alert is a fast correction with an IODF of 3. It must lie in a run of {ALERT_FRAMES} frames,
        each a fast correction of the same block with that IODF, a type 6 or a type 0.""",
    not_covered=(
        _ONLY_THE_LOG,
        "Whether an alert was sent whenever one was due, and in time.",
        "Alerts in types 6 and 26 alone, which nothing marks off from a regular update.",
    ),
    uses=LOG_KEYS,
)
def alerts(case: Sbas, run: Run) -> Iterator[Output]:
    """Every alert in the log is sent four times in a row."""
    log = run.shared(load_log, case)
    breaches = run.shared(_breaches, case)["alerts"]
    finding = _none_of("", breaches, "alerts were sent fewer than four times", log)
    if finding.verdict == "pass" and not breaches.judged:
        finding = Finding.not_applicable("The log holds no alert.")
    yield finding
    if not breaches.judged:
        yield Note("The log holds no alert, so it does not show how the system repeats one.", "not_covered")


@rule(
    "sbas.safety_use",
    title="Fitness for safety use",
    source=f"{MOPS}, appendix A: message type 0",
    quantity="the number of frames of type 0",
    method="""A type 0 tells a receiver to erase the GEO's data and to ignore the GEO for a minute. Systems
        under test send it, some with a fast correction inside. It fails this rule in test mode too.""",
    not_covered=_ONLY_THE_LOG,
    uses=LOG_KEYS,
)
def safety_use(case: Sbas, run: Run) -> Iterator[Output]:
    """The GEO never sends a type 0: do not use for safety."""
    log = run.shared(load_log, case)
    sent_s = log.as_sent.of_type(0).sent_s
    yield _none_of("", Breaches(sent_s, sent_s[:0], len(log.as_sent)), "frames are of type 0", log)
    yield from indices.exhibits(case, run)


def _breaches(run: Run, case: Sbas) -> dict[str, Breaches]:
    days = list(
        run.map(day_breaches, replay.days(run.shared(load_log, case).frames), label="Checking the messages")
    )
    return {name: Breaches.joined(day[name] for day in days) for name in days[0]}


def _none_of(subject: str, breaches: Breaches, what: str, log: Log) -> Finding:
    certain_s, doubtful_s, judged = breaches
    doubt = (
        doubtful_s.size and f"At {when(doubtful_s[0])} the log holds too little to judge. Add a longer one."
    )
    return Finding.at_most(
        certain_s.size,
        0,
        basis="observed",
        subject=subject,
        reason=f"{certain_s.size:,} of {judged:,} {what}.",
        worst_case={"first": when(certain_s[0])} if certain_s.size else {},
        incomplete=log.gaps or doubt or None,
    )
