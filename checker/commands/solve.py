"""``overbound solve``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Date, Jobs, Overrides, Plugins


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
    from overbound.evaluate.engine import evaluate
    from overbound.evaluate.workers.dispatch import Workers
    from overbound.load.case import Case
    from overbound.load.disk import load_from_disk
    from overbound.load.plugins import Catalog
    from overbound.record.model import Record
    from overbound.solving.solution import describe, solve
    from overbound.write.glyphs import visible
    from overbound.write.terminal import show_progress

    catalog = Catalog(plugins or ())
    with show_progress() as progress, Workers(jobs) as workers:

        def load(setting: str) -> Case:
            return load_from_disk(case, catalog, [*(overrides or ()), setting])

        def judge(loaded: Case) -> Record:
            progress(loaded.overrides[-1], 0, 0)
            return evaluate(loaded, workers, only=only or (), date=date.date() if date else None).record

        solution = solve(load, judge, path, between, samples=samples, digits=digits)
    for line in describe(solution):
        typer.echo(visible(line))
    raise typer.Exit(solution.exit_code)
