"""``overbound selftest``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Date, Out, Plugins
from overbound.commands.streams import say


def command(
    out: Out = Path("reports"),
    no_pdf: Annotated[bool, typer.Option("--no-pdf", help="Write no PDF.")] = False,
    plugins: Plugins = None,
    date: Date = None,
) -> None:
    """Check this installation against known values, and write selftest.pdf."""
    import datetime

    from overbound.load.plugins import Catalog
    from overbound.record.wording import VERDICT_WORDS
    from overbound.selftest import run_selftest, selftest_pdf
    from overbound.write.folder import OutputFolder

    folder = OutputFolder(out, "selftest")
    folder.retire()
    selftest = run_selftest(Catalog(plugins or ()), (date or datetime.datetime.now(datetime.UTC)).date())
    for family in selftest.families:
        for figure in family.figures:
            published, computed, tolerance = figure.numbers
            name = f"{family.plugin.family}: {figure.published.name} [{figure.kind}]"
            numbers = f"{computed}, for {published} ± {tolerance} {figure.published.unit}".rstrip()
            result = figure.error if figure.computed is None else f"{numbers}. {figure.error}"
            say(f"{VERDICT_WORDS[figure.verdict]:5} {name}: {result.removesuffix('. ')}")
    for problem in selftest.broken:
        say(f"ERROR {problem}")
    if not_run := [rule for family in selftest.families for rule in family.rules_not_run]:
        say(f"\nNo check runs these rules through to a verdict: {', '.join(not_run)}")
    say(f"\n{VERDICT_WORDS[selftest.verdict]}: {selftest.summary}")
    for tally in selftest.tallies:
        say(f"{tally.passed:5} of {tally.made:<3} {tally.kind}")
    if not no_pdf:
        say(f"Wrote {folder.publish({'pdf': selftest_pdf(selftest)})[0]}")
    raise typer.Exit(selftest.exit_code)
