"""The results record, format 1.

Stored records must open in every later release, so a new field needs a default.
"""

import datetime
import io
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, JsonValue, PlainSerializer, PrivateAttr
from pydantic_core import to_json

from overbound.core import Basis, Exposure, Verdict, finding_name, in_part, suggest
from overbound.core.contract.exhibits import DeviationKind, NoteKind
from overbound.core.contract.findings import Comparison
from overbound.core.contract.kinds import ScopeShape
from overbound.record.exhibits import Exhibits
from overbound.record.sensitivity import Sensitivity

if TYPE_CHECKING:
    import matplotlib.figure

Number = Annotated[float, PlainSerializer(lambda number: number if math.isfinite(number) else str(number))]
CaseVerdict = Literal["pass", "fail", "inconclusive", "error"]
Origin = Literal["ruleset", "base", "case", "set", "gnss", "default"]
WaiverStatus = Literal["valid", "expired", "exceeded", "incomplete", "unused", "refused", "unbounded"]
FileRole = Literal["case", "ruleset", "table", "evidence", "font", "logo"]
Paper = Literal["A4", "Letter"]

EXIT_CODES: dict[CaseVerdict, int] = {"pass": 0, "fail": 1, "inconclusive": 3, "error": 4}
_FINDINGS_AT_ONCE = 500
CONSISTENCY = "system.consistency"
"""The engine's own rule. It has a finding only where two keys describe different systems."""


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class RiskEntry(Entry):
    probability: Number | None
    allocation: Number | None
    exposure: Exposure


class MeasureEntry(Entry):
    name: str
    value: Number
    unit: str = ""


class AboutFinding(Entry):
    """A finding is identified by its part, its rule and its subject."""

    part: str = ""
    rule: str
    subject: str = ""

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.part, self.rule, self.subject

    @property
    def rule_name(self) -> str:
        return in_part(self.part, self.rule)

    @property
    def name(self) -> str:
        return finding_name(self.rule, self.subject, self.part)


class WaiverEntry(AboutFinding):
    reason: str
    approver: str
    expires: datetime.date
    up_to: Number | None
    incomplete_evidence: bool = False
    status: WaiverStatus


class FindingEntry(AboutFinding):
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
    measures: list[MeasureEntry] = []
    risk: RiskEntry | None = None
    waiver: WaiverEntry | None = None
    quantity: str = ""
    worst_case_text: str = ""
    whole: Number | None = None
    derived: bool = False
    """Whether it falls short only because other findings do. Its waiver may then be one of theirs."""

    @property
    def waived(self) -> bool:
        return self.waiver is not None and self.waiver.status == "valid"

    @property
    def margin(self) -> float | None:
        """The room left, as a share of the limit. Negative beyond it; None if there is no such share.

        For a share of a whole, such as an availability, it is a share of the shortfall that is allowed.
        """
        value, limit = self.value, self.limit
        if value is None or not limit:
            return None
        if self.comparison != ">=":
            room = limit - value
        elif self.whole is None:
            room = value - limit
        else:
            return (value - limit) / (self.whole - limit) if limit < self.whole else None
        if math.isinf(limit):
            return math.copysign(1, room)
        # A value far below its limit is lost in the subtraction, and still leaves less than the whole.
        return math.nextafter(1, 0) if room == limit and 0 < value < room else room / abs(limit)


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
    kind: NoteKind
    text: str
    verbatim: bool = False


class ClaimEntry(Entry):
    """`overbound.core.contract.claims` documents it, and the hazard."""

    id: str
    text: str
    under: str = ""
    strategy: str = ""
    hazard: str = ""
    rules: list[str] = []
    subjects: list[str] = []
    documents: dict[str, str] = {}


class HazardEntry(Entry):
    id: str
    text: str
    subject: str


class RuleEntry(Entry):
    part: str = ""
    id: str
    title: str
    requirement: str
    source: str
    equations: list[str] = []
    symbols: str = ""
    method: str = ""
    departures: list[str] = []
    totals_risks: bool = False
    late: bool = False
    """Whether it may read the findings of other rules."""
    notes: list[NoteEntry] = []
    tables: list[TableEntry] = []
    figures: list[FigureEntry] = []
    claims: list[ClaimEntry] = []
    hazards: list[HazardEntry] = []

    @property
    def name(self) -> str:
        return in_part(self.part, self.id)


class RequirementEntry(Entry):
    id: str
    clause: str
    text: str
    rules: list[str] = []
    subjects: list[str] = []
    whichever: bool = False
    not_judged: str = ""
    restated: bool = False
    """Whether the applicant's own ruleset put it in the place of one that comes with the tool or a plugin."""


class RulesetEntry(Entry):
    part: str = ""
    id: str
    title: str = ""
    source: str
    extends: str | None = None
    rules: list[str]
    optional: list[str] = []
    leaves_out: list[str] = []
    requirements: list[RequirementEntry] = []
    """With those of the rulesets that it extends, whose own entries then list none."""
    cautions: list[str] = []
    file: str | None = None
    """None for a ruleset that comes with the tool or a plugin."""
    sha256: str


class InputEntry(Entry):
    path: str
    value: JsonValue
    origin: Origin
    file: str = ""
    """The file or the ruleset in which the value is written, or the key of [gnss] from which it comes."""
    source: str | None = None
    assumption: str | None = None
    unused: str | None = None
    limit: Literal["upper", "lower"] | None = None
    scope: ScopeShape | None = None
    """How it sets the scope of the claim, if it does."""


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


class PartEntry(Entry):
    name: str
    title: str
    case: str
    verdict: CaseVerdict


class ProductEntry(Entry):
    """Who provided what to whom. Names are ``PART/id`` within a part."""

    name: str
    description: str
    source: str
    status: Literal["provided", "not_shown", "error"]
    basis: Basis | None = None
    reason: str = ""
    """Why there is no product, or the gaps of the one that there is."""
    shown_by: list[str] = []
    consumers: list[str]
    """The rules and the products that took it."""


class FactEntry(Entry):
    """What one key counts on, held against what another covers."""

    part: str = ""
    fact: str
    relied_key: str
    relied: str
    covered_key: str
    covered: str
    holds: bool


class DocumentEntry(Entry):
    number: str = ""
    issue: str = ""
    organisation: str = ""
    change_request: str = ""
    scope: str = ""
    signatures: list[str] = ["Author", "Reviewer", "Approver"]
    """The roles that sign the report."""
    paper: Paper = "A4"
    logo: str | None = None
    """The name of a file of the record."""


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

    kind: Literal["verdict", "removed", "deviation", "waiver", "erosion", "limit", "scope"]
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
    unit: str = ""
    measures: list[MeasureEntry] = []


class FindingChange(AboutFinding):
    before: Standing | None
    after: Standing | None
    margin_to_old_limit: Number | None = None
    """The new value's margin against the old limit, which a loosened limit cannot flatter."""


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

    @property
    def exit_code(self) -> int:
        return EXIT_CODES["fail" if self.steps_back else "pass"]

    def __repr__(self) -> str:
        from overbound.record.display import change_line

        return change_line(self)

    def _repr_html_(self) -> str:
        from overbound.record.display import change_html

        return change_html(self)


class Record(Entry):
    format: Literal[1] = 1
    verdict: CaseVerdict
    partial: bool
    strict: bool
    title: str
    system: str
    description: str = ""
    illustrative: bool = False
    """Whether the case, or a part of it, says that its values are those of no real system."""
    document: DocumentEntry = DocumentEntry()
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
    parts: list[PartEntry] = []
    products: list[ProductEntry] = []
    facts: list[FactEntry] = []
    glossary: dict[str, str] = {}
    """The terms that the case's families define."""
    change: Change | None = None
    sensitivity: Sensitivity | None = None
    _exhibits: Exhibits = PrivateAttr(default_factory=Exhibits)

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.verdict]

    def snapshot(self) -> Snapshot:
        return Snapshot(**{name: getattr(self, name) for name in Snapshot.model_fields})

    def finding(self, rule: str, subject: str = "", part: str = "") -> FindingEntry:
        """The one finding with this rule and subject, at the top of the case or in a part."""
        for finding in self.findings:
            if finding.identity == (part, rule, subject):
                return finding
        raise KeyError((rule, subject, part) if part else (rule, subject))

    def findings_table(self) -> dict[str, list[Any]]:
        """Every finding, as columns that ``pandas.DataFrame`` accepts."""
        keys = "part rule subject verdict waived value comparison limit unit margin basis reason"
        return {key: [getattr(finding, key) for finding in self.findings] for key in keys.split()}

    @property
    def tables(self) -> list[tuple[str, str]]:
        """The arguments of `table`: a rule, as ``PART/rule`` within a part, and a key."""
        return [(rule.name, table.key) for rule in self.rules for table in rule.tables]

    @property
    def figures(self) -> list[tuple[str, str]]:
        """The arguments of `figure`."""
        return [(rule.name, figure.key) for rule in self.rules for figure in rule.figures]

    def table(self, rule: str, key: str) -> dict[str, Any]:
        """A rule's table with every row, as columns by heading that ``pandas.DataFrame`` accepts."""
        _check_named("table", (rule, key), self.tables)
        entry = next(t for each in self.rules if each.name == rule for t in each.tables if t.key == key)
        if self._exhibits.evaluation is not None:
            columns = self._exhibits.evaluation.tables[rule, key].columns
            return {heading: c.copy() if hasattr(c, "copy") else list(c) for heading, c in columns.items()}
        if len(entry.rows) < entry.total_rows:
            raise LookupError(
                f"A stored record keeps only the first rows of {rule} {key}. Run `check` again."
            )
        return {heading: [row[at] for row in entry.rows] for at, heading in enumerate(entry.headings)}

    def figure(self, rule: str, key: str) -> "matplotlib.figure.Figure":
        """A rule's figure, as the report draws it."""
        _check_named("figure", (rule, key), self.figures)
        if self._exhibits.draw is None:
            raise LookupError("A stored record holds no figure. Run `check` again.")
        canvas: matplotlib.figure.Figure = self._exhibits.draw(rule, key)
        return canvas

    def __repr__(self) -> str:
        from overbound.record.display import record_line

        return record_line(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        from overbound.record.display import record_html

        return record_html(self)

    def to_json(self) -> str:
        """Strict JSON, the same for the same inputs, date and versions."""
        return self.json_bytes().decode()

    def json_bytes(self) -> bytes:
        """`to_json` as UTF-8."""
        whole = io.BytesIO()
        whole.writelines(self.json_pieces())
        return whole.getvalue()

    def json_pieces(self) -> Iterator[bytes]:
        """`json_bytes` a piece at a time, so that a large record is never whole in memory."""
        rest = self.model_copy(update={"findings": []})
        head, key, tail = (to_json(rest, indent=1) + b"\n").partition(b'\n "findings": [')
        yield head + key
        for start in range(0, len(self.findings), _FINDINGS_AT_ONCE):
            text = to_json({"findings": self.findings[start : start + _FINDINGS_AT_ONCE]}, indent=1)
            yield b"," * bool(start) + text[len(key) + 1 : -len(b"\n ]\n}")]
        yield b"\n " * bool(self.findings) + tail


def _check_named(what: str, name: tuple[str, str], known: list[tuple[str, str]]) -> None:
    if name not in known:
        hint = suggest(" ".join(name), map(" ".join, known))
        raise LookupError(f"There is no {what} {' '.join(name)}. {hint}")
