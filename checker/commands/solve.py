"""``overbound solve``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Date, Jobs, Overrides, Plugins
from overbound.commands.streams import say


def command(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    path: Annotated[
        str, typer.Argument(metavar="PATH", help="A numeric parameter. With *, several move together.")
    ],
    between: Annotated[tuple[float, float], typer.Option(metavar="A B", help="The range to search.")],
    digits: Annotated[int, typer.Option(min=1, max=12, metavar="N", help="Significant digits.")] = 4,
    samples: Annotated[
        int, typer.Option(min=2, max=1000, metavar="N", help="Values to scan before narrowing down.")
    ] = 9,
    overrides: Overrides = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Run only matching rules. Such a run never exits 0."),
    ] = None,
    plugins: Plugins = None,
    date: Date = None,
    jobs: Jobs = None,
) -> None:
    """Find the value of a parameter at which the verdict turns. Exit 3 unless it turns exactly once."""
    from overbound.evaluate.workers.dispatch import Workers
    from overbound.load.plugins import Catalog
    from overbound.solving.solution import describe, solve
    from overbound.write.terminal import show_progress

    with show_progress() as progress, Workers(jobs) as workers:
        solution = solve(
            case,
            path,
            between,
            Catalog(plugins or ()),
            workers,
            overrides=overrides or (),
            only=only or (),
            samples=samples,
            digits=digits,
            date=date.date() if date else None,
            progress=progress,
        )
    for line in describe(solution):
        say(line)
    raise typer.Exit(solution.exit_code)
