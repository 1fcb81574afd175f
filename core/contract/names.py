"""How rules and products are named, within a case and across its parts."""

import re
from collections.abc import Sequence


def check_id(id: str, what: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9_]*\.[a-z0-9_]+", id):
        raise ValueError(f"a {what}'s id is family.name in lower case, not {id!r}")


def in_part(part: str, name: str) -> str:
    """``PART/name``, or the name alone at the top of a case."""
    return f"{part}/{name}" if part else name


def finding_name(rule: str, subject: str, part: str = "") -> str:
    """How a finding is named in messages: `part/rule (subject)`."""
    return in_part(part, f"{rule} ({subject})" if subject else rule)


def several(texts: str | Sequence[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)
