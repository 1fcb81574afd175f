"""The two ways in which a run ends without a verdict."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """The user's input is invalid: exit 2, and no verdict.

    Each argument is one problem. It names the place, what was found and what would be right.
    """

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(str(problem) for problem in self.args))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ToolError(Exception):
    """A plugin or the tool broke, or an output could not be written: exit 4."""


def suggest(found: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or lists them when none is near."""
    names = sorted(valid)
    by_folded = {name.casefold(): name for name in names}
    if near := get_close_matches(found.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[near[0]]}?"
    if not names:
        return "None is valid here."
    return f"Choose from: {', '.join(names[:40])}{', …' if len(names) > 40 else ''}."
