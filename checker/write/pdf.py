"""From HTML to PDF/A-3, the same bytes every time."""

import contextlib
import datetime
import io
import logging
import os
import tempfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from overbound.core.contract.errors import ToolError
from overbound.write.attachments import RECORD_NAME, attachments
from overbound.write.glyphs import DEJAVU, Fonts, font_folder
from overbound.write.pictures import Drawn, draw_pictures, labels_of, with_pictures
from overbound.write.report import Manuscript
from overbound.write.signature_fields import add_signature_fields
from overbound.write.templating import compile_templates
from overbound.write.typesetting.painting import painted
from overbound.write.typesetting.shortcuts import known_release, shortcuts

if TYPE_CHECKING:
    from overbound.evaluate.engine import Evaluation

_FONTS = (
    ("Report Sans", "normal", "DejaVuSans.ttf"),
    ("Report Sans", "bold", "DejaVuSans-Bold.ttf"),
    ("Report Mono", "normal", "DejaVuSansMono.ttf"),
    ("Report Mono", "bold", "DejaVuSansMono-Bold.ttf"),
)
_PANGO_ADVICE = (
    "The PDF needs the Pango library, which is not installed. On Debian or Ubuntu: apt install "
    "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0. On macOS: brew install pango. With conda: "
    "conda install pango. Or use --no-pdf --html."
)


def report_pdf(evaluation: "Evaluation", pictures: Mapping[str, Drawn] | None = None) -> bytes:
    """The report, with the record and the inputs attached."""
    manuscript = Manuscript.of(evaluation)
    pictures = draw_pictures(evaluation) if pictures is None else pictures
    return manuscript_pdf(manuscript, manuscript.html(labels_of(pictures)), attachments(evaluation), pictures)


def manuscript_pdf(
    manuscript: Manuscript, html: str, files: Mapping[str, bytes], pictures: Mapping[str, Drawn]
) -> bytes:
    record = manuscript.record
    return html_to_pdf(html, record.date, files, manuscript.fonts, record.document.signatures, pictures)


def prepare() -> None:
    """Do what any report needs first."""
    _weasyprint()
    compile_templates()
    DEJAVU.printable("×")


def html_to_pdf(
    html: str,
    date: datetime.date,
    files: Mapping[str, bytes] | None = None,
    fonts: Fonts = DEJAVU,
    roles: Sequence[str] = (),
    pictures: Mapping[str, Drawn] | None = None,
) -> bytes:
    """Raises `ToolError` rather than give a PDF from which anything is missing."""

    def finish(document: Any, pdf: Any) -> None:
        _compress_attachments(pdf)
        add_signature_fields(document, pdf, roles)

    weasyprint, pictures = _weasyprint(), {} if pictures is None else pictures
    midnight = datetime.datetime.combine(date, datetime.time(), datetime.UTC)
    fetcher = weasyprint.urls.URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    attached = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(content),
            name=name,
            description="The results record" if name == RECORD_NAME else "An input",
            relationship="Data" if name == RECORD_NAME else "Source",
            created=midnight,
            modified=midnight,
        )
        for name, content in (files or {}).items()
    ]
    with _warnings() as warnings, _font_date(midnight), _font_faces(fonts) as font_faces:
        try:
            configuration = weasyprint.text.fonts.FontConfiguration()
            # Only this style sheet may read files. The document, which holds users' text, may not.
            font_files = weasyprint.urls.URLFetcher(allowed_protocols={"file"}, fail_on_errors=True)
            faces = weasyprint.CSS(string=font_faces, font_config=configuration, url_fetcher=font_files)
            if known_release():
                html, images = painted(html, pictures, configuration, fetcher)
            else:
                html, images = with_pictures(html, pictures), {}
            with shortcuts() if known_release() else contextlib.nullcontext():
                pdf: bytes = weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf(
                    stylesheets=[faces],
                    font_config=configuration,
                    attachments=attached,
                    pdf_variant="pdf/a-3u",
                    finisher=finish,
                    cache=images,
                )
        except weasyprint.urls.FatalURLFetchingError as error:
            raise ToolError(f"The report refers to something outside itself: {error}") from None
    if warnings:
        raise ToolError(f"The PDF would be incomplete: {warnings[0][:300]}")
    return pdf


def _compress_attachments(pdf: Any) -> None:
    """Left to itself, the writer compresses each of them twice, at zlib's slowest level."""
    for stream in pdf.objects:
        if getattr(stream, "compress", False) and stream.extra.get("Type") == "/EmbeddedFile":
            stream.stream, stream.compress = [zlib.compress(*stream.stream)], False
            stream.extra["Filter"] = "/FlateDecode"


def _weasyprint() -> Any:
    try:
        # Without Pango, the import prints a long notice of its own.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
            import weasyprint.text.fonts
            import weasyprint.urls
    except OSError:
        raise ToolError(_PANGO_ADVICE) from None
    return weasyprint


@contextlib.contextmanager
def _font_faces(fonts: Fonts) -> Iterator[str]:
    """The style sheet of the fonts. A case's own are copies of the bytes that were hashed."""
    faces = [(family, weight, font_folder() / file) for family, weight, file in _FONTS]
    with tempfile.TemporaryDirectory() as folder:
        for family, file in zip(fonts.families, fonts.files, strict=True):
            copy = Path(folder, file.sha256)
            copy.write_bytes(file.stored_bytes())
            faces.append((family, "normal", copy))
        yield "".join(
            f'@font-face {{ font-family: "{family}"; font-weight: {weight}; src: url("{path.as_uri()}"); }}'
            for family, weight, path in faces
        )


@contextlib.contextmanager
def _warnings() -> Iterator[list[str]]:
    """WeasyPrint only logs a broken figure or link."""
    messages: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # Without libharfbuzz-subset, fonts are subset more slowly and just as well.
            if "harfbuzz" not in record.getMessage().lower():
                messages.append(record.getMessage())

    logger, handler = logging.getLogger("weasyprint"), Collector(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield messages
    finally:
        logger.removeHandler(handler)


@contextlib.contextmanager
def _font_date(moment: datetime.datetime) -> Iterator[None]:
    """fontTools stamps each font subset with the time, unless this variable gives one."""
    before = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = str(max(int(moment.timestamp()), 0))
    try:
        yield
    finally:
        if before is None:
            del os.environ["SOURCE_DATE_EPOCH"]
        else:
            os.environ["SOURCE_DATE_EPOCH"] = before
