"""Reads a signer's key and certificates, and refuses those that could not make a valid signature."""

import datetime
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from asn1crypto import keys, x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.sign import SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from overbound.core import Evidence, InputError
from overbound.verifying.certificates import holder, read_certificates, unfit

Passphrase: TypeAlias = Callable[[], bytes | None]
"""Asked only if the key is encrypted."""

_DER = serialization.Encoding.DER
_LEAST_RSA_BITS, _LEAST_CURVE_BITS = 2048, 256


def load_signer(
    key: Path | None, certificate: Path | None, bundle: Path | None, passphrase: Passphrase
) -> SimpleSigner:
    """From a key and its certificate, or from a PKCS #12 file. Other certificates are taken as its chain."""
    if key and certificate and not bundle:
        place, chain = f"--key {key}", read_certificates(certificate, "--cert")
        private = _unlocked(key, place, "a private key in PEM or DER", _key, passphrase)
    elif bundle and not key:
        place = f"--pkcs12 {bundle}"
        private, own, others = _unlocked(
            bundle, place, "a PKCS #12 file", pkcs12.load_key_and_certificates, passphrase
        )
        chain = [x509.Certificate.load(each.public_bytes(_DER)) for each in (own, *others) if each]
        chain += read_certificates(certificate, "--cert") if certificate else []
    else:
        raise InputError("Give the signer as --key with --cert, or as --pkcs12.")
    strong = (isinstance(private, rsa.RSAPrivateKey) and private.key_size >= _LEAST_RSA_BITS) or (
        isinstance(private, ec.EllipticCurvePrivateKey) and private.key_size >= _LEAST_CURVE_BITS
    )
    if not strong:
        raise InputError(
            f"{place}: expected an RSA key of {_LEAST_RSA_BITS} bits or more, or an ECDSA key of "
            f"{_LEAST_CURVE_BITS} or more. Others are weak, or PDF viewers cannot check them."
        )
    pkcs8 = private.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (store := SimpleCertificateStore()).register_multiple(chain)  # type: ignore[no-untyped-call]
    return SimpleSigner(_certificate_of(private, chain, place), keys.PrivateKeyInfo.load(pkcs8), store)


def _key(content: bytes, passphrase: bytes | None) -> Any:
    if b"-----BEGIN" in content:
        return serialization.load_pem_private_key(content, passphrase)
    return serialization.load_der_private_key(content, passphrase)


def _unlocked(
    path: Path, place: str, kind: str, read: Callable[[bytes, bytes | None], Any], passphrase: Passphrase
) -> Any:
    content = Evidence.from_path(path, place).stored_bytes()
    try:
        return read(content, None)
    except (TypeError, ValueError, UnsupportedAlgorithm) as error:
        # This is how the library tells a locked key, and a locked bundle, from any other file.
        if not (isinstance(error, TypeError) or "password" in str(error)):
            raise InputError(f"{place}: this is not {kind}.") from None
    if not (secret := passphrase()):
        raise InputError(
            f"{place}: it needs a passphrase. Type it at a terminal, or give it in --passphrase-file or in "
            "OVERBOUND_PASSPHRASE."
        )
    try:
        return read(content, secret)
    except (TypeError, ValueError, UnsupportedAlgorithm):
        raise InputError(f"{place}: the passphrase is wrong, or the file is damaged.") from None


def _certificate_of(private: Any, chain: list[x509.Certificate], place: str) -> x509.Certificate:
    public = private.public_key().public_bytes(_DER, serialization.PublicFormat.SubjectPublicKeyInfo)
    now = datetime.datetime.now(datetime.UTC)
    matching = [each for each in chain if each.public_key.dump() == public]
    if not matching:
        named = f" of {holder(chain[0].subject)}" if chain else ""
        raise InputError(f"{place}: this key does not belong to the certificate{named}.")
    own = min(matching, key=lambda each: bool(unfit(each, now)))
    if why := unfit(own, now):
        raise InputError(f"{place}: the certificate of {holder(own.subject)} {why}.")
    return own
