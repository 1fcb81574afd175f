import re
import shlex
import tomllib

from in_process import run
from pypdf import PdfReader
from signers import issue

from overbound.plugins.budget.parameters import Budget
from overbound.write import pdf
from support import ROOT


def squeezed(text):
    return " ".join(text.split())


def remembering(lay_out):
    """verify draws and words the report again. Only the same document is spared a second layout."""
    laid_out = []

    def lay_out_once(*document):
        if not laid_out or laid_out[0] != document:
            laid_out[:] = document, lay_out(*document)
        return laid_out[1]

    return lay_out_once


def test_the_walk_through_runs_as_it_is_printed(tmp_path, monkeypatch):
    text = (ROOT / "docs/tutorials/approving-a-change.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pdf, "html_to_pdf", remembering(pdf.html_to_pdf))
    for name, content in re.findall(r"```toml\n# (\S+)\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content, encoding="utf-8")
    authority = issue(tmp_path, "authority", authority=True)
    for signer in ("author", "approver"):
        issue(tmp_path, signer, authority)
    steps = re.findall(r"^\$ overbound (.*?)(?:  # exit (\d))?\n((?:[^$`].*\n)*)", text, re.MULTILINE)
    assert {command.split()[0] for command, _, _ in steps} == {
        "init",
        "check",
        "diff",
        "solve",
        "sign",
        "verify",
    }
    for command, code, shown in steps:
        ran = run(*shlex.split(command))
        assert ran.code == int(code or 0), f"{command}\n{ran.out}{ran.err}"
        for line in shown.splitlines():
            assert squeezed(line) in squeezed(ran.out), f"{command}\n{ran.out}"

    cover = squeezed(PdfReader("reports/waived.pdf").pages[0].extract_text())
    assert "PASS with waivers" in cover and "not checked against a top requirement" not in cover
    assert "New waiver of Clock or orbit fault on a GPS satellite" in cover


def test_the_manuals_tree_is_valid():
    (example,) = re.findall(
        r"```toml\n(.*?)```", (ROOT / "docs/topics/budget.md").read_text("utf-8"), re.DOTALL
    )
    assert len(Budget.model_validate(tomllib.loads(example)["budget"]).leaves) == 2
