"""Compiles inner loops with numba, which only a run that needs it should import."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function, **options: object) -> Function:
    """The compiled function. Its code is cached on disk wherever numba may write."""
    from numba import njit

    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install, for a user with no cache folder
        return cast(Function, njit(**options)(function))
