"""Reads X.509 certificates, and says who they name and when they hold."""

import datetime
from pathlib import Path

from asn1crypto import pem, x509

from overbound.core import Evidence, InputError

_SIGNING_USAGES = frozenset({"digital_signature", "non_repudiation"})


def read_certificates(path: Path, option: str) -> list[x509.Certificate]:
    """All that a PEM file holds, or the one of a DER file."""
    content = Evidence.from_path(path, f"{option} {path}").stored_bytes()
    try:
        blocks = (
            pem.unarmor(content, multiple=True) if pem.detect(content) else [("CERTIFICATE", {}, content)]
        )
        found = [x509.Certificate.load(data) for kind, _, data in blocks if kind == "CERTIFICATE"]
        # They are parsed only when they are read.
        if found and all(certificate.native for certificate in found):
            return found
    except (ValueError, TypeError, KeyError):
        pass
    raise InputError(f"{option} {path}: this is not a certificate. Give an X.509 file, in PEM or DER.")


def holder(name: x509.Name) -> str:
    """Such as ``A. Signer, An organisation``."""
    parts = [str(name.native[key]) for key in ("common_name", "organization_name") if key in name.native]
    return ", ".join(parts) or str(name.human_friendly)


def unfit(certificate: x509.Certificate, moment: datetime.datetime) -> str:
    """Why a certificate cannot sign at some moment, as the end of a sentence about it. Empty if it can."""
    if moment > certificate.not_valid_after:
        return f"expired on {utc(certificate.not_valid_after)}"
    if moment < certificate.not_valid_before:
        return f"is not valid until {utc(certificate.not_valid_before)}"
    if certificate.key_usage_value and not certificate.key_usage_value.native & _SIGNING_USAGES:
        return "was not issued for signing"
    return ""


def utc(moment: datetime.datetime) -> str:
    return f"{moment.astimezone(datetime.UTC) if moment.tzinfo else moment:%Y-%m-%d %H:%M} UTC"
