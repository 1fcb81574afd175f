"""The manual's list of public names, from their docstrings. Run it to rewrite the page."""

import ast
import importlib
import inspect
import re
from functools import cache

from overbound.core import Fact
from support import ROOT

PAGE = ROOT / "docs/reference/toolbox.md"
_RELEASED_PATHS = {"core.archives", "core.orbits", "core.overbounds"}
_OPENING = """# The public API

These names stay compatible from release to release. Every other name is private, even if it can be
imported. The built-in families use nothing else, so [your plugin](../tutorials/plugins.md) can do whatever
they do. [From Python](python.md) shows the functions of `overbound` at work.

Units are in the names: `bias_m` is in metres, and `elevation_deg` in degrees. Times are GPS time, as numpy
`datetime64`. The tables give each name's positional arguments and the opening of its docstring, and
`help(NAME)` gives the rest. The [glossary](glossary.md) spells out the abbreviations.
`overbound.core.archives`, `.orbits` and `.overbounds`, the import paths of version 0.1, give the same names
as they did.
"""


def public_modules():
    files = [path for path in (ROOT / "core").rglob("*.py") if "\n__all__" in path.read_text("utf-8")]
    paths = {".".join(f.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__") for f in files}
    return ["overbound", "overbound.testing", *sorted(f"overbound.{p}" for p in paths - _RELEASED_PATHS)]


@cache
def _statements(module):
    return ast.parse(inspect.getsource(importlib.import_module(module))).body


def _note_of_value(module, name):
    """The string under a constant's or a type's assignment, wherever the module took it from."""
    body = _statements(module)
    for node, after in zip(body, [*body[1:], None], strict=True):
        if isinstance(node, ast.ImportFrom) and name in {alias.name for alias in node.names}:
            return _note_of_value(node.module, name)
        targets = node.targets if isinstance(node, ast.Assign) else [getattr(node, "target", ast.Pass())]
        if name in {getattr(each, "id", None) for target in targets for each in ast.walk(target)}:
            return after.value.value if isinstance(after, ast.Expr) else ""
    return ""


def _described(module, name):
    value = getattr(importlib.import_module(module), name)
    if inspect.isfunction(inspect.unwrap(value)):
        kinds = [(p.name, p.kind) for p in inspect.signature(value).parameters.values()]
        shown = [each for each, kind in kinds if kind <= inspect.Parameter.POSITIONAL_OR_KEYWORD]
        return f"{name}({', '.join(shown + ['…'] * (len(shown) < len(kinds)))})", value.__doc__ or ""
    if inspect.ismodule(value) or (inspect.isclass(value) and value.__module__.startswith("overbound")):
        return name, "" if (value.__doc__ or "").startswith(f"{name}(") else value.__doc__ or ""
    if isinstance(value, int | float):
        return f"{name} = {value:.12g}", _note_of_value(module, name)
    note = _note_of_value(module, name)
    if isinstance(value, Fact):
        return name, f"The fact “{value.title}”. {note}"
    return name, note or (value if isinstance(value, str) else "")


def _opening(docstring):
    return re.sub("``", "`", " ".join(docstring.strip().split("\n\n")[0].split())).replace("|", r"\|")


def rows(module):
    names = sorted(importlib.import_module(module).__all__, key=str.casefold)
    return [(name, _opening(text)) for name, text in (_described(module, name) for name in names)]


def page():
    lines = [_OPENING]
    for module in public_modules():
        lines += [f"## `{module}`", "", _opening(importlib.import_module(module).__doc__), ""]
        lines += ["| Name | What it is |", "|---|---|"]
        lines += [*(f"| `{name}` | {text} |" for name, text in rows(module)), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
