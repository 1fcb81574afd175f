"""``overbound diff``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Date, Jobs, Plugins


def command(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The approved case, record or PDF report.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The proposed case, record or PDF report.")],
    max_erosion: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="The most by which a margin may shrink, as 10% or 0.1 of its old limit."
        ),
    ] = None,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print Markdown, for a merge request.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole comparison as JSON.")] = False,
    plugins: Plugins = None,
    date: Date = None,
    jobs: Jobs = None,
) -> None:
    """Compare two cases, records or reports. Exit 1 on any step back."""
    from overbound.comparing.markdown import change_markdown
    from overbound.comparing.sides import compare_sides, refuse_broken
    from overbound.comparing.terminal import print_change
    from overbound.core import InputError
    from overbound.evaluate.workers.dispatch import Workers
    from overbound.write.terminal import show_progress

    if markdown and as_json:
        raise InputError("--markdown and --json both print to standard output. Choose one.")
    day = date.date() if date else None
    with show_progress() as progress, Workers(jobs) as workers:
        change, after = compare_sides(old, new, max_erosion, plugins or (), workers, day, progress)
    if markdown:
        typer.echo(change_markdown(change, after).encode(), nl=False)
    elif as_json:
        typer.echo(change.model_dump_json(indent=1).encode())
    else:
        print_change(change, after)
    refuse_broken(change, after, str(new))
    raise typer.Exit(change.exit_code)
