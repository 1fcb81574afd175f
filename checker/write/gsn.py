"""Draws an argument in Goal Structuring Notation, as diagrams that each fit a page.

A diagram has one goal at its head, and in rows under it the goals that support it. One of those that has
goals of its own heads a later diagram.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from overbound.core.drawing import counted, palette
from overbound.record.compliance import all_waived, worst_verdict
from overbound.record.wording import VERDICT_WORDS
from overbound.write.glyphs import Fonts
from overbound.write.goals import Argument, Goal
from overbound.write.sketch import LEADING, Sketch

MOST_DIAGRAMS = 60
_WIDTH = 482
_COLUMNS, _ROWS = 4, 3
_PITCH, _BOX, _HEAD_BOX = 118, 110, 200
_SIZE, _SMALL, _LINES = 7, 6, 6
_PAD, _GAP, _RADIUS = 4, 12, 24


@dataclass(frozen=True)
class Diagram:
    number: int
    head: Goal
    continued: bool
    svg: str


def diagrams(argument: Argument, fonts: Fonts, first: int = 1) -> list[Diagram]:
    """Numbered from ``first``. Beyond the most that are drawn, the table of claims stands alone."""
    room, sheets = _COLUMNS * _ROWS, list[tuple[Goal, int]]()
    for goal in argument.goals:
        if goal.beneath or goal in argument.tops:
            sheets += [(goal, start) for start in range(0, max(len(_columns(goal)), 1), room)]
    numbered = list(enumerate(sheets[:MOST_DIAGRAMS], start=first))
    heads = {goal: number for number, (goal, start) in numbered if not start}
    drawn = []
    for number, (goal, start) in numbered:
        sheet = _Sheet(goal, heads, Sketch(_WIDTH, fonts))
        drawn.append(Diagram(number, goal, start > 0, sheet.draw(_columns(goal)[start : start + room])))
    return drawn


def _columns(head: Goal) -> list[Goal]:
    """The head stands for the column of its own solutions."""
    return [*head.beneath, *([head] if head.findings or head.documents else [])]


@dataclass(frozen=True)
class _Sheet:
    """Each method draws down from ``y``, and gives the height that it reached."""

    head: Goal
    heads: Mapping[Goal, int]
    sketch: Sketch

    def draw(self, columns: Sequence[Goal]) -> str:
        middle = _WIDTH / 2
        y = self._goal(self.head, middle, 1, _HEAD_BOX, self._lines(self.head, _HEAD_BOX))
        if self.head.strategy:
            y = self._strategy(self.head.strategy, middle, self._arrow(middle, y))
        if self.head.undeveloped:
            y = self._diamond(middle, y)
        trunk = [(middle, y)]
        for start in range(0, len(columns), _COLUMNS):
            row, bus = columns[start : start + _COLUMNS], y + _GAP * 0.7
            across = [middle + _PITCH * (at - (len(row) - 1) / 2) for at in range(len(row))]
            self.sketch.line(*trunk, (trunk[-1][0], bus), (across[-1], bus), (across[0], bus))
            lines = max(self._lines(goal, _BOX) for goal in row)
            y = max(self._column(goal, x, bus, lines) for goal, x in zip(row, across, strict=True))
            trunk = [(across[0], bus), (1, bus)]
        return self.sketch.svg(y + 2)

    def _column(self, goal: Goal, x: float, y: float, lines: int) -> float:
        if goal is self.head:
            return self._solutions(goal, x, y)
        y = self._goal(goal, x, self._arrow(x, y), _BOX, lines)
        if goal.beneath:
            where = f"in diagram {self.heads[goal]}" if goal in self.heads else "in the table of claims"
            self.sketch.text(x, y + 2, [f"continues {where}"], _SMALL, colour=palette.GREY)
            return y + _GAP
        return self._diamond(x, y) if goal.undeveloped else self._solutions(goal, x, y)

    def _lines(self, goal: Goal, width: float) -> int:
        return len(self.sketch.wrapped(goal.text, width - 2 * _PAD, _SIZE, _LINES))

    def _goal(self, goal: Goal, x: float, y: float, width: float, lines: int) -> float:
        colour, left, line = palette.VERDICT[goal.verdict], x - width / 2 + _PAD, _SIZE * LEADING
        name = goal.id + (f", hazard {goal.hazard}" if goal.hazard else "")
        height = 2 * _PAD + line * (lines + 2)
        self.sketch.box(x - width / 2, y, width, height, colour)
        # Bold letters are up to a sixth wider.
        label = self.sketch.wrapped(name, (width - 2 * _PAD) * 0.85, _SIZE, 1)
        self.sketch.text(left, y + _PAD, label, _SIZE, anchor="start", bold=True)
        text = self.sketch.wrapped(goal.text, width - 2 * _PAD, _SIZE, _LINES)
        self.sketch.text(left, y + _PAD + line, text, _SIZE, anchor="start")
        verdict = VERDICT_WORDS[goal.verdict] + (", waived" if goal.waived else "")
        self.sketch.text(
            left, y + height - _PAD - _SMALL, [verdict], _SMALL, anchor="start", colour=colour, bold=True
        )
        return y + height

    def _strategy(self, text: str, x: float, y: float) -> float:
        lines, half, slant = self.sketch.wrapped(text, _HEAD_BOX - 22, _SIZE, 4), _HEAD_BOX / 2, 7
        bottom = y + 2 * _PAD + _SIZE * LEADING * len(lines)
        corners = [(x - half + slant, y), (x + half, y), (x + half - slant, bottom), (x - half, bottom)]
        self.sketch.polygon(corners, palette.GREY)
        self.sketch.text(x, y + _PAD, lines, _SIZE)
        return bottom

    def _solutions(self, goal: Goal, x: float, y: float) -> float:
        circles = []
        if verdict := worst_verdict(goal.findings):
            worst = sum(finding.verdict == verdict for finding in goal.findings)
            word = {"inconclusive": "not shown", "not_applicable": "do not apply"}.get(verdict, verdict)
            lines = [f"{worst:,} of {len(goal.findings):,}", "findings", word]
            lines = ["1 finding:", word.replace("do ", "does ")] if len(goal.findings) == 1 else lines
            circles.append((lines + ["(waived)"] * all_waived(goal.findings), palette.VERDICT[verdict]))
        if count := len(goal.documents):
            circles.append(([*counted(count, "outside\ndocument").split("\n"), "(assumed)"], palette.GREY))
        for at, (lines, colour) in enumerate(circles):
            centre = x + (2 * _RADIUS + 6) * (at - (len(circles) - 1) / 2)
            middle = self._arrow(centre, y) + _RADIUS
            self.sketch.line((x, y), (centre, y))
            self.sketch.circle(centre, middle, _RADIUS, colour)
            self.sketch.text(centre, middle - _SMALL * LEADING * len(lines) / 2, lines, _SMALL)
        return y + _GAP + 2 * _RADIUS

    def _arrow(self, x: float, y: float) -> float:
        tip = y + _GAP
        self.sketch.line((x, y), (x, tip))
        self.sketch.polygon(
            [(x - 1.8, tip - 5), (x + 1.8, tip - 5), (x, tip - 1)], palette.GREY, palette.GREY
        )
        return tip

    def _diamond(self, x: float, y: float) -> float:
        self.sketch.polygon([(x, y), (x + 6, y + 6), (x, y + 12), (x - 6, y + 6)], palette.AMBER, "#ffffff")
        return y + 12
