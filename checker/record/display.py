"""A record or a change, as a notebook shows it."""

from collections.abc import Iterable, Sequence
from html import escape

from overbound.core.drawing import palette
from overbound.record import wording
from overbound.record.model import Change, Record

_ROWS = 30


def record_line(record: Record) -> str:
    return f"<Record {record.title[:80]!r}: {wording.headline(record)}; {wording.tally(record.findings)}>"


def change_line(change: Change) -> str:
    return f"<Change from {change.baseline.title[:80]!r}: {wording.change_headline(change)}>"


def record_html(record: Record) -> str:
    rows = [
        [
            wording.VERDICT_WORDS[finding.verdict] + (", waived" if finding.waived else ""),
            finding.name,
            *wording.value_and_limit(finding),
            finding.unit,
            wording.margin_text(wording.shown_margin(finding)),
        ]
        for finding in wording.worst_first(record.findings)[:_ROWS]
    ]
    verdict = f'<b style="color: {palette.VERDICT[record.verdict]}">{_text(wording.headline(record))}</b>'
    notes = [*(f"Deviation: {deviation.text}" for deviation in record.deviations), *wording.cautions(record)]
    return _frame(
        f"<p><b>{_text(record.title)}</b><br>{verdict}: {_text(wording.worst_sentence(record))}</p>",
        _table(["Verdict", "Finding", "Value", "Limit", "Unit", "Margin"], rows, len(record.findings)),
        _list(notes),
    )


def change_html(change: Change) -> str:
    return _frame(
        f"<p><b>{_text(wording.change_headline(change))}.</b></p>",
        _list([callout.text for callout in change.callouts]),
        *(
            f"<p>{_text(table.title)}</p>" + _table(table.headings, table.rows[:_ROWS], table.total_rows)
            for table in wording.change_tables(change)
        ),
    )


def _frame(*parts: str) -> str:
    # Without these classes, a notebook sets the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(headings: Sequence[str], rows: Sequence[Iterable[object]], total: int) -> str:
    head = "".join(f'<th style="text-align: left">{_text(heading)}</th>' for heading in headings)
    cells = ("".join(f'<td style="text-align: left">{_text(cell)}</td>' for cell in row) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{_more(total)}"


def _list(texts: Sequence[str]) -> str:
    items = "".join(f"<li>{_text(text)}</li>" for text in texts[:_ROWS])
    return f"<ul>{items}</ul>{_more(len(texts))}" if texts else ""


def _more(total: int) -> str:
    return f"<p>… and {total - _ROWS:,} more.</p>" if total > _ROWS else ""


def _text(value: object) -> str:
    return escape(str(value))
