"""The path grammar: ``geo_bias.gps.udre[2].sigma_ratio``, with ``*`` for one level."""

import json
import re
from typing import TypeAlias

from overbound.core import InputError

KeyPath: TypeAlias = tuple[str | int, ...]
ANY = "*"

_STEP = re.compile(r'\.\s*(?:"(?P<quoted>[^"]*)"|(?P<key>[^.\[\]"]+))|\[(?P<index>[0-9]{1,9}|\*)\]')


def parse_path(text: str, place: str) -> KeyPath:
    steps: list[str | int] = []
    dotted, position = "." + text.strip(), 0
    while position < len(dotted):
        if not (match := _STEP.match(dotted, position)):
            raise InputError(
                f"{place}: {text!r} is not a path. Write it like geo_bias.gps.udre[2].sigma_ratio."
            )
        if match["index"]:
            steps.append(ANY if match["index"] == ANY else int(match["index"]))
        else:
            steps.append(match["key"].strip() if match["key"] else match["quoted"])
        position = match.end()
    return tuple(steps)


def format_path(path: KeyPath) -> str:
    text = ""
    for step in path:
        if isinstance(step, int):
            text += f"[{step}]"
        else:
            text += "." + (step if re.fullmatch(r"[\w*-]+", step) else json.dumps(step, ensure_ascii=False))
    return text.removeprefix(".")


def covers(pattern: KeyPath, path: KeyPath) -> bool:
    """Whether the pattern names the path, or a table or array that holds it."""
    return len(pattern) <= len(path) and all(p in (ANY, step) for p, step in zip(pattern, path, strict=False))


def specificity(pattern: KeyPath) -> tuple[int, tuple[bool, ...]]:
    """Of two patterns, the longer wins, then the one whose ``*`` comes later."""
    return len(pattern), tuple(step != ANY for step in pattern)


def part_prefix(part: str) -> str:
    """What stands before a path that reaches into a part."""
    return f"parts.{part}." if part else ""
