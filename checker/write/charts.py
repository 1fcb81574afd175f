"""The report's own charts: margins, and allocations that no budget adds up."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from overbound.core import Figure
from overbound.core.drawing import format_number, format_pair, palette
from overbound.record import wording
from overbound.record.model import FindingEntry, Record, RiskEntry
from overbound.write.templating import shortened

if TYPE_CHECKING:
    import matplotlib.figure

_ROWS = 30
_ROW_IN = 0.165
_LABEL_LENGTH = 48


def margin_chart(findings: Sequence[FindingEntry]) -> Figure | None:
    """Each finding's margin as a bar. A bar stops at −100%, and its label gives the rest."""
    shown = [(f, margin) for f in findings if (margin := wording.shown_margin(f)) is not None][:_ROWS]

    def draw(figure: "matplotlib.figure.Figure") -> None:
        axes = figure.subplots()
        for row, (finding, margin) in enumerate(shown):
            length = 100 * max(-1, min(margin, 1))
            axes.barh(row, length, height=0.62, color=palette.VERDICT[finding.verdict])
            label = f"{wording.margin_text(margin)}  {wording.VERDICT_WORDS[finding.verdict].lower()}"
            axes.text(max(length, 0) + 2, row, label, va="center", fontsize=6.5)
        axes.axvline(0, color=palette.INK, linewidth=0.8)
        axes.set_yticks(range(len(shown)), [shortened(f.name, _LABEL_LENGTH) for f, _ in shown], fontsize=6.5)
        axes.set_xticks(range(-100, 101, 25))
        left = max(-100, min(-10, *(100 * margin for _, margin in shown)))
        axes.set(
            xlim=(left - 3, 145), ylim=(len(shown) - 0.4, -0.6), xlabel="Margin, in percent of the limit"
        )
        axes.grid(axis="y", visible=False)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)

    return Figure("margins", "Margins", draw, height_in=0.55 + _ROW_IN * len(shown)) if shown else None


def allocation_chart(record: Record) -> Figure | None:
    """The allocations under each exposure, for a case without a budget of its own."""
    by_exposure: dict[str, list[FindingEntry]] = {}
    for finding in wording.worst_first(record.findings):
        if finding.risk:
            by_exposure.setdefault(finding.risk.exposure, []).append(finding)
    if not by_exposure or any(rule.totals_risks for rule in record.rules):
        return None
    rows = sum(min(len(leaves), _ROWS) + 2 for leaves in by_exposure.values())

    def draw(figure: "matplotlib.figure.Figure") -> None:
        axes = figure.subplots()
        axes.set(xlim=(0, 1), ylim=(rows - 1, -1))
        axes.set_axis_off()
        top = 0
        for exposure, leaves in sorted(by_exposure.items()):
            shown = leaves[:_ROWS]
            more = f" (the worst {len(shown)} of {len(leaves):,})" if len(leaves) > _ROWS else ""
            axes.text(0, top, f"Risk {exposure}{more}", va="center", weight="bold")
            for x, heading in ((0.70, "Computed"), (0.85, "Allocated")):
                axes.text(x, top, heading, va="center", ha="right", color=palette.GREY)
            axes.plot([0.012, 0.012], [top + 0.5, top + len(shown)], color=palette.GREY, linewidth=0.6)
            for row, leaf in enumerate(shown, start=top + 1):
                colour = palette.VERDICT[leaf.verdict]
                axes.plot([0.012, 0.04], [row, row], color=palette.GREY, linewidth=0.6)
                axes.plot([0.04], [row], "s", color=colour, markersize=4.5)
                axes.text(0.055, row, shortened(leaf.name, _LABEL_LENGTH), va="center")
                for x, text in zip((0.70, 0.85), _risk_texts(leaf.risk), strict=True):
                    axes.text(x, row, text, va="center", ha="right")
                axes.text(
                    0.875, row, wording.VERDICT_WORDS[leaf.verdict], va="center", color=colour, fontsize=6.5
                )
            top += len(shown) + 2

    return Figure("allocations", "Allocations", draw, height_in=min(0.1 + _ROW_IN * rows, 8.5))


def _risk_texts(risk: RiskEntry | None) -> tuple[str, ...]:
    computed, allocated = (risk.probability, risk.allocation) if risk else (None, None)
    if computed is not None and allocated is not None:
        return format_pair(computed, allocated)
    return tuple("—" if number is None else format_number(number) for number in (computed, allocated))
