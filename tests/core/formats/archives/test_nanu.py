from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from archive_texts import nanu_table, nanu_text, notice
from archive_trials import NOTICES, outcome

from overbound.core import InputError
from overbound.core.formats import read_notices
from overbound.core.formats.archives.outages import confirmed_outages


def at(number, kind, start, stop=None, reference=None, satellite="G07"):
    start, stop = (hour and datetime(2021, 3, 1, hour) for hour in (start, stop))
    return notice(2021000 + number, kind, satellite, start, stop, reference and 2021000 + reference)


def test_texts_and_tables_give_the_same_notices_in_gps_time():
    table, _ = outcome(read_notices, nanu_table(NOTICES))
    texts, _ = outcome(read_notices, "".join(map(nanu_text, NOTICES)))
    assert table == texts
    assert (table[0].issue_time_known, texts[0].issue_time_known) == (False, True)
    assert (table[1].number, table[1].kind, table[1].satellite) == ("2021003", "FCSTSUMM", "G02")
    assert table[1].start == np.datetime64("2021-03-02T05:30:18")
    assert table[1].stop == np.datetime64("2021-03-02T09:00:18")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_notice_copied_from_a_web_page_may_have_no_break_spaces(encoding):
    text = nanu_text(NOTICES[1])
    assert outcome(read_notices, text.replace(" ", "\xa0").encode(encoding)) == outcome(read_notices, text)


def test_an_outage_may_run_into_the_new_year_and_over_a_leap_second():
    text = nanu_text(notice(2017001, "FCSTSUMM", "G07", datetime(2016, 12, 31, 23), datetime(2017, 1, 1, 1)))
    ((found,), _) = outcome(read_notices, text)
    assert (found.start, found.stop) == (
        np.datetime64("2016-12-31T23:00:17"),
        np.datetime64("2017-01-01T01:00:18"),
    )


@pytest.mark.parametrize(
    ("notices", "hours"),
    [
        ([at(1, "FCSTDV", 2, 14), at(2, "FCSTSUMM", 3, 9, 1)], [(3, 9)]),
        ([at(2, "FCSTSUMM", 3, 9, 1)], []),
        ([at(1, "FCSTDV", 2, 14), at(2, "FCSTSUMM", 3, 9, 1)] * 2, [(3, 9)]),
        ([at(1, "FCSTDV", 2, 14), at(2, "FCSTCANC", 2, None, 1), at(3, "FCSTSUMM", 3, 9, 1)], []),
        ([at(1, "FCSTDV", 2, 14), at(2, "FCSTCANC", 2), at(3, "FCSTSUMM", 3, 9, 1)], []),
        ([at(1, "FCSTDV", 2, 4), at(2, "FCSTRESCD", 12, 14, 1), at(3, "FCSTSUMM", 3, 13, 2)], [(12, 13)]),
        ([at(1, "FCSTDV", 2, 4), at(2, "FCSTMX", 12, 14), at(3, "FCSTSUMM", 3, 13, 2)], [(3, 4), (12, 13)]),
        (
            [
                at(1, "FCSTDV", 1, 2),
                at(2, "FCSTRESCD", 3, 9, 1),
                at(3, "FCSTCANC", 3, None, 1),
                at(4, "FCSTSUMM", 3, 9, 2),
            ],
            [],
        ),
        ([at(1, "FCSTDV", 2, 14)], []),
        ([at(1, "UNUSUFN", 3), at(2, "UNUSABLE", 3, 9, 1), at(3, "UNUNOREF", 10, 11)], []),
        ([at(1, "UNUSUFN", 3), at(2, "FCSTSUMM", 3, 9, 1)], []),
        ([at(1, "FCSTMX", 5, 8), at(2, "FCSTSUMM", 3, 9, 1)], [(5, 8)]),
        ([at(1, "FCSTMX", 10, 12), at(2, "FCSTSUMM", 3, 9, 1)], []),
        ([at(1, "FCSTMX", 2, 5), at(2, "FCSTEXTD", 5, None, 1), at(3, "FCSTSUMM", 3, 9, 2)], [(3, 9)]),
        ([at(1, "FCSTMX", 1, 2), at(2, "FCSTRESCD", 3, 12, 1), at(3, "FCSTSUMM", 4, 9, 1)], [(4, 9)]),
        ([at(1, "FCSTEXTD", 1), at(2, "FCSTMX", 5, 8), at(3, "FCSTSUMM", 3, 9, 2)], [(5, 8)]),
        (
            [at(1, "FCSTMX", 5, 8), at(2, "FCSTMX", 1, 12, satellite="G08"), at(3, "FCSTSUMM", 3, 9, 1)],
            [(5, 8)],
        ),
    ],
)
def test_only_time_that_was_forecast_and_confirmed_is_an_outage(notices, hours):
    outages = confirmed_outages(outcome(read_notices, nanu_table(notices))[0])
    assert [(int(str(o.start)[11:13]), int(str(o.stop)[11:13])) for o in outages] == hours


@pytest.mark.parametrize(
    ("kind", "issued", "hours"),
    [("FCSTDV", "01T02", [3]), ("FCSTDV", "01T04", []), ("FCSTDV", None, []), ("FCSTEXTD", "01T04", [4])],
)
def test_a_forecast_counts_only_if_it_was_issued_beforehand(kind, issued, hours):
    forecast, summary = outcome(read_notices, nanu_table([at(1, kind, 2, 14), at(2, "FCSTSUMM", 3, 9, 1)]))[0]
    forecast = replace(forecast, issued=issued and np.datetime64(f"2021-03-{issued}", "ns"))
    assert [int(str(outage.start)[11:13]) for outage in confirmed_outages([forecast, summary])] == hours


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("START JDAY: 061", "START JDAY: 062", "day and date disagree"),
        ("STOP CALENDAR DATE: 02 MAR 2021", "STOP CALENDAR DATE: 30 FEB 2021", "not a date"),
        ("PRN: 02", "PRN:", "lacks"),
        ("FCSTSUMM\n       NANU NUMBER: 2021003", "FCSTSUM\n       NANU NUMBER: 2021003", "not a type"),
    ],
)
def test_a_damaged_notice_is_set_aside(old, new, cause):
    notices, (entry,) = outcome(read_notices, "".join(map(nanu_text, NOTICES)).replace(old, new))
    assert (len(notices), entry.line) == (3, 16)
    assert cause in entry.reason


def test_a_row_added_below_the_legend_is_read():
    row = nanu_table(NOTICES[3:]).split("\n")[3]
    notices, set_aside = outcome(
        read_notices, nanu_table(NOTICES[:3]) + "NANU Types\nFCSTDV, Forecast\n" + row
    )
    assert (len(notices), set_aside) == (4, [])


def test_a_general_notice_is_counted():
    text = (
        "NOTICE ADVISORY TO NAVSTAR USERS (NANU) 2021009 NANU TYPE: GENERAL\n*** GENERAL MESSAGE TO ALL ***\n"
    )
    notices, (passed,) = outcome(read_notices, text)
    assert (notices, passed.count, passed.reason[:22]) == ((), 0, "Passed over: 1 general")


def test_other_text_is_refused():
    with pytest.raises(InputError, match="expected a NANU or a summary table of them, but it begins 'time,"):
        outcome(read_notices, "time,satellite\n")
