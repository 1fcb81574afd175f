"""``overbound sign``."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.streams import say


def command(
    report: Annotated[Path, typer.Argument(metavar="REPORT", help="The PDF report.")],
    role: Annotated[str, typer.Option("--role", metavar="ROLE", help="A role of its sign-off block.")],
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="The private key, in PEM or DER.")] = None,
    cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The key's certificate, with any of its chain.")
    ] = None,
    pkcs12: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .p12 or .pfx file, in place of --key and --cert.")
    ] = None,
    passphrase_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file whose first line is the key's passphrase.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a signed copy. Default: sign in place.")
    ] = None,
) -> None:
    """Sign a report in one role.

    A passphrase comes from --passphrase-file, or else OVERBOUND_PASSPHRASE, or else it is asked for.
    """
    from overbound.record.wording import headline
    from overbound.signing.signature import sign
    from overbound.stored import read_report
    from overbound.write.signature_fields import field_name

    opened = read_report(report)
    record = opened.record
    signatures = sign(
        opened,
        role,
        key=key,
        certificate=cert,
        bundle=pkcs12,
        passphrase=lambda: _passphrase(passphrase_file),
        out=out,
    )
    fields = {signature.field for signature in signatures}
    waiting = [each for each in record.document.signatures if field_name(each) not in fields]
    for line in (
        f"Report: {record.title}, {headline(record)}, inputs {record.digest[:16]}",
        str(signatures[-1]),
        f"Still to sign: {', '.join(waiting)}." if waiting else "Every role has signed.",
        f"Wrote {out or report}",
    ):
        say(" ".join(line.split()))


def _passphrase(file: Path | None) -> bytes | None:
    """Never an argument, which other users of the machine and the shell's history would see."""
    import getpass

    from overbound.core import InputError

    if file:
        try:
            with file.open("rb") as opened:
                return opened.readline(4096).removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n")
        except OSError as error:
            raise InputError(f"--passphrase-file {file}: it cannot be read: {error.strerror}.") from None
    if given := os.environ.get("OVERBOUND_PASSPHRASE"):
        return os.fsencode(given)
    return getpass.getpass("Passphrase: ").encode() if sys.stdin and sys.stdin.isatty() else None
