import re
import shlex
import tomllib

from in_process import run
from pypdf import PdfReader

from overbound.plugins.budget.parameters import Budget
from support import ROOT


def squeezed(text):
    return " ".join(text.split())


def test_the_walk_through_runs_as_it_is_printed(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "approving-a-change.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"```toml\n# (\S+)\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content, encoding="utf-8")
    steps = re.findall(r"^\$ overbound (.*?)(?:  # exit (\d))?\n((?:[^$`].*\n)*)", text, re.MULTILINE)
    assert {command.split()[0] for command, _, _ in steps} == {"init", "check", "diff", "solve", "verify"}
    for command, code, shown in steps:
        ran = run(*shlex.split(command))
        assert ran.code == int(code or 0), f"{command}\n{ran.out}{ran.err}"
        for line in shown.splitlines():
            assert squeezed(line) in squeezed(ran.out), command

    cover, second = (squeezed(page.extract_text()) for page in PdfReader("reports/waived.pdf").pages[:2])
    assert "PASS with waivers" in cover and "not checked against a top requirement" not in cover
    assert "New waiver of geo_bias.udre_gps" in second


def test_the_manuals_tree_is_valid():
    (example,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "budget.md").read_text("utf-8"), re.DOTALL)
    assert len(Budget.model_validate(tomllib.loads(example)["budget"]).leaves) == 2
