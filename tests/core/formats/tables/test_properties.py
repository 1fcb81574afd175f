"""Seeded damage to a table gives the right rows or a refusal, and never another exception."""

import random
from contextlib import suppress

import numpy as np
import pytest
from table_samples import CELLS, CSV, HEADINGS, ROWS, ods, read, xlsx

from overbound.core import InputError, Row, Time

TEXTS = {"commas": CSV, "semicolons": CSV.replace(",", ";").replace(".", ",").replace("\n", "\r\n")}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", TEXTS)
def test_a_cut_changes_at_most_the_last_cell_or_is_refused(form, encoding):
    content, counts = TEXTS[form].encode(encoding), set()
    for end in range(len(content) + 1):
        with suppress(InputError):
            rows = read(content[:end]).rows()
            whole = ROWS[: len(rows)]
            assert str(whole[-1]["bias_m"]).startswith(f"{rows[-1]['bias_m']:g}")
            assert [*rows[:-1], rows[-1] | {"bias_m": whole[-1]["bias_m"]}] == whole
            counts.add(len(rows))
    assert counts == {1, 2, 3}


@pytest.mark.parametrize("form", TEXTS)
def test_a_corrupt_line_never_loses_a_row_or_changes_another(form):
    rng, accepted = random.Random(7), 0
    for _ in range(600):
        lines, at = TEXTS[form].splitlines(), rng.randrange(len(ROWS))
        line, cut = lines[at + 1], rng.randrange(len(lines[at + 1]))
        lines[at + 1] = line[:cut] + rng.choice([*"#\"',;\t\0 x-.%9é", ""]) + line[cut + rng.randrange(3) :]
        with suppress(InputError):
            rows = read("\n".join(lines) + "\n").rows()
            assert len(rows) == len(ROWS)
            assert rows[:at] + rows[at + 1 :] == ROWS[:at] + ROWS[at + 1 :]
            accepted += 1
    assert 0 < accepted < 300


@pytest.mark.parametrize("save", [xlsx, ods])
def test_a_damaged_workbook_gives_its_rows_or_is_refused(save):
    content, rng = save([HEADINGS, *CELLS]), random.Random(11)
    for _ in range(150):
        at = rng.randrange(len(content))
        for damaged in (content[:at], content[:at] + bytes([rng.randrange(256)]) + content[at + 1 :]):
            with suppress(InputError):
                assert read(damaged).rows() == ROWS


class Reading(Row):
    time: Time
    x: float


@pytest.mark.parametrize("exponent", ["e", "×10^"], ids=["plain", "one cell at a time"])
def test_numbers_and_times_come_back_exactly(exponent):
    rng = np.random.default_rng(3)
    x = rng.normal(size=1500) * 10.0 ** rng.integers(-30, 30, 1500)
    time = (
        np.datetime64("1990", "ns")
        + rng.integers(0, 2**61, 1500) // 10 ** (k := rng.integers(0, 10, 1500)) * 10**k
    )
    cells = [repr(value).replace("e", exponent) for value in x.tolist()]
    rows = (f"{str(t).rstrip('0').rstrip('.')},{cell}\n" for t, cell in zip(time, cells, strict=True))
    table = read("time,x\n" + "".join(rows), Reading)
    assert (table["x"] == x).all()
    assert (table["time"] == time).all()
