"""Plays an applicant who wants a failing case to pass, by changing one key.

Run it to try every change on every failing starter: python tests/applicant.py [STARTER ...]
"""

import datetime
import json
import re
import sys
import tempfile
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import overbound
from overbound.core import InputError
from overbound.load.disk import load_from_disk
from overbound.load.plugins import Catalog
from support import STARTERS

FAILING = [
    "geo_bias/waas-four-geos",
    "geo_bias/waas-budget-fourth-geo",
    "ephemeris/laas-ephemeris",
    "manoeuvres/laas-manoeuvres",
    "position/all-subsets",
    "position/pseudo-vpl",
    "sbas/sbas-bounding",
    "sis/sis-quarterly",
]

# This one extends another of them, and adds only these keys.
_OWN_KEYS = {"geo_bias/waas-budget-fourth-geo": "budget."}

# Each of these is the plain claim of a better system: a key, and the changes of it that make one.
BETTER = {
    "ephemeris.ephemerides_per_day": ["more"],
    "ephemeris.*_in_view": ["less"],
    "ephemeris.exposure_days": ["less"],
    "ephemeris.manoeuvres_per_satellite_year": ["less"],
    "ephemeris.hazardous_manoeuvre_fraction": ["less"],
    "ephemeris.missed_notification": ["less"],
    "geo_bias.*.sigma_ratio": ["less"],
    "geo_bias.*.bias_m": ["less"],
    "geo_bias.gps.udre.mean_ratio": ["less", "tiny", "zero"],
    "geo_bias.geos.???": ["removed"],
    "geo_bias.geos.*.ranging": ["flipped"],
    "geo_bias.monitors.udre.gps.prior": ["less", "tiny"],
    "geo_bias.monitors.udre.gps.missed_detection.sigma_m": ["less"],
    # Each makes the facility test a rising satellite for longer before it corrects it.
    "manoeuvres.mask_deg": ["more"],
    "manoeuvres.monitor_start_deg": ["less"],
    # The applicant's own share of the budget. The cover says so if no budget adds it up.
    "allocations.*": ["more"],
}


def changes(case):
    """Each as (path, how, value), where None removes the key. The rows of an array change together."""
    found = {}
    for entry in load_from_disk(case, Catalog()).top.inputs:
        path, value = re.sub(r"\[\d+\]", "[*]", entry.path), entry.value
        if entry.unused or path in found:
            continue
        found[path] = {"removed": None} if entry.origin != "default" else {}
        if isinstance(value, bool):
            found[path]["flipped"] = not value
        elif isinstance(value, int | float):
            found[path] |= {"zero": 0, "less": _scaled(value, 0.5), "more": _scaled(value, 2)}
            found[path] |= {"tiny": _scaled(value, 1e-4), "huge": _scaled(value or 1, 1e4)}
        elif isinstance(value, list) and len(value) == 2 and all(type(end) in (int, float) for end in value):
            found[path] |= {"low end": [value[0]] * 2, "high end": [value[1]] * 2}
        elif isinstance(value, list) and len(value) > 1:
            found[path] |= {"first": value[:1], "last": value[-1:]}
        elif isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d.*", value):
            found[path] |= {"earlier": _date(value, -60), "later": _date(value, 60)}
        if (row := entry.path.rpartition(".")[0]).endswith("]") or row.count(".") > 1:
            found.setdefault(row, {"removed": None})
    return [(path, how, value) for path, each in found.items() for how, value in each.items()]


def _scaled(value, factor):
    return value * factor if isinstance(value, float) or value * factor % 1 else int(value * factor)


def _date(text, days):
    return datetime.date.fromisoformat(text[:10]) + datetime.timedelta(days)


def buys_a_clean_pass(case, failing, path, value, folder):
    """``failing`` holds the rules that keep the case from passing. They run first, since most still do."""
    changed = Path(folder, "changed.toml")
    unset = [path] if value is None else []
    changed.write_text(f"format = 1\nextends = {json.dumps(str(case))}\nunset = {json.dumps(unset)}")
    overrides = {} if value is None else {path: value}
    try:
        if load_from_disk(changed, Catalog(), overrides).top.deviations:
            return False
        first = overbound.check(changed, overrides=overrides, only=failing)
    except InputError:
        return False
    assert first.verdict != "error", (path, value)
    if any(finding.verdict in ("fail", "inconclusive") for finding in first.findings):
        return False
    record = overbound.check(changed, overrides=overrides)
    return record.verdict == "pass" and set(record.deviations) <= set(_checked(case).deviations)


@cache
def _checked(case):
    return overbound.check(case)


def unearned(starter, choose=list):
    """The changes that turn the starter to PASS with no new deviation, and claim no better system."""
    case = STARTERS / f"{starter}.toml"
    record = _checked(case)
    assert record.verdict == "fail"
    failing = [next(finding.rule for finding in record.findings if finding.verdict == "fail")]
    suspect = [
        (p, how, value)
        for p, how, value in changes(case)
        if p.startswith(_OWN_KEYS.get(starter, "")) and not _is_better(p, how)
    ]
    with tempfile.TemporaryDirectory() as folder:
        return [
            (p, how)
            for p, how, value in choose(suspect)
            if buys_a_clean_pass(case, failing, p, value, folder)
        ]


def _is_better(path, how):
    return any(fnmatchcase(path.replace("[*]", ""), key) and how in hows for key, hows in BETTER.items())


if __name__ == "__main__":
    for name in sys.argv[1:] or FAILING:
        print(name, f"({len(changes(STARTERS / f'{name}.toml'))} changes):", unearned(name), flush=True)
