"""What makes the PDF quick changes nothing that it shows."""

import contextlib
import datetime
import io
import shutil
import subprocess

import numpy as np
import pypdf
import pytest
from PIL import Image, ImageFilter
from toy import Project

from overbound.core import Figure
from overbound.write import outputs, pdf
from overbound.write.figures import equation_svg, figure_svg
from overbound.write.glyphs import DEJAVU
from overbound.write.pictures import Drawn
from overbound.write.sketch import Sketch
from overbound.write.typesetting import process

DATE = datetime.date(2030, 1, 1)
SCRIPT = """
for i in range(12):
    yield Finding.at_most(i, 9, unit='m', basis='bound', subject=f'satellite {i}', reason='A reason. ' * i)
yield Table('rows', 'Rows', {'Name': ['x' * 150, 'a b', 'עברית', 'σ\\u0301'], 'Size': [1.5, 2e-9, 3, 4]})
yield Figure('line', 'A line', lambda figure: figure.subplots().set_title('After a NANU'))
"""


@pytest.fixture(scope="module")
def evaluation(tmp_path_factory):
    """Only a figure's label uses the term NANU."""
    project = Project(tmp_path_factory.mktemp("case"))
    project.script(SCRIPT)
    return project.check()._exhibits.evaluation


@pytest.fixture(scope="module")
def usual(evaluation):
    return pdf.report_pdf(evaluation)


def test_the_shortcuts_change_no_byte(evaluation, usual, monkeypatch):
    monkeypatch.setattr(pdf, "shortcuts", contextlib.nullcontext)
    assert pdf.report_pdf(evaluation) == usual


def test_a_second_process_gives_the_same_bytes_and_the_terms_of_labels(evaluation, usual, monkeypatch):
    monkeypatch.setattr(process, "usable_cores", lambda: 2)
    monkeypatch.setattr(pdf, "report_pdf", lambda *_: pytest.fail("the first process set the pages"))
    with process.typesetter(wanted=True) as second:
        made, _ = outputs.render_outputs(evaluation, pdf=True, html=False, junit=False, typesetter=second)
    assert made["pdf"] == usual
    assert any("Navstar" in page.extract_text() for page in pypdf.PdfReader(io.BytesIO(usual)).pages[-2:])


def test_the_first_process_sets_the_pages_if_the_second_is_lost(evaluation, monkeypatch):
    monkeypatch.setattr(process, "usable_cores", lambda: 2)
    monkeypatch.setattr(pdf, "report_pdf", lambda *_: b"set here")
    with process.typesetter(wanted=True) as second:
        second._process.kill()
        made, problems = outputs.render_outputs(
            evaluation, pdf=True, html=False, junit=False, typesetter=second
        )
    assert (made["pdf"], problems) == (b"set here", [])


def everything(figure):
    left, right = figure.subplots(1, 2)
    x = np.linspace(0, 6, 30)
    left.plot(x, 10 ** (3 * np.sin(x)), "o--", label="Dashed", linewidth=3)
    left.fill_between(x, 1, 30, alpha=0.4)
    left.set(yscale="log", xlim=(1, 5), ylabel="Turned on its side", title="Bold")
    left.legend()
    figure.colorbar(right.pcolormesh(np.tri(4)))


def hatched(figure):
    figure.subplots().bar([1], [1], hatch="//")


def diagram():
    sketch = Sketch(480, DEJAVU)
    sketch.box(10, 10, 200, 60, "#b3261e", radius=20)
    sketch.circle(300, 40, 30, "#1a7a4c")
    sketch.text(110, 30, ["In the middle"], 14, bold=True)
    return sketch.svg(80)


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="pdftoppm is not installed")
def test_a_traced_picture_looks_as_weasyprint_itself_draws_it(monkeypatch):
    pictures = {
        "picture:all": Drawn.of(figure_svg(Figure("all", "All", everything))),
        "picture:equation-0": Drawn.of(equation_svg(r"\frac{\sqrt{x}}{\sigma_i^2}")),
        "picture:diagram": Drawn.of(diagram()),
        "picture:hatched": Drawn.of(figure_svg(Figure("hatched", "Hatched", hatched, height_in=1))),
    }
    assert [bool(picture.tracing) for picture in pictures.values()] == [True, True, True, False]
    html = "".join(f'<div><img src="{name}"></div>' for name in pictures)

    def page():
        content = pdf.html_to_pdf(html, DATE, pictures=pictures)
        pixels = subprocess.run(["pdftoppm", "-r", "100"], input=content, capture_output=True, check=True)
        # WeasyPrint sets a label without kerning, which moves its letters a little.
        return np.asarray(Image.open(io.BytesIO(pixels.stdout)).filter(ImageFilter.BoxBlur(6)), dtype=float)

    traced = page()
    monkeypatch.setattr(pdf, "known_release", lambda: False)
    assert traced.min() < 100 and np.abs(traced - page()).max() < 25
