import gzip
import re
from typing import Annotated, Literal

import numpy as np
import pytest
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator
from table_samples import CSV, ROWS, Sample, read

from overbound.core import Count, Evidence, InputError, Row, Time
from overbound.core.contract import columns, limits
from overbound.core.formats.tables import delimited
from support import SHARED, needs_shared

HEADER, BODY = CSV.split("\n", 1)
EUROPEAN = CSV.replace(",", ";").replace(".", ",").replace("1e-7", "1,0E-07")

SAVED = {
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 with no mark": CSV.encode("utf-16-be"),
    "windows-1252": ("Meßreihe – März\n" + CSV).encode("cp1252"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "gzip": gzip.compress(CSV.encode()),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CSV),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CSV),
    "separator line": "sep=;\n" + EUROPEAN,
    "title": 'Bias_m of "mode" PA, by time\nVersion,2\n\n' + CSV,
    "comments": f'# {HEADER}\n{CSV}# as "measured, "twice\n',
    "commented header": "# " + CSV,
    "empty rows": CSV.replace("\n", "\n,,,,,\n \n\n"),
    "empty columns": re.sub(r"(?m)^.+", r",\g<0>,,", CSV),
    "rows that end in a delimiter": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "extra column": re.sub(r"(?m)^.+", r'"a, b\nc",\g<0>', CSV),
    "padding and case": CSV.swapcase().replace(",", " ,  "),
    "headings in words": CSV.replace("sigma_m,bias_m", "Sigma (m),Bias [metres]"),
    "wrapped headings": CSV.replace("sigma_m,bias_m", '"Sigma\n(m)","Bias\n(m)"'),
    "units row": CSV.replace("sigma_m,bias_m", "sigma,bias\n,,,-,m,m"),
    "ruled line": f"{HEADER}\n---,---,---,---,---,---\n{BODY}",
    "minus sign and powers": CSV.replace("-2.25", "−2.25").replace("1e-7", "1×10^-7"),
    "satellites": CSV.replace("G05", "PRN 5").replace("G12", "12"),
    "no last line end": CSV.rstrip(),
    "padded with NUL": CSV + "\0" * 50,
}


def test_a_name_is_one_name_however_its_accents_are_stored():
    class Named(Row):
        name: str

    assert read("name\ncaf\u00e9\ncafe\u0301\n", Named)["name"].tolist() == ["caf\u00e9"] * 2


def test_a_table_of_comments_alone_is_called_empty():
    with pytest.raises(InputError, match="the table is empty"):
        read("# Nothing was logged, by anyone.\n")


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(form):
    assert read(SAVED[form]).rows() == ROWS


def test_files_joined_end_to_end_are_one_table():
    assert read(2 * CSV.encode("utf-8-sig")).rows() == 2 * ROWS


def test_columns_may_be_aligned_with_spaces():
    assert read("bias_m sigma_m\n# logged at 5 Hz\n#site 2 of 3\n1 2\n", Pair)["bias_m"].tolist() == [1]
    assert read("# bias_m  sigma_m\n  1.5   2\n-10\t 3 \n", Pair)["bias_m"].tolist() == [1.5, -10]


def test_an_empty_cell_is_never_zero():
    assert np.isnan(read(CSV)["sigma_m"]).tolist() == [False, True, False]
    assert read(CSV.replace(",,", ",NaN,")).rows() == ROWS


def test_rows_know_their_lines():
    text = 'title\n\nnote,bias_m\n"two\nlines",1\n\n# gone\n,2\n'
    assert read(text, Pair).lines.tolist() == [4, 8]


class Pair(Row):
    bias_m: float
    sigma_m: float = 1.0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the table is empty"),
        ("bias_m\n", "headings and no rows"),
        ("bais_m,sigma_m\n1,2\n", r"line 1: there is no column bias_m. Did you mean bais_m\?"),
        ("bias_m,Bias_m\n1,2\n", "could both be bias_m"),
        ("bias_m,sigma_m\n1,\n", "line 2, column sigma_m: the cell is empty"),
        ("bias_m,sigma_m\n1,2\n1,5,2\n", "line 3: expected 2 cells, found 3"),
        ("bias_m,sigma_m,\n1,2,\n1,5,2\n", "line 3: expected 2 cells"),
        ("bias_m,sigma_m\n1,2\n1\n", "line 3: expected 2 cells, found 1"),
        ("bias_m,sigma_m\n1,2\n#N/A,2\n", "line 3: '#N/A' starts like a comment"),
        ("name bias_m sigma_m\nok 1 2\n#2 50 1\n", "line 3: '#2' starts like a comment"),
        ("name bias_m sigma_m\n#big 50 1\nok 1 2\n", "line 2: '#big' starts like a comment"),
        ("name bias_m sigma_m\nok 1 2\n# 50 1\n", "line 3: '#' starts like a comment"),
        ("name bias_m sigma_m\nok 1 2\n# big 50 1\n", "line 3: '#' starts like a comment"),
        ("bias_m\n1\n#50\n", "line 3: '#50' starts like a comment"),
        ("bias_m,sigma_m\n1,2\n#3,2\n", "line 3: '#3' starts like a comment"),
        ("bias_m,sigma_m\n1,2\n#3,2×10^1\n", "line 3: '#3' starts like a comment"),
        ("Errors in feet,\nbias_m,sigma_m\n1,2\n", "the column is in ft"),
        ("9,2\nbias_m,sigma_m\n1,2\n", "line 1: this looks like a row"),
        ('bias_m,note\n1,"\n99,"\n2,\n', "line 2: a quotation mark"),
        ("bias_m,sigma_m\nx,y\n", "(?s)column bias_m.*column sigma_m"),
        ("name,bias_m\na,1\nb,2\nTotal,3\n", "line 4: 'Total' sums up"),
        ("bias_m\nNaN\n", "expected a number, found 'NaN'"),
    ],
)
def test_a_fault_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text, Pair)


@pytest.mark.parametrize("heading", ["sigam_m", "sigma", "sigma_pr_m", "std"])
def test_a_misspelt_heading_never_becomes_a_default(heading):
    with pytest.raises(InputError, match=f"{heading}.*sigma_m"):
        read(f"bias_m,{heading}\n1,2\n", Pair)


@pytest.mark.parametrize("heading", ["# std", "id", "Notes"])
def test_a_column_of_remarks_is_passed_over(heading):
    assert read(f"bias_m,{heading}\n1,2\n", Pair).rows() == [{"bias_m": 1}]


def test_a_misspelt_heading_never_becomes_an_absent_column():
    with pytest.raises(InputError, match=r"Did you mean sigma_m\?"):
        read(CSV.replace("sigma_m", "simga_m"))
    assert "sigma_m" not in read(CSV.replace("sigma_m", "simga_m"), columns={"sigma_m": []})


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("bias_ft\n1\n", {}),
        ("Bias (feet)\n1\n", {}),
        ("bias_m [ft]\n1\n", {}),
        ("bias_m\nft\n1\n", {}),
        ("#hh:mm, ft msl\nt, Alt\n0, 1\n", {"bias_m": "Alt"}),
        ("Alt (ft)\n1\n", {"bias_m": "alt"}),
        ("bias_m\n1 ft\n", {}),
    ],
)
def test_feet_are_never_read_as_metres(text, columns):
    with pytest.raises(InputError, match="ft"):
        read(text, Pair, columns=columns)


@pytest.mark.parametrize("heading", ["pmd (%)", "pmd %", "pmd (×10^-7)", "pmd [log10]"])
def test_a_scaled_probability_is_refused(heading):
    with pytest.raises(InputError, match="pmd"):
        read(CSV.replace("pmd", heading))


def test_a_family_can_take_either_unit_or_look_for_itself():
    class Either(Row):
        hpl_m: float | None = None
        hpl_ft: float | None = None
        height: float

    table = read("HPL (feet),Height\n,ft msl\n1,2\n", Either)
    assert table.headings == {"hpl_ft": "HPL (feet)", "height": "Height"}
    assert table.units == {"hpl_ft": "ft", "height": "ft"}


def test_a_mapped_heading_must_exist_even_for_an_optional_field():
    with pytest.raises(InputError, match="there is no column Std"):
        read("bias_m\n1\n", Pair, columns={"sigma_m": "Std"})
    with pytest.raises(InputError, match=r"Did you mean sigma_m\?"):
        read("bias_m\n1\n", Pair, columns={"sigma": "Std"})


@pytest.mark.parametrize("end", ["", ",", ",1e", ",1e-", ",-", ',"12.5'])
def test_a_last_line_that_is_visibly_cut_is_refused(end):
    with pytest.raises(InputError, match="line 4"):
        read(CSV.removesuffix(",12.55\n") + end)


class Constrained(Row):
    count: Count
    level: Literal[1, 2] = 1
    share: Annotated[float, Field(gt=0, lt=1)] | None = None
    used: bool = True
    doubled: Annotated[float, AfterValidator(lambda x: 2 * x)] | None = None
    gain: Annotated[float, BeforeValidator(lambda x: 0.0 if x == "off" else x)] | None = None
    name: Annotated[str, Field(max_length=3)] = ""


def test_types_and_validators_of_fields_are_honoured():
    table = read("count;level;used;doubled;gain;name\n5,0;2;Yes;1,5;off;\n0;1;FALSE;;2,5;abc\n", Constrained)
    assert table["count"].dtype.kind == "i"
    assert table["used"].tolist() == [True, False]
    assert table["gain"].tolist() == [0, 2.5]
    assert table["doubled"][0] == Constrained(**table.rows()[0]).doubled == 3


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        ("level", "3", "1 or 2"),
        ("share", "0", "more than 0"),
        ("share", "1", "less than 1"),
        ("used", "maybe", "a valid boolean"),
        ("gain", "on", "a valid number"),
        ("name", "abcd", "at most 3 characters"),
        ("level", "1.5", "a whole number"),
    ],
)
def test_a_value_outside_its_field_is_refused(column, cell, expected):
    with pytest.raises(InputError, match=f"line 2, column {column}: expected {expected}"):
        read(f"count,{column}\n1,{cell}\n", Constrained)


def test_validators_of_the_row_are_honoured():
    class Span(Row):
        low: float
        high: float

        @field_validator("high", mode="before")
        @classmethod
        def _open(cls, value):
            return 99 if value == "open" else value

        @model_validator(mode="after")
        def _ordered(self):
            if self.low > self.high:
                raise ValueError("low is above high")
            return self

    assert read("low,high\n1,2\n3,open\n", Span)["high"].tolist() == [2, 99]
    with pytest.raises(InputError, match="line 3: low is above high"):
        read("low,high\n1,2\n3,2\n", Span)


def test_limits_are_named(monkeypatch):
    with pytest.raises(InputError, match="line 3: longer than the limit"):
        read("bias_m\n1\n" + "," * (delimited.LINE_CHARACTERS + 1), Pair)
    monkeypatch.setattr(limits, "TABLE_ROWS", 3)
    monkeypatch.setattr(columns, "CASE_ROWS", 2)
    with pytest.raises(InputError, match="array of a case is 2"):
        read(CSV).rows()
    with pytest.raises(InputError, match="limit of 3 rows"):
        read(CSV + BODY, Sample)


@needs_shared
def test_a_cockpit_log_is_read_under_its_own_headings():
    class Levels(Row):
        time: Time
        hpl_m: float | None
        vpl_m: float | None

    log = Evidence.from_path(SHARED / "data/receiver-logs/garmin_g1000.csv")
    table = log.table(
        Levels, columns={"time": ["Lcl Date", "Lcl Time"], "hpl_m": "HPLwas", "vpl_m": "VPLwas"}
    )
    assert table.lines.size == 442
    assert (table["time"][-1], table["vpl_m"][-1]) == (np.datetime64("2014-03-29T22:57:57"), 15)
    with pytest.raises(InputError, match="the column is in ft"):
        log.table(Levels, columns={"time": "Lcl Date", "hpl_m": "AltMSL", "vpl_m": "VPLwas"})


def test_a_first_row_of_text_is_not_a_units_row():
    class Leaf(Row):
        rule: str
        under: str

    assert read("rule;under\na.b;per_approach\n", Leaf).rows() == [{"rule": "a.b", "under": "per_approach"}]


@pytest.mark.parametrize("cells", ["-,-", "TBD,-", "-,", "≈5 m,n/a"])
def test_a_first_row_with_missing_numbers_is_not_dropped_as_a_units_row(cells):
    with pytest.raises(InputError, match="line 2, column bias_m: expected a number"):
        read(f"name,bias_m,sigma_m\nA,{cells}\nB,1,1\n", Pair)


def test_a_first_row_with_a_true_minus_and_units_is_read():
    assert read("bias_m,sigma_m\n−5 m,−3 m\n1,1\n", Pair)["bias_m"].tolist() == [-5, 1]


def test_an_open_quote_in_the_header_swallows_no_row():
    assert read('bias_m,"note\n1,x"\n2,y\n', Pair)["bias_m"].tolist() == [1, 2]


class Instant(Row):
    time: Time


@pytest.mark.parametrize(("scale", "ahead_s"), [("TAI", -19), ("BDT", 14), ("GLONASS", 18 - 3 * 3600)])
def test_a_time_scale_in_the_heading_is_believed(scale, ahead_s):
    (time,) = read(f"Time ({scale})\n2024-03-04T10:00:00\n", Instant)["time"]
    assert time - np.datetime64("2024-03-04T10:00:00") == np.timedelta64(ahead_s, "s")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Time (UTC+2)\n2024-03-04T10:00:00\n", r"the heading says UTC\+2"),
        ("week,TOW (ms)\n2304,1000\n", "the column is in ms"),
        ("week,tow_ms\n2304,1000\n", "the column is in ms"),
    ],
)
def test_a_heading_that_changes_the_meaning_of_a_time_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text, Instant)


@pytest.mark.parametrize("last", ["12", "12.5", '"12.5"', "1e-7"])
def test_a_last_line_needs_no_line_end(last):
    text = f"bias_m\n-2.25\n1510.75\n{last}"
    assert read(text, Pair).rows() == read(text + "\n", Pair).rows()


def test_a_long_run_of_dashes_is_refused_like_any_other_word():
    with pytest.raises(InputError, match="expected a number"):
        read("bias_m\n1\n" + "-" * 200 + "x\n", Pair)
