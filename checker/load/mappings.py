"""Writes Python's values as TOML, so that a case built in a program is a file like any other."""

import datetime
import json
import re
from collections.abc import Callable, Mapping
from os import PathLike, fspath
from typing import Any

import numpy as np

from overbound.core import InputError
from overbound.core.contract import limits
from overbound.load.documents import FORMAT
from overbound.load.paths import KeyPath, format_path


def case_text(case: Mapping[str, Any], text: Callable[[str], str]) -> str:
    """``text`` is applied to each string among the values."""
    keys = {"format": FORMAT, **case}
    tables = {key: value for key, value in keys.items() if isinstance(value, Mapping)}
    lines = [_pair((key,), value, text) for key, value in keys.items() if key not in tables]
    for name, table in tables.items():
        lines += [
            "",
            f"[{_key((name,))}]",
            *(_pair((name, key), value, text) for key, value in table.items()),
        ]
    return "\n".join(lines) + "\n"


def override_texts(overrides: Mapping[str, Any]) -> list[str]:
    return [f"{path}={_value((path,), value, str)}" for path, value in overrides.items()]


def _pair(path: KeyPath, value: object, text: Callable[[str], str]) -> str:
    return f"{_key(path)} = {_value(path, value, text)}"


def _key(path: KeyPath) -> str:
    if not isinstance(key := path[-1], str):
        raise InputError(f"The key {key!r} under {format_path(path[:-1]) or 'the case'} must be text.")
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _quoted(key)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _value(path: KeyPath, value: object, text: Callable[[str], str]) -> str:
    if len(path) > limits.NESTING_DEPTH:
        raise InputError(f"{path[0]}: values are nested deeper than the limit of {limits.NESTING_DEPTH}.")
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(int(value) if isinstance(value, int) else float(value))
    if isinstance(value, str | PathLike):
        return _quoted(text(fspath(value)))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair((*path, key), item, text) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_value((*path, index), item, text) for index, item in enumerate(value)) + "]"
    raise InputError(
        f"{format_path(path)}: a case cannot hold a value of the type {type(value).__name__}. "
        "Give numbers, text, paths, dates, lists and dicts, or leave the key out."
    )
