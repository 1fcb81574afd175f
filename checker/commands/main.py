"""The ``overbound`` program: its commands, and how errors become exit codes."""

import atexit
import gc
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

from overbound.commands.streams import prepare_streams, say

_COMMANDS = (
    "check",
    "init",
    "rules",
    "diff",
    "solve",
    "sensitivity",
    "sign",
    "verify",
    "selftest",
    "new-plugin",
    "schema",
)
_PROBLEMS_SHOWN = 50
_EXIT_INVALID, _EXIT_BROKEN = 2, 4

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
for _name in _COMMANDS:
    app.command(_name)(import_module(f"overbound.commands.{_name.replace('-', '_')}").command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"overbound {version('overbound')}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Check a satellite navigation system's integrity, and write its safety case.

    Exit codes: 0 passed, 1 failed, 2 invalid input, 3 not shown, 4 a plugin or the tool broke.
    """


def main() -> None:
    # The matrices are small and the workers are processes, so BLAS threads would only compete.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports and page layout make millions of long-lived objects, which the collector keeps rescanning.
    # Only page layout also makes much garbage.
    gc.set_threshold(3_000_000 if "--no-pdf" in sys.argv else 100_000)
    atexit.register(gc.freeze)
    # pyHanko imports a kind of key that its library has deprecated, and that Overbound refuses.
    warnings.filterwarnings("ignore", message="DSA is deprecated")
    prepare_streams()
    try:
        app(prog_name="overbound")
    except Exception as error:
        sys.exit(_report(error))


def _report(error: Exception) -> int:
    import traceback

    from overbound.core import InputError
    from overbound.core.contract.errors import ToolError

    if os.environ.get("OVERBOUND_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, InputError):
        lines = list(error.problems[:_PROBLEMS_SHOWN])
        if len(error.problems) > _PROBLEMS_SHOWN:
            lines.append(f"… and {len(error.problems) - _PROBLEMS_SHOWN:,} more.")
    elif isinstance(error, ToolError):
        lines = [str(error)]
    else:
        lines = [f"Overbound broke: {type(error).__name__}: {error}. Set OVERBOUND_DEBUG=1 to see where."]
    for line in lines:
        say(f"error: {line}", err=True)
    return _EXIT_INVALID if isinstance(error, InputError) else _EXIT_BROKEN
