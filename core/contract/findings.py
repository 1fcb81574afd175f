"""What a rule finds. A rule gives a value and a limit; the verdict follows from them."""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, make_dataclass
from typing import Literal, SupportsFloat, TypedDict, Unpack, get_args

Verdict = Literal["pass", "fail", "inconclusive", "not_applicable", "error"]
"""What the engine concludes of one finding."""
Comparison = Literal["<=", "<", ">="]
Basis = Literal["bound", "grid", "observed", "calculated"]
"""Whether a result is a proved bound, the worst point of a grid, observed, or calculated."""
Exposure = Literal["per approach", "per hour"]
"""What a risk is counted over."""

_COMPARE = {"<=": operator.le, "<": operator.lt, ">=": operator.ge}
_WEAKEST_FIRST: tuple[Basis, ...] = ("observed", "grid", "calculated", "bound")


def weakest_basis(bases: Iterable[Basis | None]) -> Basis | None:
    """A result can be trusted as far as the weakest of those on which it rests."""
    return min(filter(None, bases), key=_WEAKEST_FIRST.index, default=None)


def within(value: float, comparison: Comparison, limit: float) -> bool:
    return bool(_COMPARE[comparison](value, limit))


@dataclass(frozen=True)
class Risk:
    """A finding's share of the integrity budget. ``probability`` is None if it could not be decided."""

    probability: float | None
    allocation: float | None
    exposure: Exposure
    incomplete: str | None = None
    """Why the whole exposure's risk may be higher, as when this is one satellite's. No sum of it can pass."""

    def __post_init__(self) -> None:
        if self.exposure not in get_args(Exposure):
            raise ValueError(f"exposure must be one of {get_args(Exposure)}, not {self.exposure!r}")
        for number in (self.probability, self.allocation):
            if number is not None and not number >= 0:
                raise ValueError(f"a risk cannot be {number}")


@dataclass(frozen=True)
class Measure:
    """A number that explains a finding and has no limit of its own. A comparison shows how it moved."""

    name: str
    value: float
    unit: str = ""


class Details(TypedDict, total=False):
    """What any finding may add to its value and limit."""

    subject: str
    reason: str
    quantity: str
    worst_case: Mapping[str, object]
    worst_case_text: str
    whole: float | None
    follows_from: Sequence[tuple[str, str]]
    risk: Risk | None
    measures: Sequence[Measure]


@dataclass(frozen=True, kw_only=True, slots=True)
class Finding:
    """One judged claim. Build it with the class methods."""

    subject: str = ""
    value: float | None = None
    comparison: Comparison | None = None
    limit: float | None = None
    unit: str = ""
    basis: Basis | None = None
    reason: str = ""
    worst_case: Mapping[str, object] = field(default_factory=dict)
    risk: Risk | None = None
    incomplete: str | None = None
    """Why the evidence cannot show a pass. It leaves a fail alone."""
    out_of_scope: bool = False
    measures: Sequence[Measure] = ()
    quantity: str = ""
    """What the value is, where that differs from the rule's ``quantity``."""
    worst_case_text: str = ""
    """The worst case as a sentence, which the report prints in place of the keys of ``worst_case``."""
    whole: float | None = None
    """Marks a value that must be at least some share of this: 1, or 100 for a percentage.

    Its margin is then the part of the allowed shortfall that is left: half, for 0.9995 against 0.999.
    """
    follows_from: Sequence[tuple[str, str]] = ()
    """For a finding that falls short only because others do: the rule and the subject of each of those.

    The rule is named as in ``run.findings``. It counts as waived when they all are.
    """
    waived: bool = False
    """In ``run.findings``, whether a valid waiver names it. A rule that sets it waives nothing."""

    @property
    def verdict(self) -> Verdict:
        value, limit = self.value, self.limit
        if value != value or limit != limit:  # NaN
            return "error"
        if value is None or limit is None or self.comparison is None:
            return "not_applicable" if self.out_of_scope else "inconclusive"
        if value == limit and math.isinf(value):
            return "error"
        if not _COMPARE[self.comparison](value, limit):
            return "fail"
        return "pass" if self.incomplete is None else "inconclusive"

    @classmethod
    def at_most(
        cls,
        value: SupportsFloat,
        limit: SupportsFloat,
        *,
        basis: Basis,
        unit: str = "",
        incomplete: str | None = None,
        **details: Unpack[Details],
    ) -> "Finding":
        """Passes if ``value <= limit``."""
        return cls._compared(value, "<=", limit, basis, unit, incomplete, details)

    @classmethod
    def below(
        cls,
        value: SupportsFloat,
        limit: SupportsFloat,
        *,
        basis: Basis,
        unit: str = "",
        incomplete: str | None = None,
        **details: Unpack[Details],
    ) -> "Finding":
        """Passes if ``value < limit``."""
        return cls._compared(value, "<", limit, basis, unit, incomplete, details)

    @classmethod
    def at_least(
        cls,
        value: SupportsFloat,
        limit: SupportsFloat,
        *,
        basis: Basis,
        unit: str = "",
        incomplete: str | None = None,
        **details: Unpack[Details],
    ) -> "Finding":
        """Passes if ``value >= limit``."""
        return cls._compared(value, ">=", limit, basis, unit, incomplete, details)

    @classmethod
    def inconclusive(cls, reason: str, *, subject: str = "", risk: Risk | None = None) -> "Finding":
        """The evidence cannot decide. The reason says what would."""
        return cls(subject=subject, reason=reason, risk=risk)

    @classmethod
    def not_applicable(cls, reason: str, *, subject: str = "") -> "Finding":
        """The case positively puts the rule out of scope. Absence of evidence is never a reason."""
        if not reason.strip():
            raise ValueError("a rule that is not applicable must say why")
        return cls(subject=subject, reason=reason, out_of_scope=True)

    @classmethod
    def _compared(
        cls,
        value: SupportsFloat,
        comparison: Comparison,
        limit: SupportsFloat,
        basis: Basis,
        unit: str,
        incomplete: str | None,
        details: Details,
    ) -> "Finding":
        finding: Finding = (_Unfrozen if cls is Finding else cls)(
            value=float(value),
            comparison=comparison,
            limit=float(limit),
            basis=basis,
            unit=unit,
            incomplete=incomplete,
            **details,
        )
        if cls is Finding:
            finding.__class__ = Finding
        return finding


_Unfrozen = make_dataclass(
    "Finding",
    [(each.name, each.type, copy(each)) for each in fields(Finding)],
    kw_only=True,
    slots=True,
    repr=False,
    eq=False,
)
"""The same slots, which it fills much faster than a frozen class. A rule may give 500,000 findings."""
