"""``overbound rules``."""

from typing import Annotated

import typer

from overbound.commands.options import Plugins
from overbound.commands.streams import say


def command(
    id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A rule, a family, a ruleset, or gnss.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """List the rules and rulesets, or explain one."""
    from overbound.core.contract.errors import ToolError
    from overbound.guide.catalogue import explain, overview
    from overbound.load.plugins import Catalog

    catalog = Catalog(plugins or ())
    if id and id.partition(".")[0] in catalog.names:
        catalog.family(id.partition(".")[0])  # if it is broken, say so, and not that it is unknown
    say("\n".join(explain(id, catalog) if id else overview(catalog)))
    if not id and (broken := catalog.working_families()[1]):
        raise ToolError("\n".join(broken))
