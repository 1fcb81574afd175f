"""Who signed a PDF, whether each signature holds, and whether it is trusted. Nothing is fetched."""

import asyncio
import datetime
import io
import logging
from collections.abc import Coroutine, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar
from urllib.parse import unquote

from asn1crypto import x509
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import validation
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko.sign.validation.status import SignatureCoverageLevel
from pyhanko_certvalidator import ValidationContext

from overbound.verifying.certificates import holder, unfit, utc

Result = TypeVar("Result")


@dataclass(frozen=True)
class Signature:
    """One signature of a report, or a time stamp over it."""

    field: str
    """The name of its field. In the sign-off block that is the role, with a full stop as %2E."""
    signer: str = ""
    """Whom the certificate names. Unless it is ``trusted``, anyone may have made that certificate."""
    issuer: str = ""
    fingerprint: str = ""
    """The SHA-256 of the certificate."""
    time: datetime.datetime | None = None
    """As the signer states it."""
    time_stamp: bool = False
    """Whether it is a time stamp of the whole document, and no one's approval."""
    broken: str = ""
    """Why it does not hold, if it does not."""
    distrust: str = ""
    """Why it is not trusted, if it is not."""

    @property
    def trusted(self) -> bool:
        return not (self.broken or self.distrust)

    def __str__(self) -> str:
        stated = f", stating {utc(self.time)}" if self.time else ""
        made = "time-stamped" if self.time_stamp else "signed"
        return (
            f"{unquote(self.field)}: {made} by {self.signer}{stated}. "
            f"The certificate is from {self.issuer}, with SHA-256 {self.fingerprint}."
        )


def read_signatures(content: bytes, anchors: Sequence[x509.Certificate]) -> list[Signature]:
    """In the order in which they were made. Only ``anchors`` are trusted, and not the system's own."""
    try:
        with quietly():
            embedded = PdfFileReader(io.BytesIO(content), strict=False).embedded_signatures
            return [completed(_examine(signature, anchors)) for signature in embedded]
    except Exception as error:  # pyHanko reports damage with errors of many types
        return [Signature("the PDF", broken=f"it cannot be read: {str(error)[:200]}")]


def completed(work: Coroutine[Any, Any, Result]) -> Result:
    """pyHanko is asynchronous, and a notebook's own thread already runs an event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, work).result()


@contextmanager
def quietly() -> Iterator[None]:
    """pyHanko logs a traceback for each untrusted certificate."""
    loggers = [logging.getLogger(name) for name in ("pyhanko", "pyhanko_certvalidator")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


async def _examine(
    signature: validation.EmbeddedPdfSignature, anchors: Sequence[x509.Certificate]
) -> Signature:
    moment = datetime.datetime.now(datetime.UTC)
    status = await _status(signature, anchors, moment)
    # The signer's own clock proves nothing. A trusted time stamp shows that the certificate held at the time.
    stamp = getattr(status, "timestamp_validity", None)
    if stamp and stamp.trusted and moment > signature.signer_cert.not_valid_after:
        moment = stamp.timestamp
        status = await _status(signature, anchors, moment)
    certificate = signature.signer_cert
    return Signature(
        field=signature.field_name,
        signer=holder(certificate.subject),
        issuer=holder(certificate.issuer),
        fingerprint=certificate.sha256.hex(),
        time=signature.self_reported_timestamp,
        time_stamp=signature.sig_object_type == "/DocTimeStamp",
        broken=_fault(status),
        distrust=f"its certificate {why}" if (why := unfit(certificate, moment) or _doubt(status)) else "",
    )


async def _status(
    signature: validation.EmbeddedPdfSignature, anchors: Sequence[x509.Certificate], moment: datetime.datetime
) -> Any:
    settings: dict[str, Any] = {"trust_roots": list(anchors), "allow_fetching": False, "moment": moment}
    if "/DSS" in signature.reader.root:
        context = validation.DocumentSecurityStore.read_dss(signature.reader).as_validation_context(settings)
    else:
        context = ValidationContext(**settings)
    if signature.sig_object_type == "/DocTimeStamp":
        return await validation.async_validate_pdf_timestamp(signature, context, skip_diff=True)
    return await validation.async_validate_pdf_signature(
        signature,
        context,
        key_usage_settings=KeyUsageConstraints(key_usage=set()),
        # The updates have been examined. Only a signature that forbids some of them needs that done again.
        skip_diff=signature.docmdp_level is None and signature.fieldmdp is None,
    )


def _fault(status: Any) -> str:
    if not status.intact:
        return "the file was changed after it was signed"
    if not status.valid:
        return "it was not made with the key of its certificate"
    if status.coverage < SignatureCoverageLevel.ENTIRE_REVISION:
        return "it covers only a part of the file"
    if status.docmdp_ok is False:
        return "it forbids an update that was made after it"
    return ""


def _doubt(status: Any) -> str:
    if status.trusted:
        # pyHanko lets any anchor issue. To trust one person is not to trust all whom that person names.
        anchor = status.validation_path.trust_anchor.certificate
        itself = anchor.sha256 == status.signing_cert.sha256
        return "" if itself or anchor.ca else "was issued by one that is trusted, and is no authority"
    if status.revoked:
        return "has been revoked"
    problem = status.trust_problem_indic.name if status.trust_problem_indic else ""
    if problem.startswith("CRYPTO_CONSTRAINTS"):
        return "or its signature uses a weak algorithm"
    return "does not lead, through valid certificates, to one that is trusted"
