"""Appends a PAdES signature to a report. The file is replaced only by one that has been checked."""

import datetime
import io
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner, SimpleSigner
from pyhanko.sign.fields import SigSeedSubFilter

from overbound.core import InputError
from overbound.core.contract.errors import ToolError
from overbound.signing.appearance import Lettering
from overbound.signing.credentials import Passphrase, load_signer
from overbound.stored import Report, open_pdf
from overbound.verifying.certificates import holder, utc
from overbound.verifying.fields import take_out_fields
from overbound.verifying.signatures import Signature, completed, quietly, read_signatures
from overbound.verifying.updates import update_differences
from overbound.write.signature_fields import field_name

_LOCK_TIMEOUT_S = 60


def sign(
    report: Report,
    role: str,
    *,
    key: Path | None,
    certificate: Path | None,
    bundle: Path | None,
    passphrase: Passphrase,
    out: Path | None,
) -> list[Signature]:
    """Sign in place, or into ``out``. Returns every signature that the file then has, the new one last."""
    source = Path(report.name)
    target = Path(os.path.realpath(out or source))
    in_place = target.exists() and target.samefile(source)
    if target.exists() and not in_place:
        raise InputError(f"--out {out}: it exists already. Name a new file.")
    field = _free_field(report, role)
    if faults := _faults(report.content, report.name)[0]:
        raise InputError(f"{report.name}: it cannot be signed, as it is not as it was written. {faults[0]}")
    signed = _signed(report, field, load_signer(key, certificate, bundle, passphrase))
    faults, signatures = _faults(signed, report.name)
    if faults:
        raise InputError(f"{report.name}: it is left unsigned, as the result would not hold. {faults[0]}")
    _write(target, signed, report.content if in_place else None)
    return signatures


def _free_field(report: Report, role: str) -> str:
    with open_pdf(report.content, report.name) as pdf:
        free = {field.name: field.signature is None for field in take_out_fields(pdf)}
    roles: Sequence[str] = [each for each in report.record.document.signatures if field_name(each) in free]
    if not roles:
        raise InputError(
            f"{report.name}: it has no signature field. Name the roles in document.signatures, and run "
            "`overbound check` again."
        )
    for each in roles:
        if each.casefold() == role.strip().casefold():
            if not free[field_name(each)]:
                raise InputError(f"--role {role}: {report.name} is already signed in that role.")
            return field_name(each)
    raise InputError(f"--role {role}: {report.name} has no such role. Its roles are {', '.join(roles)}.")


def _faults(content: bytes, name: str) -> tuple[list[str], list[Signature]]:
    signatures = read_signatures(content, ())
    broken = [
        f"The signature in {each.field} does not hold: {each.broken}." for each in signatures if each.broken
    ]
    return [*update_differences(content, name), *broken], signatures


def _signed(report: Report, field: str, signer: SimpleSigner) -> bytes:
    certificate: Any = signer.signing_cert
    name = holder(certificate.subject)
    lines = (
        name,
        f"Signed digitally on {utc(datetime.datetime.now(datetime.UTC))}",
        f"Certificate issued by {holder(certificate.issuer)}",
    )
    details = PdfSignatureMetadata(field_name=field, name=name, subfilter=SigSeedSubFilter.PADES)
    try:
        with quietly():
            writer = IncrementalPdfFileWriter(io.BytesIO(report.content), strict=False)
            signing = PdfSigner(details, signer, stamp_style=Lettering(lines=lines))
            output: io.BytesIO = completed(signing.async_sign_pdf(writer, existing_fields_only=True))
    except Exception as error:  # pyHanko reports a file that it cannot sign with errors of many types
        raise InputError(f"{report.name}: it cannot be signed: {str(error)[:200]}") from error
    return output.getvalue()


def _write(path: Path, content: bytes, replaced: bytes | None) -> None:
    """All or nothing, and never over what another signer or a new run has written meanwhile."""
    from filelock import FileLock

    try:
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=path.parent) as staging:
            with (new := Path(staging, path.name)).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with FileLock(path.parent / ".overbound.lock", timeout=_LOCK_TIMEOUT_S):
                if (path.read_bytes() if path.exists() else None) != replaced:
                    raise ToolError(f"{path}: it changed while it was being signed. Sign it again.")
                if replaced is not None:
                    shutil.copymode(path, new)
                new.replace(path)
    except OSError as error:
        raise ToolError(f"{path}: the signed report cannot be written: {error.strerror or error}.") from error
