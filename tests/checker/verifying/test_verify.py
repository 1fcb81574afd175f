"""One report is written, and each test gives verify an edited copy of it."""

import hashlib
import io
import json
import random
from dataclasses import replace

import pytest
from in_process import run
from pypdf import PdfWriter
from pypdf.annotations import FreeText
from pypdf.generic import ContentStream, DictionaryObject, NameObject, NumberObject, TextStringObject
from toy import Project

import overbound as api
from overbound.core import InputError
from overbound.record.model import DeviationEntry
from overbound.stored import read_record, read_report
from overbound.verifying import verification
from overbound.verifying.extraction import extract
from overbound.verifying.pages import page_differences
from overbound.verifying.record_differences import finding_differences, newer_deviations
from overbound.write import attachments
from overbound.write.pdf import html_to_pdf
from support import ROOT

SCRIPT = """
yield Finding.at_most(toy.steps[0].size_m, 3, basis='calculated')
yield Figure('steps', 'Steps', lambda figure: figure.subplots().plot([0, toy.steps[0].size_m]))
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A failing case with a base, a glob, a table above its folder, a baseline, and one file too large."""
    project = Project(tmp_path_factory.mktemp("applicant") / "cases")
    project.add('logs = "logs/*.csv"\nsteps = "../tables/steps.csv"')
    project.script(SCRIPT)
    project.write("logs/small.csv", "error_m\n1.25\n")
    project.write("logs/large.csv", "error_m\n" + "2\n" * 200)
    project.write("../tables/steps.csv", "name,size_m\nfirst,2\n")
    base = project.case
    project.change("toy.value_m = 12")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(attachments, "EVIDENCE_FILE_BYTES", 100)
        ran = run(*project.arguments("--date", "2030-01-01", "--baseline", base, "--set", "toy.max_m=9"))
        assert ran.code == 1, ran.err
        project.pdf = project.out / "change.pdf"
        yield project


@pytest.fixture
def verify(made, tmp_path, monkeypatch):
    """Verifies some bytes as a PDF. The genuine record is not rendered anew for each test."""
    genuine, render = read_report(made.pdf), verification.report_pdf
    monkeypatch.setattr(
        verification, "report_pdf", lambda e: genuine.content if e.record == genuine.record else render(e)
    )

    def verify(content=None, *, data=made.folder / "logs", plugin=made.plugin):
        path = tmp_path / "received.pdf"
        path.write_bytes(content or genuine.content)
        return run(
            "verify", path, *(["--data", data] if data else []), *(["--plugin", plugin] if plugin else [])
        )

    return verify


def edited(made, *edits):
    writer = PdfWriter(clone_from=made.pdf)
    for edit in edits:
        edit(writer)
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def in_attachment(name, old, new):
    def edit(writer):
        (file,) = (file for file in writer.attachment_list if file.alternative_name.endswith(name))
        assert old in file.content
        file.pdf_object["/EF"]["/F"].set_data(file.content.replace(old, new))

    return edit


def in_record(change):
    def edit(writer):
        (file,) = (file for file in writer.attachment_list if file.alternative_name == "record.json")
        change(record := json.loads(file.content))
        file.pdf_object["/EF"]["/F"].set_data(json.dumps(record).encode())

    return edit


def white_box(writer):
    page = writer.pages[1]
    content = ContentStream(None, writer)
    content.set_data(page.get_contents().get_data() + b"\n1 1 1 rg 50 50 500 500 re f")
    page.replace_contents(content)


def test_a_reviewer_reproduces_a_failing_report_byte_for_byte_in_another_place(made, tmp_path):
    (tmp_path / "store" / "deep").mkdir(parents=True)
    for source, name in (
        (made.pdf, "r.pdf"),
        (made.plugin, "p.py"),
        (made.folder / "logs/large.csv", "store/deep/x"),
    ):
        (tmp_path / name).write_bytes(source.read_bytes())
    before = set(tmp_path.rglob("*"))
    ran = run("verify", tmp_path / "r.pdf", "--data", tmp_path / "store", "--plugin", tmp_path / "p.py")
    assert ran.code == 0, ran.out
    assert "byte for byte" in ran.out and "REPRODUCED. The report's verdict, FAIL" in ran.out
    assert set(tmp_path.rglob("*")) == before


def test_a_report_saved_again_unchanged_is_reproduced_with_a_note(made, verify):
    ran = verify(edited(made))
    assert ran.code == 0 and "Every page draws" in ran.out and "bytes differ" in ran.out


def test_a_changed_input_is_caught(made, verify):
    ran = verify(edited(made, in_attachment("small.csv", b"1.25", b"0.25")))
    assert ran.code == 1 and "The attached logs/small.csv is not the file" in ran.out


def test_a_changed_input_is_caught_when_its_hash_is_changed_to_match(made, verify):
    old, new = (hashlib.sha256(f"error_m\n{v}\n".encode()).hexdigest().encode() for v in ("1.25", "0.25"))
    ran = verify(
        edited(made, in_attachment("small.csv", b"1.25", b"0.25"), in_attachment("record.json", old, new))
    )
    assert ran.code == 1
    assert (
        "findings[toy.logs logs/small.csv].value: the record says 1.25, and the recomputation 0.25" in ran.out
    )


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda r: r.update(verdict="pass"), 'verdict: the record says "pass"'),
        (lambda r: r["findings"][1].update(value=11.9999), "findings[toy.value].value"),
        (lambda r: r["findings"].pop(1), "leaves out findings[toy.value]"),
        (lambda r: r["findings"].append(r["findings"][0]), "The record has findings[5]"),
        (lambda r: r["findings"].reverse(), "The order of findings"),
        (lambda r: r["rules"][0].update(source="A better standard"), "rules[toy.late].source"),
        (lambda r: r["change"].update(callouts=[]), "leaves out change.callouts"),
        (lambda r: r.update(overrides=[]), "digest"),
        (lambda r: r["files"].pop(), "the manifest lists no file"),
        (
            lambda r: r.update(verdict="pass", versions={"overbound": "0.0.1"}),
            "Other versions may be the cause",
        ),
    ],
)
def test_a_changed_record_is_caught(made, verify, change, says):
    ran = verify(edited(made, in_record(change)))
    assert ran.code == 1 and says in ran.out and "NOT REPRODUCED" in ran.out


def test_changed_words_on_a_page_are_caught(made, verify):
    def drop_first_words(writer):
        content = writer.pages[0].get_contents()
        content.operations.remove(next(step for step in content.operations if step[1] == b"TJ"))
        writer.pages[0].replace_contents(content)

    ran = verify(edited(made, drop_first_words))
    assert ran.code == 1 and "Page 1 says" in ran.out and "INTEGRITY SAFETY" in ran.out.upper()


def recolour_the_curve(writer):
    """The curve of the rule's figure is the last line that is stroked in the first colour of the series."""
    blue = b"0.1216 0.4353 0.6980 RG"
    page = [page for page in writer.pages if blue in page.get_contents().get_data()][-1]
    content = ContentStream(None, writer)
    content.set_data(page.get_contents().get_data().replace(blue, b"1 1 1 RG"))
    page.replace_contents(content)


def move_a_glyph(writer):
    from fontTools.ttLib import TTFont

    stream = next(part for part in writer._objects if hasattr(part, "get_data") and "/Length1" in part)
    font = TTFont(io.BytesIO(stream.get_data()))
    glyphs = [font["glyf"][name] for name in font.getGlyphOrder()[1:]]
    next(glyph for glyph in glyphs if glyph.numberOfContours > 0).coordinates.translate((0, 90))
    font.save(buffer := io.BytesIO())
    stream.set_data(buffer.getvalue())


def retitle_the_xmp(writer):
    packet = writer.root_object["/Metadata"]
    packet.set_data(packet.get_data().replace(b">Toy<", b">Approved<"))


def hide_pages(writer):
    writer.root_object["/Pages"][NameObject("/Count")] = NumberObject(1)


def adopt_a_page(writer):
    """Some viewers take a page's rotation from the parent that it names."""
    writer.pages[0][NameObject("/Parent")] = DictionaryObject({NameObject("/Rotate"): NumberObject(90)})


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        (white_box, "Page 2 is not drawn as it should be"),
        (recolour_the_curve, "is not drawn as it should be"),
        (move_a_glyph, "a font is not drawn as it should be"),
        (
            lambda w: w.add_annotation(0, FreeText(text="PASS", rect=(50, 500, 300, 560))),
            "Page 1 has annotations",
        ),
        (lambda w: w.pages[2].update({NameObject("/Rotate"): NumberObject(90)}), "Page 3 is not drawn"),
        (lambda w: w.add_blank_page(), "pages, and should have"),
        (lambda w: w.add_attachment("approval.txt", b"Approved"), "The attachment approval.txt"),
        (lambda w: w.add_outline_item(title="Approved", page_number=0), "outline"),
        (lambda w: w.add_metadata({"/Title": "Approved"}), "property Title is “Approved”"),
        (lambda w: w.add_metadata({"/Subject": "Approved"}), "property Subject"),
        (retitle_the_xmp, "property title is “Approved”"),
        (hide_pages, "a viewer may hide some"),
        (adopt_a_page, "a viewer may hide some"),
        (
            lambda w: next(iter(w.attachment_list)).pdf_object.update(
                {NameObject("/Desc"): TextStringObject("Approved")}
            ),
            "list of attachments",
        ),
        (lambda w: w.root_object["/AcroForm"]["/Fields"].pop(), "field Approver is gone"),
    ],
)
def test_a_changed_page_is_caught(made, verify, edit, says):
    ran = verify(edited(made, edit))
    assert ran.code == 1 and says in ran.out


def test_with_other_versions_the_same_pages_pass_and_another_drawing_is_not_shown(made, verify, monkeypatch):
    from overbound.evaluate import engine

    versions = engine.tool_versions() | {"matplotlib": "99"}
    monkeypatch.setattr(engine, "tool_versions", lambda: versions)
    same, redrawn = verify(), verify(edited(made, white_box))
    assert same.code == 0 and "Another version: matplotlib" in same.out
    assert redrawn.code == 3 and "Install the recorded versions" in redrawn.out


def of_another_release(change):
    def edit(record):
        record["versions"]["overbound"] = "0.0.9"
        change(record)

    return in_record(edit)


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record["inputs"].append({"path": "toy.older", "value": 1, "origin": "default"}),
        lambda record: record["rules"][0].update(requirement="An older wording."),
        lambda record: record["findings"][0].update(reason="An older wording."),
        lambda record: record["findings"].reverse(),
    ],
)
def test_a_default_or_a_wording_of_another_release_is_no_difference_and_no_exit_0(made, verify, change):
    ran = verify(edited(made, of_another_release(change)))
    assert ran.code == 3 and "findings reproduced" in ran.out and "pages could not be" in ran.out
    assert verify(edited(made, in_record(change))).code == 1


@pytest.mark.parametrize(
    "change",
    [
        lambda record: record.update(verdict="pass"),
        lambda record: record.update(title="Another system"),
        lambda record: record["findings"][1].update(verdict="pass"),
        lambda record: record["findings"][1].update(value=12.001),
        lambda record: record["findings"][1].update(limit=13.0),
        lambda record: record["findings"].pop(1),
        lambda record: record["deviations"].append({"kind": "option", "subject": "x", "text": "y"}),
        lambda record: next(i for i in record["inputs"] if i["path"] == "toy.value_m").update(value=1),
    ],
)
def test_claiming_another_release_excuses_no_finding(made, verify, change):
    assert verify(edited(made, of_another_release(change))).code == 1


@pytest.mark.parametrize(
    ("then", "now", "differences", "uncounted"),
    [
        ([("not_claimed", "a.monitor")], [("implausible", "a.monitor.prior")], 0, 0),
        ([("option", "a.confidence")], [("limit", "a.confidence"), ("scope", "a.period")], 0, 1),
        ([], [("limit", "a.confidence")], 1, 0),
        ([("option", "a.confidence")], [], 1, 0),
    ],
)
def test_a_deviation_of_the_first_release_may_have_another_kind_now(then, now, differences, uncounted):
    first = read_record(ROOT / "tests/stored/format-1/change.json")
    stored, fresh = (
        first.model_copy(update={"deviations": [DeviationEntry(kind=k, subject=s, text="") for k, s in each]})
        for each in (then, now)
    )
    assert len(list(finding_differences(stored, fresh))) == differences
    assert len(newer_deviations(stored, fresh)) == uncounted


def test_missing_evidence_exits_3_and_is_never_looked_up_by_path(made, verify, monkeypatch):
    monkeypatch.chdir(made.folder)
    ran = verify(data=None)
    assert ran.code == 3 and "Missing: logs/large.csv (408 bytes" in ran.out


def test_evidence_is_known_by_its_hash_and_links_out_of_the_folder_are_not_followed(made, verify, tmp_path):
    (store := tmp_path / "store").mkdir()
    (store / "large.csv").write_text("error_m\n" + "1\n" * 200)
    (store / "file").symlink_to(made.folder / "logs" / "large.csv")
    (store / "folder").symlink_to(made.folder / "logs")
    assert verify(data=store).code == 3
    assert verify(data=tmp_path / "absent").code == 2


def test_a_plugin_runs_only_if_it_is_offered_and_its_hash_matches(made, verify, tmp_path):
    assert verify(plugin=None).code == 3
    mark, other = tmp_path / "ran", tmp_path / "toy.py"
    other.write_text(made.plugin.read_text() + f"open({str(mark)!r}, 'w').close()\n")
    ran = verify(plugin=other)
    assert ran.code == 3 and "was not run" in ran.out and not mark.exists()


def test_a_family_that_is_not_installed_exits_3(made, verify):
    ran = verify(edited(made, in_record(lambda r: r["plugins"][0].update(local=False))), plugin=None)
    assert ran.code == 3 and "The family toy" in ran.out


def test_a_pdf_with_no_record_or_two_is_refused(made, verify):
    (blank := PdfWriter()).add_blank_page(100, 100)
    blank.write(buffer := io.BytesIO())
    for content in (buffer.getvalue(), edited(made, lambda w: w.add_attachment("record.json", b"{}"))):
        ran = verify(content)
        assert ran.code == 2 and "results records" in ran.err


def test_a_damaged_pdf_gets_a_clear_answer(made, verify):
    generator, content = random.Random(7), made.pdf.read_bytes()
    for _ in range(3):
        at = generator.randrange(len(content) - 2000)
        for damaged in (content[: at + 1], content[:at] + generator.randbytes(2000) + content[at + 2000 :]):
            ran = verify(damaged)
            assert ran.code in (1, 2, 3) and "broke" not in ran.err


def test_diff_reads_the_record_of_a_pdf(made):
    assert run("diff", made.pdf, made.out / "change.json", "--max-erosion", "0").code == 0


def test_extracted_inputs_give_the_same_record(made, tmp_path):
    ran = run("verify", made.pdf, "--extract", tmp_path / "inputs")
    assert "Extracted 5 of 6 inputs" in ran.out and "--set toy.max_m=9" in ran.out
    assert (tmp_path / "inputs" / "tables" / "steps.csv").is_file()
    (tmp_path / "inputs/case/logs/large.csv").write_bytes((made.folder / "logs/large.csv").read_bytes())
    again = api.check(tmp_path / "inputs/case/change.toml", plugins=[made.plugin], overrides=["toy.max_m=9"])
    assert again.digest == read_report(made.pdf).record.digest


def renamed(made, name):
    report = read_report(made.pdf)
    files = [report.record.files[0].model_copy(update={"name": name}), *report.record.files[1:]]
    return replace(report, record=report.record.model_copy(update={"files": files}))


def test_extraction_stays_in_its_folder(made, tmp_path):
    folder = tmp_path / "a" / "b" / "inputs"
    for name in (str(tmp_path / "x"), "x/../../x", "..\\x", "C:x", "..", ""):
        with pytest.raises(InputError, match="not a plain relative path"):
            extract(renamed(made, name), folder)
    extract(renamed(made, "../../x"), folder)
    assert all(path.is_relative_to(folder) for path in tmp_path.rglob("*") if path.is_file())


def test_extraction_overwrites_nothing_and_follows_no_link_out(made, tmp_path):
    (tmp_path / "one" / "case").mkdir(parents=True)
    (mine := tmp_path / "one" / "case" / "rules.toml").write_text("mine")
    assert run("verify", made.pdf, "--extract", tmp_path / "one").code == 2
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [mine] and mine.read_text() == "mine"
    (tmp_path / "two").mkdir()
    (tmp_path / "two" / "tables").symlink_to(tmp_path / "one")
    assert "leads out" in run("verify", made.pdf, "--extract", tmp_path / "two").err


def test_a_font_subset_by_another_library_is_no_difference(made, monkeypatch):
    import weasyprint.pdf.fonts

    if not weasyprint.pdf.fonts.harfbuzz_subset:
        pytest.skip("libharfbuzz-subset, the other library, is absent")
    report, html = read_report(made.pdf), '<p style="font-family: Report Sans">Åffinity: 2.39 × 10⁻⁸</p>'
    usual = html_to_pdf(html, report.record.date)
    monkeypatch.setattr(weasyprint.pdf.fonts, "harfbuzz_subset", None)
    other = html_to_pdf(html, report.record.date)
    assert usual != other
    assert page_differences(other, usual, "other") == []
