"""``overbound new-plugin``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.streams import say


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The family's name, such as acme_clock.")],
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="The package's folder. Default: NAME.")
    ] = None,
) -> None:
    """Write an installable plugin with a rule, a ruleset, a case and a test."""
    from overbound.guide.scaffold import family_name, write_plugin

    family = family_name(name)
    folder = folder or Path(name)
    for path in write_plugin(family, folder):
        say(f"Wrote {path}")
    say(f"\nIn {folder}, run:\n  pip install -e '.[test]'\n  pytest\n  overbound rules {family}.error")
