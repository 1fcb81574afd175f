"""Keys and certificates, made afresh for the tests."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12

PEM, PKCS8 = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8


@dataclass
class Holder:
    private: object
    certificate: x509.Certificate
    key: Path
    cert: Path

    @property
    def options(self):
        return ["--key", self.key, "--cert", self.cert]

    def bundle(self, passphrase):
        lock = serialization.BestAvailableEncryption(passphrase)
        path = self.key.with_suffix(".p12")
        path.write_bytes(
            pkcs12.serialize_key_and_certificates(b"signer", self.private, self.certificate, None, lock)
        )
        return path


def issue(folder, name, issuer=None, *, authority=False, days=(-30, 30), private=None, extension=None):
    """Writes NAME.key and NAME.pem. Without an issuer, the certificate signs itself."""
    private, now = private or ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    start, end = (now + datetime.timedelta(days=count) for count in days)
    builder = x509.CertificateBuilder(
        issuer.certificate.subject if issuer else subject,
        subject,
        private.public_key(),
        x509.random_serial_number(),
        start,
        end,
    ).add_extension(x509.BasicConstraints(authority, None), critical=True)
    if extension:
        builder = builder.add_extension(extension, critical=False)
    certificate = builder.sign(issuer.private if issuer else private, hashes.SHA256())
    holder = Holder(private, certificate, folder / f"{name}.key", folder / f"{name}.pem")
    holder.key.write_bytes(private.private_bytes(PEM, PKCS8, serialization.NoEncryption()))
    holder.cert.write_bytes(certificate.public_bytes(PEM))
    return holder
