import io
import zipfile
from datetime import datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from table_samples import CELLS, HEADINGS, ROWS, ods, read, xlsx

from overbound.core import InputError
from overbound.core.formats.tables import workbooks

TABLE = [HEADINGS, *CELLS]
both = pytest.mark.parametrize("save", [xlsx, ods])


def rewritten(book, member, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(saved := io.BytesIO(), "w") as target:
        assert old in source.read(member)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name == member else content)
    return saved.getvalue()


@both
def test_a_workbook_reads_as_its_csv_does(save):
    table = read(save([["Read me"]], [["Title"], [], *([None, *row] for row in TABLE)], [["Notes"]]))
    assert table.rows() == ROWS
    assert table.lines.tolist() == [4, 5, 6]


def test_the_1904_date_system_is_honoured():
    assert read(xlsx(TABLE, edit=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))).rows() == ROWS


@both
def test_two_sheets_that_fit_are_refused(save):
    with pytest.raises(InputError, match="both have the table's columns"):
        read(save(TABLE, TABLE))


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1/3", datetime(2024, 5, 1), True])
def test_an_error_a_bare_formula_or_a_date_is_neither_empty_nor_a_number(cell):
    with pytest.raises(InputError, match="line 2, column sigma_m: expected a number"):
        read(xlsx(TABLE, edit=lambda book: book.active.cell(2, 5, cell)))


def test_a_far_cell_costs_nothing():
    with pytest.raises(InputError, match="line 1048576, column time: the cell is empty"):
        read(xlsx(TABLE, edit=lambda book: book.active.cell(1_048_576, 16_384, 1)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<table:table-row>", b'<table:table-row table:number-rows-repeated="999999999">', "1,048,576 rows"),
        (
            b"<table:table-cell office",
            b'<table:table-cell table:number-columns-repeated="99999" office',
            "16,384",
        ),
        (b"<office:body>", b"<office:body>" + b"<a>" * 200, "100 levels"),
        (b"G05", b"G" * 5_000_000, "bytes for one row"),
        (
            b"<office:document-content",
            b'<!DOCTYPE a [<!ENTITY b "c">]><office:document-content',
            "document type",
        ),
        (b"</office:document-content>", b"", "not a sound"),
    ],
    ids=["rows", "columns", "depth", "row size", "entities", "cut short"],
)
def test_a_swollen_or_damaged_workbook_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        read(rewritten(ods(TABLE), "content.xml", old, new))


@pytest.mark.parametrize("limit", ["WORKBOOK_BYTES", "WORKBOOK_CELLS"])
def test_size_limits_are_named(limit, monkeypatch):
    monkeypatch.setattr(workbooks, limit, 10)
    with pytest.raises(InputError, match="past the limit of 10 "):
        read(xlsx(TABLE))
