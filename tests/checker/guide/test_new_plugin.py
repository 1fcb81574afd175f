import os
import re
import subprocess
import sys

import pytest
from in_process import run

from overbound.stored import read_record
from support import ROOT


def test_a_new_plugin_installs_passes_its_test_and_shows_in_rules_and_the_report(tmp_path, monkeypatch):
    package, site = tmp_path / "package", tmp_path / "site"
    assert run("new-plugin", "acme-tide", package).code == 0
    install = [
        "pip",
        "install",
        "--quiet",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        package,
    ]
    for arguments in (install, ["pytest", "-q"]):
        done = subprocess.run(
            [sys.executable, "-m", *arguments],
            cwd=package,
            env=os.environ | {"PYTHONPATH": str(site), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr

    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(tmp_path)
    assert "acme_tide.error" in run("rules").out
    assert run("init", "acme-tide", "mine").code == 0
    assert run("check", "mine/acme-tide.toml", "--no-pdf", "--html").code == 0
    page = (tmp_path / "reports" / "acme-tide.html").read_text(encoding="utf-8")
    assert re.search(r'<img src="data:image/svg[^"]+" alt="Error of each sample"', page)


@pytest.mark.parametrize("name", ["Acme", "1st", "a.b", "../a", "a_", "", "sis", "title", "risk-budget"])
def test_a_name_that_cannot_work_is_refused(tmp_path, name):
    assert run("new-plugin", name, tmp_path).code == 2
    assert not list(tmp_path.iterdir())


def test_no_file_is_overwritten(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert run("new-plugin", "acme", tmp_path).code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_tutorial_runs_as_it_is_printed(tmp_path, monkeypatch):
    text = (ROOT / "docs/tutorials/plugins.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"```\w+\n# (\S+\.\w+)\n(.*?)```", text, re.DOTALL))
    assert list(files)[:4] == ["acme_clock.py", "acme-12.toml", "clock.toml", "test_acme_clock.py"]
    for name, content in files.items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    exec(files["test_acme_clock.py"], scope := {})
    tests = [function for name, function in scope.items() if name.startswith("test_")]
    assert len(tests) == 2
    for test in tests:
        test()

    command, on_archives = re.findall(r"^overbound (check .*)$", text, re.MULTILINE)
    for samples, code in ((["0.4"] * 2880, 0), (["0.4"], 3), (["-1.5"], 1), (["x"], 2)):
        (tmp_path / "day.csv").write_text("\n".join(["error_m", *samples, ""]))
        assert run(*command.split(), "--no-pdf").code == code

    assert run("init", "sis-daily").code == 0
    assert run(*on_archives.split(), "--no-pdf").code == 0
    record = read_record(tmp_path / "reports" / "height.json")
    assert [rule.id for rule in record.rules] == record.products[0].consumers == ["acme_height.error"]
    assert 0.001 < record.findings[0].value < 1
    assert run(*on_archives.split(), "--no-pdf", "--set", "acme_height.max_share=0.001").code == 1
