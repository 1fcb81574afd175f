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
    from overbound.comparing.comparison import compare
    from overbound.comparing.markdown import change_markdown
    from overbound.comparing.sides import open_side, refuse_unused
    from overbound.comparing.terminal import print_change
    from overbound.core import InputError
    from overbound.core.contract.errors import ToolError
    from overbound.evaluate.engine import evaluate
    from overbound.evaluate.workers.dispatch import Workers
    from overbound.record.model import EXIT_CODES, Record
    from overbound.record.wording import worst_sentence
    from overbound.write.terminal import show_progress

    if markdown and as_json:
        raise InputError("--markdown and --json both print to standard output. Choose one.")
    allowed = None if max_erosion is None else _share(max_erosion)
    with show_progress() as progress, Workers(jobs) as workers:
        sides = [open_side(path, plugins or ()) for path in (old, new)]
        refuse_unused(plugins or (), sides)
        day = date.date() if date else None
        before, after = (
            side if isinstance(side, Record) else evaluate(side, workers, date=day, progress=progress).record
            for side in sides
        )
    change = compare(before.snapshot(), after.snapshot(), allowed)
    if markdown:
        typer.echo(change_markdown(change, after).encode(), nl=False)
    elif as_json:
        typer.echo(change.model_dump_json(indent=1).encode())
    else:
        print_change(change, after)
    if after.verdict == "error" and not change.steps_back:
        raise ToolError(f"{new}: {worst_sentence(after)}")
    raise typer.Exit(EXIT_CODES["fail" if change.steps_back else "pass"])


def _share(text: str) -> float:
    import math

    from overbound.core import InputError

    percent = text.strip().endswith("%")
    try:
        number = float(text.strip().removesuffix("%"))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"--max-erosion {text}: expected a share of the old limit, such as 10% or 0.1.")
    if number > 1 and not percent:
        raise InputError(f"--max-erosion {text} would be {100 * number:g}% of the limit. Write it with %.")
    return number / 100 if percent else number
