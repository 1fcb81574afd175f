import datetime

import pytest
import recomputed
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
KINDS = """
from functools import partial
from overbound.core import Family, Finding, Judged, Parameters, Published, hookimpl, rule

def judge(parameters, run):
    "One is at most two."
    yield Finding.at_most(1, 2, basis="calculated")

@hookimpl
def overbound_family():
    judged, idle = (rule(f"kinds.{name}", title="T", source="S")(judge) for name in ("judged", "idle"))
    check = partial(Published, name="One", source="S", value=1, tolerance=0, compute=lambda: 1)
    checks = [
        check(origin="published"),
        check(origin="published", fitted="The one."),
        check(origin="another_program"),
        check(origin="recomputed", compute=Judged(judged, Parameters, "pass")),
        check(origin="recomputed", compute=Judged(judged, Parameters, "fail")),
        check(origin="recomputed", compute=Judged(judged, Parameters, "pass", subject="other")),
    ]
    return Family("kinds", Parameters, rules=[judged, idle], published=checks)
"""


@pytest.fixture
def selftest(tmp_path, monkeypatch):
    """Runs the command with no family but one that computes an expression."""
    monkeypatch.setattr(plugins, "entry_points", lambda group: [])

    def selftest(expression, *options):
        (tmp_path / "circle.py").write_text(PLUGIN.format(expression))
        return run("selftest", "--plugin", tmp_path / "circle.py", "--out", tmp_path, *options)

    return selftest


@pytest.fixture(scope="module")
def installed():
    return run_selftest(plugins.Catalog(), datetime.date(2030, 1, 1))


def test_every_installed_published_figure_is_reproduced(installed):
    assert not installed.broken
    assert [figure.published.name for figure in installed.figures if figure.verdict != "pass"] == []
    assert installed.exit_code == 0


@pytest.mark.parametrize("plain", recomputed.FAMILIES, ids=lambda plain: plain.__name__)
def test_recomputed_values_are_those_of_the_plain_calculations(installed, plain):
    (family,) = (family for family in installed.families if family.plugin.family == plain.__name__)
    checks = [figure.published for figure in family.figures if figure.kind == "recomputed"]
    for check, value in zip(checks, plain(), strict=True):
        assert check.value == pytest.approx(value, abs=check.tolerance / 2), check.name


def test_the_kinds_are_counted_apart_and_a_check_with_no_origin_is_not_called_published(selftest, tmp_path):
    assert "1 of 1   origin not stated" in selftest("3.0", "--no-pdf").out
    (tmp_path / "kinds.py").write_text(KINDS)
    ran = run("selftest", "--plugin", tmp_path / "kinds.py", "--out", tmp_path, "--no-pdf")
    assert ran.code == 1 and "No check runs these rules through to a verdict: kinds.idle" in ran.out
    assert [" ".join(line.split()) for line in ran.out.splitlines()[-5:]] == [
        "FAIL: 4 of 6 checks passed. They run 1 of the 2 installed rules through to a verdict.",
        "1 of 1 published",
        "1 of 1 published, fitted input",
        "1 of 1 from another program",
        "1 of 3 recomputed",
    ]
    assert "kinds.judged said PASS, and should say FAIL" in ran.out
    assert "kinds.judged gave no finding for 'other'" in ran.out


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
