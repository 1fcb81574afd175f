"""What a rule may show beside its findings."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import matplotlib.figure

DeviationKind = Literal[
    "limit", "option", "not_claimed", "excused", "waiver", "scope", "implausible", "sampled"
]
NoteKind = Literal["remark", "assumption", "not_covered", "caution", "assessed"]


@dataclass(frozen=True)
class Figure:
    """A picture. ``draw`` receives an empty matplotlib figure, and only when a report is written."""

    key: str
    title: str
    draw: Callable[["matplotlib.figure.Figure"], object]
    _: KW_ONLY
    caption: str = ""
    height_in: float = 3.0


@dataclass(frozen=True)
class Table:
    """Columns of equal length, by heading. Put the worst rows first: the report shows the top ones.

    With ``export`` the whole table is written as CSV, and the record keeps only its first rows.
    """

    key: str
    title: str
    columns: Mapping[str, Collection[Any]]
    _: KW_ONLY
    caption: str = ""
    export: bool = False


@dataclass(frozen=True)
class Note:
    """A paragraph about this run.

    The report puts a remark with its rule, and an assumption or a gap among its reservations. A caution
    qualifies the verdict itself, and stands on the cover. So does a note of what was ``assessed``: the
    operation, the place, the period and the data.
    """

    text: str
    kind: NoteKind = "remark"
    _: KW_ONLY
    verbatim: bool = False
    """Keep the lines and set them in a fixed-width font, for text that the reader will paste."""


@dataclass(frozen=True)
class Deviation:
    """A way in which the applicant eased the test. The cover counts them, and ``--strict`` refuses them."""

    kind: DeviationKind
    subject: str
    """The parameter's path, or whatever else names this deviation from one run to the next."""
    text: str
