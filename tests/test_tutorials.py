"""The manual's commands run, and print what it shows."""

import re
import shlex
import subprocess
import sys
import tomllib

import pytest
from in_process import run
from pypdf import PdfReader
from signers import issue

from overbound.plugins.budget.parameters import Budget
from overbound.write import pdf
from support import ROOT

# The plugin tutorial has code to run too, and a test of its own.
TUTORIALS = [path for path in sorted(ROOT.glob("docs/tutorials/*.md")) if path.stem != "plugins"]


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


def follow(text, folder):
    for name, content in re.findall(r"```toml\n# (\S+\.toml)\n(.*?)```", text, re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")
    if "authority.pem" in text:
        authority = issue(folder, "authority", authority=True)
        for signer in ("author", "approver"):
            issue(folder, signer, authority)
    steps = re.findall(r"^\$ overbound (.*?)(?:  # exit (\d))?\n((?:[^$`].*\n)*)", text, re.MULTILINE)
    assert steps
    for command, code, shown in steps:
        ran = run(*shlex.split(command))
        assert ran.code == int(code or 0), f"{command}\n{ran.out}{ran.err}"
        for line in shown.splitlines():
            assert squeezed(line) in squeezed(ran.out + ran.err), f"{command}\n{ran.out}{ran.err}"


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_runs_as_it_is_printed(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pdf, "html_to_pdf", remembering(pdf.html_to_pdf))
    follow(path.read_text(encoding="utf-8"), tmp_path)
    assert list(tmp_path.rglob("*.pdf"))
    if path.stem == "approving-a-change":
        cover = squeezed(PdfReader("reports/waived.pdf").pages[0].extract_text())
        assert "PASS with waivers" in cover and "not checked against a top requirement" not in cover
        assert "New waiver of Clock or orbit fault on a GPS satellite" in cover


@pytest.mark.parametrize(("value_m", "code"), [(4.5, 0), (6.0, 1)], ids=["slight", "eroded"])
def test_the_approval_gate_stops_what_fails_or_steps_back(project, value_m, code):
    text = (ROOT / "docs/topics/approval-gate.md").read_text("utf-8")
    (script,) = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    approved = project.write("approved.json", project.check().to_json())
    project.change(f"toy.value_m = {value_m}")
    program = f'overbound() {{ "{sys.executable}" -m overbound "$@" --plugin toy.py; }}\n'
    gate = project.write("gate.sh", program + script.replace("--junit", "--junit --no-pdf"))
    assert subprocess.run(["sh", gate, approved, project.case], cwd=project.folder).returncode == code
    assert "baseline" in (project.folder / "reports/change.md").read_text("utf-8")
    assert list(project.folder.glob("reports/*.xml"))


def test_every_link_of_the_manual_leads_somewhere():
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken, reached = [], set()
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    for page in pages:
        for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = (page.parent / file).resolve() if file else page
            reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == [] and set(pages[1:]) - reached == set()


def test_the_manuals_tree_is_valid():
    (example,) = re.findall(
        r"```toml\n(.*?)```", (ROOT / "docs/topics/budget.md").read_text("utf-8"), re.DOTALL
    )
    assert len(Budget.model_validate(tomllib.loads(example)["budget"]).leaves) == 2
