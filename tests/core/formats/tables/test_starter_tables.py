"""Every starter's tables, saved again as people and spreadsheets save them."""

import csv
import io
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache, partial
from itertools import cycle
from math import ceil

import numpy as np
import pytest
from table_samples import ods, read, xlsx

from overbound.core import Evidence
from overbound.plugins.commitments.parameters import Slot
from overbound.plugins.gbas import ground_errors
from overbound.plugins.geo_bias.parameters import MissedDetection
from overbound.plugins.geo_bias.residuals import Residual
from overbound.plugins.merr import parameters as merr
from overbound.plugins.position.parameters import Epoch, Range
from overbound.plugins.sis import error_table
from support import STARTERS

ROW_OF = {
    "acceleration-transients.csv": merr.Sample,
    "deformation-threats.csv": merr.Threat,
    "masked-bias.csv": Range,
    "pseudo-vpl-log.csv": Epoch,
    "site-day.csv": Epoch,
    "sqm-missed-detection.csv": MissedDetection,
    "synthetic-b-values.csv.gz": ground_errors.Sample,
    "synthetic-errors.csv": error_table.Sample,
    "synthetic-galileo-errors.csv.gz": error_table.Sample,
    "synthetic-galileo-slots.csv": Slot,
    "synthetic-gps-errors.csv.gz": error_table.Sample,
    "synthetic-gps-slots.csv": Slot,
    "synthetic-quarter.csv.gz": error_table.Sample,
    "synthetic-residuals.csv": Residual,
}
KINDS = {"time": datetime.fromisoformat} | dict.fromkeys(("satellite", "name", "slot", "state"), str)
MOST_ROWS = 60


@cache
def starter(path):
    """Rows from all over a table, as typed cells under their headings, and the reader's columns for them."""
    file = Evidence.from_path(path)
    headings, *rows = csv.reader(line for line in file.read_text().splitlines() if not line.startswith("#"))
    kinds = [KINDS.get(heading, float) for heading in headings]
    some = slice(None, None, ceil(len(rows) / MOST_ROWS))
    cells = [
        [kind(cell) if cell else None for kind, cell in zip(kinds, row, strict=True)] for row in rows[some]
    ]
    columns = {field: values[some] for field, values in file.table(ROW_OF[path.name]).items()}
    assert set(columns) == set(headings)
    return [headings, *cells], columns


def saved(table, delimiter=",", number="{:.15g}".format, time=datetime.isoformat, encoding="utf-8", **style):
    spell = {float: number, datetime: time, str: str, type(None): lambda _: ""}
    csv.writer(text := io.StringIO(), delimiter=delimiter, **{"lineterminator": "\n"} | style).writerows(
        [spell[type(cell)](cell) for cell in row] for row in table
    )
    return text.getvalue().encode(encoding)


def with_comma(number):
    return f"{number:.15g}".replace(".", ",")


def scientific(number, times="E"):
    return f"{Decimal(repr(number)):.6E}".replace("E", times).replace("^+", "^")


def titled(table, title="Meßreihe für März – 2024"):
    """As a spreadsheet saves it: every row is as wide as the table."""
    blank = [None] * len(table[0])
    return [[title, *blank[1:]], blank, *table]


def spread(table):
    rows = [[None, first, None, *others, None] for first, *others in table]
    return [row for filled in rows for row in ([None] * len(filled), filled)]


def replaced(table, heading, headings, cells):
    """With the column under ``heading``, if there is one, turned into one or more others."""
    if heading not in table[0]:
        return table
    at = table[0].index(heading)
    return [[*row[:at], *(cells(row[at]) if n else headings), *row[at + 1 :]] for n, row in enumerate(table)]


def week_and_seconds(time):
    week, rest = divmod(time - datetime(1980, 1, 6), timedelta(weeks=1))
    return [float(week), rest.total_seconds()]


def serial_days(time):
    return [(time - datetime(1899, 12, 30)) / timedelta(days=1)]


def in_utc(time):
    return [time - timedelta(seconds=18 if time.year >= 2017 else 13)]  # 13 s from 1999 to 2005


def with_satellites_mixed(table):
    forms = cycle(["G{}", "PRN {}", "{}", "G{:02}"])

    def rewritten(name):
        return [next(forms).format(int(name[1:])) if name.startswith("G") else name]

    return replaced(table, "satellite", ["satellite"], rewritten)


FORMS = {
    "byte-order mark": partial(saved, encoding="utf-8-sig"),
    "unicode text": partial(saved, delimiter="\t", encoding="utf-16", lineterminator="\r\n"),
    "windows-1252": lambda table: saved(titled(table), encoding="cp1252"),
    "crlf": partial(saved, lineterminator="\r\n"),
    "no last line end": lambda table: saved(table).rstrip(),
    "all quoted": partial(saved, quoting=csv.QUOTE_ALL),
    "tabs": partial(saved, delimiter="\t"),
    "semicolons": partial(saved, delimiter=";"),
    "decimal commas": partial(saved, delimiter=";", number=with_comma),
    "quoted decimal commas": partial(saved, number=with_comma),
    "title with a unit": lambda table: saved(titled(table, "Sampled at 5 Hz")),
    "title of a log": lambda table: saved(titled(table, "Flight log")),
    "title with no gap": lambda table: xlsx([["Log of 30 days"], *table]),
    "comments": lambda table: b"# time, name, error_m\n# in m\n" + saved(table) + b"# end\n",
    "empty rows and columns": lambda table: saved(spread(table)),
    "upper case and padding": lambda table: saved([[f" {h.upper()}\xa0" for h in table[0]], *table[1:]]),
    "true minus": partial(saved, number=lambda x: f"{x:.15g}".replace("-", "−")),
    "1,0E-07": partial(saved, delimiter=";", number=lambda x: f"{x:.6E}".replace(".", ",")),
    "1×10^-7": partial(saved, number=partial(scientific, times="×10^"), encoding="cp1252"),
    "xlsx": lambda table: xlsx(titled(spread(table))),
    "ods": lambda table: ods(titled(spread(table))),
    "week and seconds": lambda table: saved(
        replaced(table, "time", ["GPS week", "GPS seconds of week"], week_and_seconds), ";", with_comma
    ),
    "week and seconds in a workbook": lambda table: xlsx(
        replaced(table, "time", ["Week", "TOW (s)"], week_and_seconds)
    ),
    "serial days": lambda table: saved(replaced(table, "time", ["Time (days)"], serial_days)),
    "local dates": partial(saved, delimiter=";", time="{:%d.%m.%Y %H:%M:%S,%f}".format, number=with_comma),
    "utc": lambda table: xlsx(replaced(table, "time", ["Time (UTC)"], in_utc)),
    "satellites": lambda table: saved(with_satellites_mixed(table)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("path", sorted(STARTERS.rglob("*.csv*")), ids=lambda path: path.name)
def test_a_starter_table_gives_the_same_columns_however_it_is_saved(path, form):
    table, expected = starter(path)
    found = read(FORMS[form](table), ROW_OF[path.name])
    assert found.keys() == expected.keys()
    for field, values in expected.items():
        # The width of a column of text is that of its longest cell.
        np.testing.assert_array_equal(found[field], values, strict=values.dtype.kind != "U")
