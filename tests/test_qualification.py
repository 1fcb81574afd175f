"""The manual's operational requirements stay traced to tests that exist."""

import ast
import re
from functools import cache

import pytest

from overbound.load.plugins import Catalog
from support import ROOT

TEXT = (ROOT / "docs/reference/qualification.md").read_text(encoding="utf-8")
REQUIREMENTS = re.findall(r"^\*\*OR-(\d+)\.\*\* (.*?)(?=^\*\*OR-|^#)", TEXT, re.MULTILINE | re.DOTALL)


@cache
def marks_by_test(path):
    """Each test of a file, with the source of its decorators and of the file's own marks."""
    body = ast.parse((ROOT / path).read_text(encoding="utf-8")).body
    shared = [node for node in body if isinstance(node, ast.Assign) and "pytestmark" in ast.unparse(node)]
    return {
        node.name: " ".join(map(ast.unparse, [*shared, *node.decorator_list]))
        for node in body
        if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")
    }


def test_requirements_are_numbered_without_a_gap():
    assert sorted(int(number) for number, _ in REQUIREMENTS) == list(range(1, TEXT.count("**OR-") + 1))


@pytest.mark.parametrize("text", [pytest.param(text, id=f"OR-{number}") for number, text in REQUIREMENTS])
def test_a_requirement_is_traced_to_tests_that_exist_and_to_one_that_always_runs(text):
    traced = [line.split("::") for line in re.findall(r"^- `(.*)`$", text, re.MULTILINE)]
    assert [f"{path}::{name}" for path, name in traced if name not in marks_by_test(path)] == []
    assert any(not re.search(r"needs_|skip|xfail", marks_by_test(path)[name]) for path, name in traced)


def test_every_built_in_family_has_a_requirement():
    built_in = [name for name in Catalog().names if (ROOT / "plugins" / name).is_dir()]
    assert built_in and set(built_in) <= {text.split()[0].strip("`") for _, text in REQUIREMENTS}
