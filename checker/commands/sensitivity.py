"""``overbound sensitivity``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Date, Jobs, NoCache, Overrides, Plugins, Reach, Scheduler
from overbound.commands.streams import say


def command(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    reach: Reach = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every input's result as JSON.")] = False,
    overrides: Overrides = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Turn the verdict of the matching rules alone."),
    ] = None,
    plugins: Plugins = None,
    date: Date = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_cache: NoCache = False,
) -> None:
    """Rank the inputs by how little each must move to turn the verdict. Exit 0 whatever the verdict."""
    from overbound.evaluate.engine import case_verdict, evaluate
    from overbound.evaluate.workers.dispatch import Workers
    from overbound.influence.ranking import chosen_reach, rank_inputs
    from overbound.load.disk import load_from_disk
    from overbound.load.plugins import Catalog
    from overbound.record.wording import VERDICT_WORDS, headline
    from overbound.write.sensitivity import print_sensitivity
    from overbound.write.terminal import show_progress

    reach, day = chosen_reach(reach), date.date() if date else None
    with show_progress() as progress:
        loaded = load_from_disk(case, Catalog(plugins or ()), overrides or ())
        with Workers(jobs, scheduler, cache=not no_cache) as workers:
            evaluation = evaluate(loaded, workers, only=only or (), date=day, progress=progress)
            sensitivity = rank_inputs(loaded, evaluation, plugins or (), workers, reach, progress)
    if as_json:
        typer.echo(sensitivity.model_dump_json(indent=1).encode())
        return
    record = evaluation.record
    own = VERDICT_WORDS[case_verdict(record.findings, withheld=False)]
    say(f"{record.title}: {f'{own}, of the rules that ran' if only else headline(record)}")
    print_sensitivity(sensitivity)
