"""``overbound check``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Date, Jobs, NoCache, Out, Overrides, Plugins, Reach, Scheduler
from overbound.commands.streams import say

_INPUTS_SHOWN = 10


def command(
    context: typer.Context,
    case: Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")],
    out: Out = Path("reports"),
    no_pdf: Annotated[bool, typer.Option("--no-pdf", help="Write no PDF.")] = False,
    html: Annotated[bool, typer.Option("--html", help="Also write the report as one web page.")] = False,
    junit: Annotated[bool, typer.Option("--junit", help="Also write JUnit XML.")] = False,
    overrides: Overrides = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Run only matching rules. Such a run never exits 0."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Do not pass a case that has deviations.")] = False,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="OLD", help="Open the report with the change from this case, record or report."),
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Also rank the inputs by how little each must move.")
    ] = False,
    reach: Reach = None,
    plugins: Plugins = None,
    date: Date = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_cache: NoCache = False,
) -> None:
    """Evaluate a case, and write its report and results record."""
    from overbound.write.typesetting.process import typesetter

    # First of all, so that it starts up while this process does.
    second = context.with_resource(typesetter(wanted=not no_pdf and jobs != 1))

    from overbound.core import InputError
    from overbound.core.contract.errors import ToolError
    from overbound.evaluate.engine import evaluate
    from overbound.evaluate.workers.dispatch import Workers
    from overbound.load.disk import load_from_disk
    from overbound.load.plugins import Catalog
    from overbound.stored import is_stored
    from overbound.write.folder import OutputFolder
    from overbound.write.glyphs import Fonts
    from overbound.write.outputs import render_outputs
    from overbound.write.terminal import print_record, show_progress

    if baseline:
        from overbound.comparing.sides import open_side, with_baseline
        from overbound.comparing.terminal import print_callouts
    if sensitivity:
        from overbound.influence.ranking import chosen_reach, with_sensitivity
        from overbound.write.sensitivity import print_sensitivity

        factor = chosen_reach(reach)
    elif reach is not None:
        raise InputError("--reach says how far --sensitivity moves each input. Give both.")
    folder = OutputFolder(out, case.stem)
    day = date.date() if date else None
    try:
        # The baseline may be the last run's output, which is about to be moved aside.
        old = open_side(baseline, plugins or ()) if baseline else None
    finally:
        if not is_stored(case):
            folder.retire()
    with show_progress() as progress:
        loaded = load_from_disk(case, Catalog(plugins or ()), overrides or ())
        with Workers(jobs, scheduler, cache=not no_cache) as workers:
            evaluation = evaluate(
                loaded, workers, only=only or (), strict=strict, date=day, progress=progress
            )
            if sensitivity:
                evaluation = with_sensitivity(loaded, evaluation, plugins or (), workers, factor, progress)
            if old is not None:
                evaluation = with_baseline(evaluation, old, workers, day, progress)
        progress("Writing the report", 0, 0)
        outputs, problems = render_outputs(
            evaluation, pdf=not no_pdf, html=html, junit=junit, typesetter=second
        )
    written = folder.publish(outputs)
    print_record(evaluation.record)
    for rule in evaluation.record.rules:
        for note in (note for note in rule.notes if note.verbatim):
            say(f"\n{rule.id} proposes, and has not applied:\n\n{note.text}\n")
    if evaluation.record.sensitivity:
        print_sensitivity(evaluation.record.sensitivity, most=_INPUTS_SHOWN)
    if evaluation.record.change:
        print_callouts(evaluation.record.change)
    if "pdf" in outputs and (lacking := Fonts(evaluation.fonts).lacking(evaluation.record_json)):
        say(f"The PDF prints {lacking[0]} as an escape. Name a font file that has it in `fonts`.")
    say(f"Wrote {', '.join(map(str, written))}")
    # Freeing half a million findings takes time, and a cycle is left alone as the process ends.
    results: list[object] = [loaded, evaluation]
    results.append(results)
    if problems:
        raise ToolError("\n".join(problems))
    raise typer.Exit(evaluation.record.exit_code)
