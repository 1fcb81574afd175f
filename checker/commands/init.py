"""``overbound init``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Plugins
from overbound.commands.streams import say


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Without it, list the starters.")
    ] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
    every: Annotated[bool, typer.Option("--all", help="List the variants too.")] = False,
    plugins: Plugins = None,
) -> None:
    """Copy a commented starter case."""
    from overbound.core import InputError, suggest
    from overbound.guide.starters import by_job, copy_starter, find_starters
    from overbound.load.plugins import Catalog

    catalog = Catalog(plugins or ())
    starters = find_starters(catalog)
    if name is None:
        width = max(map(len, starters))
        for job, lessons in by_job(starters, every=every).items():
            say("\n".join([job, *(f"  {key:<{width}}  {lesson}" for key, lesson in lessons.items()), ""]))
        say("`overbound init NAME` copies one." + ("" if every else " `--all` lists their variants too."))
        return
    if name not in starters:
        raise InputError(f"There is no starter {name!r}. {suggest(name, starters)}")
    written = copy_starter(starters[name], folder, catalog)
    say(f"Wrote {', '.join(map(str, written))}\nNext: overbound check {written[0]}")
