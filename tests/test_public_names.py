"""A built-in family has no privilege: it imports only what an outsider may."""

import ast
import importlib
import inspect
import re

import make_toolbox
import pytest

from support import ROOT

RELEASED = {
    "archives": "Antenna Constellation Ephemerides Notice Outage PreciseClocks PreciseOrbits Vehicle "
    "confirmed_outages read_antennas read_clocks read_navigation read_notices read_sp3",
    "orbits": "LIGHT_M_S broadcast_clock_s broadcast_position_m held_records in_eclipse interpolate_orbits "
    "misfiled phase_centre_m sun_position_m transmission_assumed transmission_times",
    "overbounds": "Overbound independent_samples least_paired_mean nominal_sigma paired_overbound "
    "supported_tail tail_sigma two_step_overbound two_step_right",
    "range_errors": "Archives PrecisePoint RangeErrors State daily_range_errors range_errors",
}


def public(module):
    return getattr(module, "__all__", ()) if module.__name__.startswith("overbound.core") else ()


def private_names(source, family):
    """What a file takes from outside its family that is in no ``__all__`` of core."""
    tree, modules = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("overbound"))
        elif isinstance(node, ast.ImportFrom) and re.match(
            rf"overbound\b(?!\.plugins\.{family}\b)", node.module
        ):
            module = importlib.import_module(node.module)
            for alias in node.names:
                value = getattr(__import__(node.module, fromlist=[alias.name]), alias.name)
                if inspect.ismodule(value) and public(value):
                    modules[alias.asname or alias.name] = value
                elif alias.name not in public(module):
                    yield f"{node.module}.{alias.name}"
    for node in ast.walk(tree):
        module = modules.get(getattr(node.value, "id", None)) if isinstance(node, ast.Attribute) else None
        if module and node.attr not in public(module):
            yield f"{module.__name__}.{node.attr}"


@pytest.mark.parametrize("family", sorted(path.parent.name for path in ROOT.glob("plugins/*/__init__.py")))
def test_a_built_in_family_imports_only_public_names(family):
    files = (ROOT / "plugins" / family).rglob("*.py")
    assert {
        name for file in files for name in private_names(file.read_text(encoding="utf-8"), family)
    } == set()


def test_a_private_name_is_seen_however_it_is_reached():
    source = """
import overbound.load
from overbound.core.gnss.geodesy import enu_axes
from overbound.core.gnss import mops, solution
from overbound.plugins.sis import window_rules
mops.sigmas, mops.K_VERTICAL
"""
    assert len(list(private_names(source, "merr"))) == 5


@pytest.mark.parametrize("path", RELEASED)
def test_the_import_paths_of_the_first_manual_give_the_same_names(path):
    module = importlib.import_module(f"overbound.core.{path}")
    assert [name for name in RELEASED[path].split() if not hasattr(module, name)] == []


def test_the_manual_describes_every_public_name():
    rows = [row for module in make_toolbox.public_modules() for row in make_toolbox.rows(module)]
    assert [name for name, text in rows if not text] == []
    assert make_toolbox.PAGE.read_text(encoding="utf-8") == make_toolbox.page(), "Run tests/make_toolbox.py."
