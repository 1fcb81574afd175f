"""``overbound verify``."""

from pathlib import Path
from typing import Annotated

import typer

from overbound.commands.options import Jobs, Plugins
from overbound.commands.streams import say


def command(
    report: Annotated[Path, typer.Argument(metavar="REPORT", help="The PDF report.")],
    data: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="Search this folder for evidence, by SHA-256.")
    ] = None,
    extract: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the attached inputs into this folder.")
    ] = None,
    trust: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="CERT", help="Require every role's signature, under this certificate or another."
        ),
    ] = None,
    plugins: Plugins = None,
    jobs: Jobs = None,
) -> None:
    """Recompute a report from what it embeds, and check its signatures.

    Exit 0 if it is reproduced, whatever its verdict, 1 on a difference, and 3 if something is missing.
    """
    from overbound.stored import read_report
    from overbound.verifying import extraction
    from overbound.verifying.verification import verify
    from overbound.write.terminal import show_progress

    def line(text: str) -> None:
        # The report's own words must not be able to start a line.
        say(" ".join(text.split()))

    opened = read_report(report)
    record = opened.record
    line(f"Report: {record.title}, assessed {record.date}, inputs {record.digest[:16]}")
    if extract:
        paths = extraction.extract(opened, extract)
        case = f" The case is {paths[record.case]}" if record.case in paths else ""
        line(f"Extracted {len(paths):,} of {len(record.files):,} inputs.{case}")
        for override in record.overrides:
            line(f"It was run with --set {override}")
    with show_progress() as progress:
        result = verify(opened, data or (), plugins or (), jobs, progress, trust or ())
    for text in result.lines():
        line(text)
    raise typer.Exit(result.exit_code)
