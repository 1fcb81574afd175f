"""The shortcuts that a rule with very many findings takes give what the plain way gives."""

import csv
import dataclasses
import io
import math
import pickle

import numpy as np
import pytest

from overbound.core import Finding, Measure, Risk, Table, rule
from overbound.evaluate.entries import finding_entries
from overbound.write.exports import csv_pieces


@rule("toy.many", title="Many", source="None", quantity="the value")
def many(parameters, run):
    """It is never run."""


def test_an_entry_is_the_same_after_a_like_finding_as_alone():
    changes = [
        {},
        {"value": 3.0},
        {"value": math.nan},
        {"value": 1},
        {"limit": math.inf},
        {"incomplete": "Short."},
        {"reason": "Why."},
        {"worst_case": {"a": math.inf, "b": np.float64(2), 3: [1.5]}},
        {"worst_case": {"a": 0.5}},
        {"measures": [Measure("Size", 2.0)]},
        {"risk": Risk(1e-9, 1e-8, "per hour")},
    ]
    usual = Finding.at_most(1, 2, basis="bound", unit="m", worst_case={"a": 1.0})
    kinds = [each for change in changes for each in ({}, change, change)]
    findings = [dataclasses.replace(usual, subject=str(n), **kind) for n, kind in enumerate(kinds)]
    together = finding_entries(many, "part", findings)
    alone = [finding_entries(many, "part", [finding])[0] for finding in findings]
    assert together == alone == pickle.loads(pickle.dumps(together))
    assert [entry.model_dump_json() for entry in together] == [entry.model_dump_json() for entry in alone]
    assert {entry.verdict for entry in together} == {"pass", "fail", "inconclusive", "error"}


def test_a_compared_finding_is_a_frozen_finding_and_refuses_an_unknown_detail():
    finding = Finding.at_most(1, 2, basis="bound", subject="a")
    assert finding == Finding(subject="a", value=1.0, comparison="<=", limit=2.0, basis="bound")
    with pytest.raises(dataclasses.FrozenInstanceError):
        finding.value = 0.0
    with pytest.raises(TypeError, match="subjet"):
        Finding.at_most(1, 2, basis="bound", subjet="a")


@pytest.mark.parametrize("odd", ["plain", "a,b", 'a "b"', "a\nb", "é", ""])
def test_an_exported_table_reads_back_with_the_csv_module(odd):
    numbers = np.append(10 ** np.random.default_rng(0).uniform(-30, 30, 2500), [np.inf, -np.inf, np.nan])
    names = [*map(str, range(numbers.size - 2)), odd, " =1"]

    def read(columns):
        text = b"".join(csv_pieces(Table("t", "T", columns))).decode("utf-8-sig")
        return list(csv.reader(io.StringIO(text, newline="")))

    headings, *rows = read({odd: names, "x": numbers})
    assert headings == [odd, "x"] and [row[0] for row in rows] == [*names[:-1], "' =1"]
    assert [float(row[1]) for row in rows[:-1]] == numbers[:-1].tolist() and rows[-1][1] == ""
    assert read({"one": [odd, None]}) == [["one"], [odd], [""]]
