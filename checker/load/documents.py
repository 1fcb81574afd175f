"""Reads the TOML of a case or a ruleset."""

import re
import tomllib
from typing import Any

from overbound.core import Evidence, InputError
from overbound.core.contract import limits

FORMAT = 1
BACKSLASH_ADVICE = "Write a Windows path with forward slashes, or in single quotes."

# What editors and spreadsheets put into a line, and what to do about it.
_ADVICE = (
    (r'"[^"]*\\', BACKSLASH_ADVICE),
    ("[“”‘’„]", "Use straight quotes."),
    ("[−–]", "Use a hyphen for the minus sign."),
    ("[\u00a0\u200b\u202f\ufeff]", "The line holds an invisible or no-break space. Type it again."),
    (r"=\s*-?\d+,\d", "Use a decimal point, not a comma."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*-?\.\d", "Write a digit before the decimal point."),
)


def read_document(file: Evidence) -> dict[str, Any]:
    """The file's tables, without its ``format`` key, which must be one that this release reads."""
    text = file.read_text() if file.size <= limits.CASE_BYTES else None
    if text is None or len(text) > limits.CASE_BYTES:
        raise InputError(
            f"{file.name}: the file is over the limit of {limits.CASE_BYTES:,} bytes. Move its rows to CSV."
        )
    document = parse_toml(text, file.name)
    version = document.pop("format", None)
    if version is None:
        raise InputError(f"{file.name}: format is missing. Start the file with format = {FORMAT}.")
    if type(version) is not int or version != FORMAT:
        raise InputError(f"{file.name}: format is {version!r}, and this release reads format = {FORMAT}.")
    return document


def parse_toml(text: str, place: str) -> dict[str, Any]:
    too_deep = InputError(f"{place}: values are nested deeper than the limit of {limits.NESTING_DEPTH}.")
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{place}: this is not valid TOML: {error}.{_advice(text, str(error))}") from None
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [document]
    for _ in range(limits.NESTING_DEPTH):
        containers = [value for value in level if isinstance(value, dict | list)]
        level = [item for c in containers for item in (c.values() if isinstance(c, dict) else c)]
    if level:
        raise too_deep
    return document


def _advice(text: str, error: str) -> str:
    at = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(at[1]) - 1 if at else -1][:1000]
    return next((f" {advice}" for pattern, advice in _ADVICE if re.search(pattern, line)), "")
