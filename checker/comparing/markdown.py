"""A change as Markdown, for a merge request."""

import re

from overbound.record import wording
from overbound.record.model import Change, Record, TableEntry
from overbound.write.glyphs import visible

# With these, a summary stays within the 65,536 characters that GitHub allows a comment.
_ROWS, _CELL_LENGTH, _CALLOUT_LENGTH = 25, 80, 300


def change_markdown(change: Change, new: Record) -> str:
    old = change.baseline
    lines = [
        f"## {wording.change_headline(change)}",
        "",
        "| | Case | Verdict | Assessed | Input digest |",
        "|---|---|---|---|---|",
        *(
            _row([label, side.title, wording.headline(side), str(side.date), side.digest[:16]])
            for label, side in (("Before", old), ("After", new))
        ),
    ]
    for title, callouts in wording.callout_groups(change):
        lines += ["", f"### {title}", "", *(f"- {_text(c.text, _CALLOUT_LENGTH)}" for c in callouts[:_ROWS])]
        lines += _more(len(callouts))
    for table in wording.change_tables(change):
        lines += _table(table)
    return "\n".join(lines) + "\n"


def _table(table: TableEntry) -> list[str]:
    return [
        "",
        f"<details{' open' if table.key == 'findings' else ''}><summary>{table.title}</summary>",
        "",
        _row(table.headings),
        "|" + "---|" * len(table.headings),
        *(_row([str(cell) for cell in row]) for row in table.rows[:_ROWS]),
        *_more(table.total_rows),
        *(["", table.caption] if table.caption else []),
        "",
        "</details>",
    ]


def _more(count: int) -> list[str]:
    return ["", f"… and {count - _ROWS:,} more."] if count > _ROWS else []


def _row(cells: list[str]) -> str:
    return "| " + " | ".join(_text(cell, _CELL_LENGTH) for cell in cells) + " |"


def _text(text: str, length: int) -> str:
    """Users' text stays text: no markup, link, formula or mention comes of it."""
    text = visible(" ".join(text.split()))
    text = text if len(text) <= length else text[: length - 1] + "…"
    text = re.sub(r"[\\`*\[\]<>|~&$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", r"\\\g<0>", text)
    text = re.sub(r"^[-+]\s|(?<=^\d)[.)]\s", r"\\\g<0>", text)
    # Code hosts find mentions after they have read the escapes, so only a joiner stops them.
    return text.replace("@", "@&#8288;")
