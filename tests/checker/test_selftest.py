import datetime

import pytest
from in_process import run
from pypdf import PdfReader

from overbound.load import plugins
from overbound.selftest import run_selftest

PLUGIN = """
import math
from overbound.core import Family, Parameters, Published, hookimpl

@hookimpl
def overbound_family():
    figure = Published(
        name="Pi", source="Archimedes, proposition 3", value=3.0, tolerance=0.25, compute=lambda: {},
        misprint="The print has 4.",
    )
    return Family("circle", Parameters, rules=[], published=[figure])
"""


@pytest.fixture
def selftest(tmp_path, monkeypatch):
    """Runs the command with no family but one that computes an expression."""
    monkeypatch.setattr(plugins, "entry_points", lambda group: [])

    def selftest(expression, *options):
        (tmp_path / "circle.py").write_text(PLUGIN.format(expression))
        return run("selftest", "--plugin", tmp_path / "circle.py", "--out", tmp_path, *options)

    return selftest


def test_every_installed_published_figure_is_reproduced():
    result = run_selftest(plugins.Catalog(), datetime.date(2030, 1, 1))
    assert not result.broken
    assert [figure.published.name for figure in result.figures if figure.verdict != "pass"] == []
    assert result.exit_code == 0


@pytest.mark.parametrize(
    ("expression", "code"),
    [("3.25", 0), ("2.75", 0), ("3.26", 1), ("2.74", 1), ("math.nan", 1), ("1 / 0", 4)],
)
def test_a_figure_is_held_to_its_tolerance(selftest, expression, code):
    assert selftest(expression, "--no-pdf").code == code


def test_no_figure_is_no_pass(selftest, tmp_path):
    assert run("selftest", "--no-pdf", "--out", tmp_path).code == 3


def test_a_plugin_that_does_not_load_breaks_the_selftest(selftest, monkeypatch):
    from importlib.metadata import EntryPoint

    monkeypatch.setattr(plugins, "entry_points", lambda group: [EntryPoint("gone", "no_such_module", group)])
    ran = selftest("3.0", "--no-pdf")
    assert ran.code == 4 and "Plugin gone could not be loaded" in ran.out


def test_the_pdf_lists_each_figure_with_its_source_tolerance_and_misprint(selftest, tmp_path):
    assert selftest("math.pi").code == 0
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "selftest.pdf").pages)
    for words in (
        "1 of 1 check passed",
        "Origin not stated",
        "Archimedes, proposition 3",
        "3.142",
        "0.25",
        "The print has 4.",
    ):
        assert words in text
