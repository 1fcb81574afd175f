"""Overbound, a certification checker for satellite navigation integrity."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from overbound.api import check, diff, report, sensitivity, sign, solve, verify

__all__ = ["check", "diff", "report", "sensitivity", "sign", "solve", "verify"]


def __getattr__(name: str) -> Any:
    # This module runs on every import of the package, `overbound --help` included.
    if name in __all__:
        from overbound import api

        return getattr(api, name)
    raise AttributeError(f"module 'overbound' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
