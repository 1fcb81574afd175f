"""Options that several commands take."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE", help="Load a rule family from a Python file.")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Override a value, written in TOML.")
]
Date = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The assessment date. Default: today, UTC."
    ),
]
Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Worker processes. Default: every core, on large jobs.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the outputs.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run tasks on a Dask cluster.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]
Reach = Annotated[
    float | None, typer.Option(metavar="FACTOR", help="How far the sensitivity moves each input. Default: 2.")
]
