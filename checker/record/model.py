"""The results record, format 1.

Stored records must open in every later release, so a new field needs a default.
"""

import datetime
import math
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, JsonValue, PlainSerializer

from overbound.core import Basis, Exposure, Verdict
from overbound.core.contract.exhibits import DeviationKind
from overbound.core.contract.findings import Comparison

Number = Annotated[float, PlainSerializer(lambda number: number if math.isfinite(number) else str(number))]
CaseVerdict = Literal["pass", "fail", "inconclusive", "error"]
Origin = Literal["ruleset", "base", "case", "set", "default"]
WaiverStatus = Literal["valid", "expired", "exceeded", "incomplete", "unused", "refused"]
FileRole = Literal["case", "ruleset", "table", "evidence", "font"]

EXIT_CODES: dict[CaseVerdict, int] = {"pass": 0, "fail": 1, "inconclusive": 3, "error": 4}


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class RiskEntry(Entry):
    probability: Number | None
    allocation: Number | None
    exposure: Exposure


class WaiverEntry(Entry):
    rule: str
    subject: str
    reason: str
    approver: str
    expires: datetime.date
    up_to: Number | None
    incomplete_evidence: bool = False
    status: WaiverStatus


class FindingEntry(Entry):
    rule: str
    subject: str = ""
    verdict: Verdict
    value: Number | None = None
    comparison: Comparison | None = None
    limit: Number | None = None
    unit: str = ""
    basis: Basis | None = None
    reason: str = ""
    incomplete: str | None = None
    """What the evidence lacks. Beside a failure, it means that the true value may be worse."""
    worst_case: dict[str, JsonValue] = {}
    risk: RiskEntry | None = None
    waiver: WaiverEntry | None = None

    @property
    def name(self) -> str:
        return f"{self.rule} ({self.subject})" if self.subject else self.rule

    @property
    def waived(self) -> bool:
        return self.waiver is not None and self.waiver.status == "valid"

    @property
    def margin(self) -> float | None:
        """The room left, as a share of the limit. Negative beyond it; None if there is no such share."""
        if self.value is None or not self.limit:
            return None
        room = self.value - self.limit if self.comparison == ">=" else self.limit - self.value
        if math.isinf(self.limit):
            return math.copysign(1, room)
        # A value far below its limit is lost in the subtraction, and still leaves less than the whole.
        return (
            math.nextafter(1, 0) if room == self.limit and 0 < self.value < room else room / abs(self.limit)
        )


class DeviationEntry(Entry):
    kind: DeviationKind
    subject: str
    text: str


class Notice(Entry):
    """Something that a reviewer should know, and that changes no verdict."""

    kind: Literal["dropped", "not_judged", "unbudgeted", "citation"]
    text: str


class FigureEntry(Entry):
    key: str
    title: str
    caption: str = ""


class TableEntry(Entry):
    key: str
    title: str
    caption: str = ""
    headings: list[str]
    rows: list[list[JsonValue]]
    total_rows: int
    export: bool = False


class NoteEntry(Entry):
    kind: Literal["remark", "assumption", "not_covered", "caution"]
    text: str
    verbatim: bool = False


class RuleEntry(Entry):
    id: str
    title: str
    requirement: str
    source: str
    equations: list[str] = []
    method: str = ""
    departures: list[str] = []
    totals_risks: bool = False
    notes: list[NoteEntry] = []
    tables: list[TableEntry] = []
    figures: list[FigureEntry] = []


class RulesetEntry(Entry):
    id: str
    title: str = ""
    source: str
    extends: str | None = None
    rules: list[str]
    optional: list[str] = []
    leaves_out: list[str] = []
    file: str | None = None
    """None for a ruleset that comes with the tool or a plugin."""
    sha256: str


class InputEntry(Entry):
    path: str
    value: JsonValue
    origin: Origin
    file: str = ""
    """The file or the ruleset in which the value is written."""
    source: str | None = None
    assumption: str | None = None
    unused: str | None = None
    limit: Literal["upper", "lower"] | None = None


class FileEntry(Entry):
    name: str
    sha256: str
    size: int
    role: FileRole
    named_by: list[str] = []
    """Each place that names the file, as ``FILE: PATH``."""


class PluginEntry(Entry):
    family: str
    package: str
    """The distribution, or the name of a file given by ``--plugin``."""
    version: str | None
    sha256: str
    local: bool = False


class SetAsideEntry(Entry):
    file: str
    line: int | None
    count: int
    reason: str


class Snapshot(Entry):
    """The parts of a record that a comparison reads."""

    verdict: CaseVerdict
    partial: bool
    title: str
    case: str
    date: datetime.date
    digest: str
    deviations: list[DeviationEntry]
    findings: list[FindingEntry]
    waivers: list[WaiverEntry]
    rulesets: list[RulesetEntry]
    inputs: list[InputEntry]
    files: list[FileEntry]
    plugins: list[PluginEntry]
    versions: dict[str, str]


class Callout(Entry):
    """A part of a change that an approver must not miss."""

    kind: Literal["verdict", "removed", "deviation", "waiver", "erosion", "limit"]
    text: str
    step_back: bool


class ValueChange(Entry):
    """An input, a file's hash or a version. None on the side that does not have it."""

    name: str
    before: JsonValue
    after: JsonValue
    limit: Literal["loosened", "tightened"] | None = None


class Standing(Entry):
    """A finding on one side of a change."""

    verdict: Verdict
    waived: bool
    value: Number | None
    limit: Number | None
    margin: Number | None


class FindingChange(Entry):
    rule: str
    subject: str
    before: Standing | None
    after: Standing | None
    margin_to_old_limit: Number | None = None
    """The new value's margin against the old limit, which a loosened limit cannot flatter."""

    @property
    def name(self) -> str:
        return f"{self.rule} ({self.subject})" if self.subject else self.rule


class Change(Entry):
    """How a case differs from its baseline. The rest follows from ``baseline`` and the new record."""

    baseline: Snapshot
    callouts: list[Callout]
    findings: list[FindingChange]
    """Every finding of either side, the largest changes for the worse first."""
    inputs: list[ValueChange]
    files: list[ValueChange]
    versions: list[ValueChange]

    @property
    def steps_back(self) -> list[Callout]:
        return [callout for callout in self.callouts if callout.step_back]


class Record(Entry):
    format: Literal[1] = 1
    verdict: CaseVerdict
    partial: bool
    strict: bool
    title: str
    system: str
    description: str = ""
    date: datetime.date
    date_given: bool
    digest: str
    """SHA-256 over the files, the rulesets and the overrides."""
    case: str
    overrides: list[str] = []
    only: list[str] = []
    deviations: list[DeviationEntry]
    findings: list[FindingEntry]
    waivers: list[WaiverEntry] = []
    notices: list[Notice] = []
    rules: list[RuleEntry]
    rulesets: list[RulesetEntry]
    inputs: list[InputEntry]
    files: list[FileEntry]
    set_aside: list[SetAsideEntry] = []
    plugins: list[PluginEntry]
    versions: dict[str, str]
    change: Change | None = None

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.verdict]

    def snapshot(self) -> Snapshot:
        return Snapshot(**{name: getattr(self, name) for name in Snapshot.model_fields})

    def finding(self, rule: str, subject: str = "") -> FindingEntry:
        """The one finding with this rule and subject."""
        for finding in self.findings:
            if (finding.rule, finding.subject) == (rule, subject):
                return finding
        raise KeyError((rule, subject))

    def to_json(self) -> str:
        """Strict JSON, the same for the same inputs, date and versions."""
        return self.model_dump_json(indent=1) + "\n"
