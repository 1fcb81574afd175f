import csv
import io
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree as ET

import pypdf
import pytest
from toy import CASE, Project

from overbound.core.contract.errors import ToolError
from overbound.write.pdf import html_to_pdf
from support import overbound

# Markup of every output at once, a formula, mathtext, a terminal escape and scripts that the font lacks.
AWKWARD = '=1+1 <script>alert(1)</script> <img src="toy.py"> & $x^$ [red]r[/] {{ 7*7 }} \x1b[31m Жук 北斗'
SCRIPT = f"""
text = {AWKWARD!r}
yield Finding.at_most(2.0001e-8, 2e-8, unit=text, basis='bound', subject=text, reason=text,
                      worst_case={{text: text}}, risk=Risk(2.0001e-8, 2e-8, 'per hour'))
yield Finding.inconclusive('Needs a week.', subject='x' * 500)
yield Table('rows', text, {{text: [text, '-2+3'], 'Size': np.array([-1.5, np.nan])}}, export=True)
yield Note(text, 'assumption')
yield Note('Holds for one axis.', 'caution')
def draw(figure):
    left, right = figure.subplots(1, 2)
    left.plot(np.sin(np.arange(20000)), label=text)
    left.legend()
    left.set_yscale('symlog')
    figure.colorbar(right.pcolormesh(np.eye(5)))
    right.set_yticks([1], [text[-30:] + '$x^$'])
yield Figure('both', text, draw)
"""


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("report"))
    project.write("case.toml", CASE.replace('"Toy"', json.dumps(AWKWARD + " long" * 200)))
    project.script(SCRIPT)
    arguments = project.arguments("--html", "--junit", "--date", "2030-01-02", "--set", "toy.max_m=11")
    project.result = overbound(*arguments)
    assert project.result.returncode == 1, project.result.stderr
    project.again = lambda: overbound(*arguments, "--out", project.folder / "again")
    project.pdf = pypdf.PdfReader(project.out / "case.pdf")
    return project


def words(pages):
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def test_the_cover_gives_the_verdict_the_worst_finding_and_the_digest(written):
    cover = words(written.pdf.pages[:1])
    record = json.loads((written.out / "case.json").read_text(encoding="utf-8"))
    for text in ("FAIL, with 1 deviation", "2.0001 × 10⁻⁸", "--date", record["digest"], "no risk budget"):
        assert text in cover
    assert "Holds for one axis." in cover and "Holds for one axis." in written.result.stdout


def test_the_report_has_every_part_and_claims_no_certification(written):
    text = words(written.pdf.pages)
    for part in (
        "Executive summary",
        "The argument",
        "Glossary",
        "Toy, 1",
        "Needs a week.",
        "looser than",
        "unsourced",
        "Sign-off",
    ):
        assert part in text
    assert not re.search("certified|qualified", text, re.IGNORECASE)


def test_the_record_and_the_inputs_are_attached(written):
    attached = {content for contents in written.pdf.attachments.values() for content in contents}
    files = written.out / "case.json", written.case, written.folder / "rules.toml"
    assert attached == {path.read_bytes() for path in files}


def test_the_same_inputs_and_date_give_the_same_bytes(written):
    written.again()
    for path in written.out.glob("case.*"):
        assert (written.folder / "again" / path.name).read_bytes() == path.read_bytes(), path.name


@needs("verapdf")
def test_verapdf_accepts_the_report(written):
    command = ["verapdf", "--format", "text", "--flavour", "3u", written.out / "case.pdf"]
    assert subprocess.run(command, capture_output=True, text=True, check=False).stdout.startswith("PASS")


def test_users_text_stays_text_in_the_pdf(written):
    text = words(written.pdf.pages)
    for kept in ("<script>alert(1)</script>", "$x^$", "{{ 7*7 }}", r"\u001b", "Жук", r"\u5317"):
        assert kept in text


def test_users_text_stays_text_in_the_terminal(written):
    assert "[red]r[/]" in written.result.stdout and "\x1b" not in written.result.stdout


def test_users_text_stays_text_in_exported_tables(written):
    rows = list(csv.reader(io.StringIO((written.out / "case.toy.scripted.rows.csv").read_text("utf-8-sig"))))
    assert rows == [[f"'{AWKWARD}", "Size"], [f"'{AWKWARD}", "-1.5"], ["'-2+3", ""]]


def test_junit_counts_what_was_not_shown_as_a_failure(written):
    suite = ET.parse(written.out / "case.xml").getroot().find("testsuite")
    assert [failure.get("type") for failure in suite.iter("failure")] == ["fail", "inconclusive", "fail"]
    assert (suite.get("tests"), suite.get("failures")) == ("5", "3")
    assert "<script>" in suite.get("name")


def test_junit_fails_a_partial_run_whose_findings_all_pass(project):
    overbound(*project.arguments("--no-pdf", "--junit", "--only", "toy.value"))
    assert ET.parse(project.out / "case.xml").getroot().get("failures") == "1"


@needs("chromium")
def test_a_browser_shows_the_page_with_every_picture_and_no_markup_from_users(written, tmp_path):
    page = (written.out / "case.html").read_text(encoding="utf-8")
    assert all(address.startswith(("data:", "#")) for address in re.findall(r'(?:src|href)="([^"]*)', page))
    # The page forbids scripts, so the probe goes into a copy without that policy.
    probe = """<script>onload = () => { document.title = JSON.stringify([
        [...document.images].map(image => image.naturalWidth > 0), document.scripts.length,
        document.documentElement.scrollWidth <= innerWidth, document.body.innerText.includes("北斗")])
    }</script>"""
    copy = tmp_path / "page.html"
    copy.write_text(re.sub("<meta http-equiv[^>]*>", "", page) + probe, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --window-size=1200,900 --dump-dom"
    flags += " --no-sandbox" if os.geteuid() == 0 else ""
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", copy.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    assert json.loads(re.search("<title>(.*?)</title>", dom)[1]) == [[True] * 3, 1, True, True]


def test_ten_thousand_findings_give_a_short_report_with_the_worst_first(project):
    project.script("for i in range(10000): yield Finding.at_most(i, 9998, subject=f's{i}', basis='grid')")
    assert overbound(*project.arguments()).returncode == 1
    pages = pypdf.PdfReader(project.out / "case.pdf").pages
    assert len(pages) < 10 and "s9999" in words(pages[:1]) and "of 10,000 findings" in words(pages)


def test_a_shared_reason_is_given_once_with_the_number_that_share_it(project):
    project.script("""
        for name in 'abc': yield Finding.inconclusive('Short.', subject=name)
        worst = {'geo_elevation_deg': 1}
        for name in 'de':
            yield Finding.at_most(0, 1, basis='grid', subject=name, reason='Why.', worst_case=worst)
    """)
    assert overbound(*project.arguments("--no-pdf", "--html")).returncode == 3
    page = (project.out / "case.html").read_text(encoding="utf-8")
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    assert "a and 2 others. Short. d and e. Why. Worst case Subject GEO elevation (°) d 1 " in text
    assert "3 findings share one reason (Scripted). Short." in text


@pytest.mark.parametrize("draw", ["1 / 0", "sys.exit(0)"])
def test_a_figure_that_breaks_gives_exit_4_and_the_record(project, draw):
    project.script(
        f"yield Finding.at_most(0, 1, basis='grid')\nyield Figure('f', 'F', lambda figure: {draw})"
    )
    result = overbound(*project.arguments())
    assert result.returncode == 4 and "figure f of toy.scripted" in result.stderr
    assert [path.name for path in project.out.glob("case.*")] == ["case.json"]


def test_without_pango_the_record_is_written_and_the_package_is_named(project):
    project.write("hidden/weasyprint.py", "print('a long notice')\nraise OSError('cannot load library')")
    result = overbound(*project.arguments(), env=os.environ | {"PYTHONPATH": str(project.folder / "hidden")})
    assert result.returncode == 4 and "libpango-1.0-0" in result.stderr
    assert "a long notice" not in result.stdout and (project.out / "case.json").exists()


def test_a_pdf_never_embeds_a_local_file_or_hides_a_broken_link(project):
    date = project.check().date
    with pytest.raises(ToolError, match="outside itself"):
        html_to_pdf(f'<img src="{project.case.as_uri()}">', date)
    with pytest.raises(ToolError, match="incomplete"):
        html_to_pdf('<a href="#nowhere">link</a>', date)


def test_the_terminal_is_short_has_failures_first_and_gives_no_margin_for_what_was_not_shown(project):
    project.script("""
        for i in range(99): yield Finding.at_most(i, 97, subject=f's{i}', basis='grid', incomplete='Short.')
    """)
    lines = overbound(*project.arguments("--no-pdf")).stdout.splitlines()
    assert lines[3].split()[:3] == ["FAIL", "toy.scripted", "(s98)"]
    assert len(lines) < 20 and "98 more in the record: 98 inconclusive" in "".join(lines)
    lines = overbound(
        *project.arguments(
            "--no-pdf", "--set", "toy.code=\"yield Finding.at_most(0, 1, basis='grid', incomplete='x')\""
        )
    ).stdout.splitlines()
    assert lines[3].startswith("INCONCLUSIVE") and "%" not in lines[3]
