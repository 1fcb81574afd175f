"""Two small families, one of which provides to the other, for testing the engine apart from any real rule."""

from toy import Project

import overbound

PRODUCT = """
from typing import Annotated
from overbound.core import *
from overbound.core.products import RangeTests, facts
"""
GIVER = (
    PRODUCT
    + '''
class Giver(Parameters):
    error_m: float
    basis: str = "bound"
    gaps: tuple[str, ...] = ()
    eased: bool = False
    does: str = ""
    upstream: From[RangeTests] | None = None
    satellites: Annotated[int | None, Covers(facts.SATELLITES), FromGnss("receiver.channels")] = None

CALLS = []

@provides("giver.tests", source="Synthetic")
def tests(case, run) -> RangeTests:
    """An error."""
    CALLS.append(case)
    if case.does == "lack":
        raise NotShown("Add a log.")
    if case.does == "other":
        return Product()
    error_m = run.get(case.upstream).error_m if case.upstream else case.error_m / (case.does != "raise")
    eased = (Deviation("option", "giver.eased", "Eased."),) * case.eased
    carried = dict(basis=case.basis, gaps=case.gaps, deviations=eased, assumptions=("Assumed.",))
    return RangeTests(error_m=error_m, horizon_s=1, **carried)

@rule("giver.small", title="Small", source="Synthetic")
def small(case, run):
    """The error is small."""
    yield Finding.at_most(case.error_m, 5, basis="observed")

@provides("giver.shown", source="Synthetic", shown_by="giver.small")
def shown(case, run) -> RangeTests:
    """An error that was judged."""
    return RangeTests(error_m=case.error_m, horizon_s=1)

@provides("giver.bare", source="Synthetic")
def bare(case, run) -> Product:
    """Nothing."""
    return Product()

@hookimpl
def overbound_family():
    return Family("giver", Giver, rules=[small], products=[tests, shown, bare])
'''
)
SINK = (
    PRODUCT
    + '''
class Step(Row):
    error_m: float

class Sink(Parameters):
    tests: tuple[Step, ...] | From[RangeTests] = From("giver.tests")
    swallows: bool = False
    satellites: Annotated[int | None, ReliesOn(facts.SATELLITES)] = None

def error_m(run, case):
    return run.get(case.tests).error_m if isinstance(case.tests, From) else case.tests[0].error_m

def judge(case, run):
    """The error is within its limit."""
    try:
        value = run.shared(error_m, case)
    except Exception:
        if not case.swallows:
            raise
        value = 0
    yield Finding.at_most(value, 10, basis="bound")

@hookimpl
def overbound_family():
    rules = [rule(f"sink.{name}", title=name, source="Synthetic")(judge) for name in ("first", "second")]
    return Family("sink", Sink, rules=rules)
'''
)


class Linked(Project):
    """case.toml requires both rules of the sink, and has a table of the giver that no rule needs."""

    def __init__(self, folder):
        super().__init__(folder)
        self.plugins = [self.write("giver.py", GIVER), self.write("sink.py", SINK)]
        for name, rules in (("sink", ["sink.first", "sink.second"]), ("giver", ["giver.small"])):
            self.write(f"{name}.toml", f'format = 1\nid = "{name}"\nsource = "Synthetic"\nrules = {rules}')
        self.write("case.toml", 'format = 1\ntitle = "Linked"\nrulesets = ["sink.toml"]\ngiver.error_m = 4\n')

    def check(self, *overrides, **options):
        return overbound.check(self.case, overrides=overrides, plugins=self.plugins, **options)
