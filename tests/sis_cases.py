"""Signal-in-space cases for tests: a bundled ruleset's limits, with errors given as arrays or as archives."""

import tomllib
from dataclasses import fields

import numpy as np

from overbound.plugins import sis
from overbound.plugins.sis.parameters import Sis
from overbound.testing import evidence, run_rule
from support import ROOT

START = np.datetime64("2024-01-01T00:00:00")
DAY = 96
"""Samples, at 15 minutes."""
RULES = {rule.id.removeprefix("sis."): rule for rule in sis.overbound_family().rules}


def limits(ruleset):
    document = tomllib.loads((ROOT / "rulesets" / f"{ruleset}.toml").read_text(encoding="utf-8"))
    return (limits(document["extends"]) if "extends" in document else {}) | document["sis"]


def table_text(ratios, interval_s=900, ura_m=2.0, **columns):
    """``ratios`` is error over URA by satellite, and NaN leaves a row out. Further columns are given
    alike. Each error and URA is moved by far less than any rule resolves, so that a flat series counts as
    measured."""
    rng = np.random.default_rng(0)
    lines = [",".join(["time", "satellite", "error_m", "ura_m", *columns])]
    for satellite, values in ratios.items():
        values = np.asarray(values, dtype=float)
        times = (START + np.arange(values.size) * np.timedelta64(interval_s, "s")).astype(str).tolist()
        more = [column.get(satellite, [""] * values.size) for column in columns.values()]
        uras_m = ura_m * (1 + 1e-8 * rng.random(values.size))
        errors_m = (values + 1e-14 * rng.random(values.size)) * uras_m
        lines += [
            ",".join([time, satellite, repr(error), repr(ura), *rest])
            for time, error, ura, *rest in zip(times, errors_m.tolist(), uras_m.tolist(), *more, strict=True)
            if error == error
        ]
    return "\n".join(lines) + "\n"


def case(ratios, interval_s=900, ruleset="gps-sis-daily", table=None, **keys):
    """``ratios`` is by satellite, or one series for G01. A table of limits in ``keys`` amends the
    ruleset's."""
    ratios = ratios if isinstance(ratios, dict) else {"G01": ratios}
    file = evidence(table_text(ratios, interval_s, **(table or {})))
    return _amended(ruleset, {"errors": (file,), "interval_s": interval_s} | keys)


def archive_case(archives, ruleset="gps-sis-monitoring", **keys):
    return _amended(ruleset, {field.name: getattr(archives, field.name) for field in fields(archives)} | keys)


def _amended(ruleset, keys):
    base = limits(ruleset)
    return Sis(**base | {k: base[k] | v if k in base and isinstance(v, dict) else v for k, v in keys.items()})


def judge(name, parameters, subject="G01"):
    return run_rule(RULES[name], parameters).finding(subject)


def remarks(result):
    return " ".join(note.text for note in result.notes)


def burst(samples, first, count, level, background=0.0):
    """A flat series with ``count`` samples at another level."""
    values = np.full(samples, float(background))
    values[first : first + count] = level
    return values


def at(sample, interval_s=900):
    return (START + np.timedelta64(sample * interval_s, "s")).item()
