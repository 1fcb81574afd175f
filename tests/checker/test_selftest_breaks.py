"""Breaking a family's judging code fails the self-test. Each break is a row of tests/breaks/FAMILY.toml.

A row's ``check``, if any, saves time: only the checks with those words in their names are made.
"""

import gc
import importlib
import sys
import tomllib
from contextlib import contextmanager
from dataclasses import replace
from types import CodeType, FunctionType

import pytest

from overbound.load.plugins import Catalog
from overbound.selftest import reproductions
from support import ROOT

BREAKS = [
    pytest.param(path.stem, row, id=f"{path.stem}: {name}")
    for path in sorted((ROOT / "tests" / "breaks").glob("*.toml"))
    for name, row in tomllib.loads(path.read_text(encoding="utf-8")).items()
]


def functions_in(code):
    """A module's functions and methods, by name and first line."""
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield (inner.co_qualname, inner.co_firstlineno), inner
            yield from functions_in(inner)


def forget_results():
    """Empties the caches of results, which have a size. Those with none hold compiled code and constants."""
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("overbound.") else ():
            if hasattr(value, "cache_clear") and value.cache_info().maxsize:
                value.cache_clear()


@contextmanager
def broken(file, old, new):
    """Edits the text of a function and runs the edited code in its place, however it was imported."""
    module = importlib.import_module("overbound." + file.removesuffix(".py").replace("/", "."))
    source = (ROOT / file).read_text(encoding="utf-8")
    assert source.count(old) == 1, f"{file} must hold {old!r} once"
    assert old.count("\n") == new.count("\n"), "an edit must keep the number of lines"
    sound, edited = (
        dict(functions_in(compile(text, module.__file__, "exec")))
        for text in (source, source.replace(old, new))
    )
    kept = {
        function: function.__code__
        for function in gc.get_referrers(vars(module))
        if isinstance(function, FunctionType)
        and (key := (function.__code__.co_qualname, function.__code__.co_firstlineno)) in edited
        and sound[key] != edited[key]
    }
    assert kept, f"the edit changes no function of {file}"
    try:
        for function, code in kept.items():
            function.__code__ = edited[code.co_qualname, code.co_firstlineno]
        forget_results()
        yield
    finally:
        for function, code in kept.items():
            function.__code__ = code
        forget_results()


@pytest.fixture(scope="module")
def families():
    return {family.name: family for family in Catalog().working_families()[0]}


@pytest.mark.parametrize(("family", "row"), BREAKS)
def test_breaking_the_judging_code_fails_the_selftest(families, family, row):
    """A crash would show only that the line ran, so a check must get a wrong number or verdict."""
    checks = [check for check in families[family].published if row.get("check", "") in check.name]
    with broken(row["file"], row["old"], row["new"]):
        made = reproductions(replace(families[family], published=checks))
        assert any(check.verdict == "fail" for check in made)
