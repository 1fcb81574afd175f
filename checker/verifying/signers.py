"""Holds a report's signatures against its roles."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

from overbound.write.signature_fields import field_name

if TYPE_CHECKING:
    from overbound.verifying.signatures import Signature

Remark: TypeAlias = tuple[Literal["confirmed", "differences", "missing", "notes"], str]


def judge_signers(signatures: Sequence["Signature"], roles: Sequence[str], trust: bool) -> Iterator[Remark]:
    """With ``trust``, every role must have signed, and every signature must be trusted."""
    for each in signatures:
        if each.broken:
            yield "differences", f"The signature in {each.field} does not hold: {each.broken}."
        elif trust and each.distrust:
            yield "missing", f"Trust in a signature, since {each.distrust}. {each}"
        else:
            yield "confirmed", f"{each}{' It is trusted.' if trust else ''}"
    signed = {each.field: each for each in signatures if not (each.time_stamp or each.broken)}
    waiting = ", ".join(role for role in roles if field_name(role) not in signed)
    if trust and (waiting or not signed):
        yield "missing", f"The signature of: {waiting}." if waiting else "A signature. The report has none."
    elif waiting:
        yield "notes", f"Not signed by: {waiting}."
    if signed and trust:
        yield "notes", "No network was asked whether a certificate has been revoked."
    elif signed:
        yield "notes", "Trust was not checked, and anyone can make a certificate in any name. Give --trust."
    for fingerprint in dict.fromkeys(each.fingerprint for each in signed.values()):
        same = [each.field for each in signed.values() if each.fingerprint == fingerprint]
        if len(same) > 1:
            yield "notes", f"One certificate signed more than once: {', '.join(same)}."
