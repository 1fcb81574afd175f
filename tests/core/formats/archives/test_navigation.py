from dataclasses import fields
from datetime import datetime

import numpy as np
import pytest
from archive_texts import navigation_text
from archive_trials import SKY, edited, facts, outcome
from synthetic_archives import Sky

from overbound.core import InputError
from overbound.core.formats import read_navigation
from overbound.core.gnss import Ephemerides

RECORDS = SKY.records(0)[:4]
GALILEO = Sky(satellites=4, system="E").records(0)[:4]
GLONASS = "R01 2021 03 01 00 15 00" + f"{0:19.12E}" * 3 + "\n" + ("    " + f"{1:19.12E}" * 4 + "\n") * 3


def first_with(records=RECORDS, constellation="GPS", **changes):
    return outcome(read_navigation, navigation_text([records[0] | changes, *records[1:]]), constellation)


@pytest.mark.parametrize(
    ("version", "width", "exponent"), [(2, 19, "D"), (2, 20, "E"), (3, 19, "e"), (4, 19, "E")]
)
def test_every_version_gives_the_values_that_were_written(version, width, exponent):
    records, set_aside = outcome(read_navigation, navigation_text(RECORDS, version, width, exponent))
    assert not set_aside
    assert records.satellite.tolist() == ["G01", "G02", "G03", "G04"]
    assert records.line[0] == 4 + (version == 4)
    assert records.toe[0] == records.toc[0] == np.datetime64("2021-03-01T02:00")
    assert records.transmitted[0] == np.datetime64("2021-03-01T00:00")
    for ours, theirs in {"af0_s": "af0", "m0_rad": "m0", "node_rad": "node", "cis_rad": "cis"}.items():
        assert getattr(records, ours) == pytest.approx(
            [record[theirs] for record in RECORDS], rel=1e-12, abs=0
        )


def test_other_systems_are_no_loss_whatever_their_length():
    text = navigation_text(RECORDS + GALILEO).replace("G02 ", GLONASS + "G02 ")
    records, set_aside = outcome(read_navigation, text)
    assert (facts(records), set_aside) == (facts(first_with()[0]), [])


def test_the_group_delay_and_the_issue_of_the_clock_are_kept_unless_they_are_sentinels():
    records, _ = first_with(group_delay=-1e-8, clock_issue=259)
    assert (records.group_delay_s[0], records.clock_issue[0]) == (-1e-8, 259)
    records, _ = first_with(group_delay=0.9999e9, clock_issue=0.9999e9)
    assert np.isnan([records.group_delay_s[0], records.clock_issue[0]]).all()


def test_records_can_be_built_without_those_two():
    records = first_with()[0]
    built = Ephemerides(*(getattr(records, field.name) for field in fields(records)[:-2]))
    assert np.isnan(built[1:].group_delay_s).tolist() == [True] * 3


def test_files_may_be_joined_if_they_are_of_one_version():
    first, second = navigation_text(RECORDS[:2]), navigation_text(RECORDS[2:])
    records, set_aside = outcome(read_navigation, first + second)
    assert (facts(records), set_aside) == (facts(first_with()[0]), [])
    with pytest.raises(InputError, match="line 20: a file of another version"):
        outcome(read_navigation, first + navigation_text(RECORDS[2:], 2))


def test_what_a_spare_field_holds_does_not_matter():
    records, set_aside = first_with(spare=np.nan, fit=np.nan)
    assert (len(records), set_aside) == (4, [])


def test_records_of_version_3_are_read_under_a_header_of_version_2():
    records, set_aside = outcome(read_navigation, navigation_text(GALILEO).replace("3.05", "2.12"), "Galileo")
    assert (len(records), set_aside) == (4, [])


def test_version_4_keeps_only_the_legacy_message():
    text = navigation_text(RECORDS, 4).replace("G02 LNAV", "G02 CNAV")
    text += "> STO G01 LNAV\n    2021 03 01 00 00 00 GPUT\n" + "    " + f"{1:19.12E}" * 4 + "\n"
    records, (passed,) = outcome(read_navigation, text)
    assert records.satellite.tolist() == ["G01", "G03", "G04"]
    assert (passed.count, passed.reason) == (0, "Passed over: 1 GPS CNAV.")


@pytest.mark.parametrize("source", [513, 516, 517, 519, 770])
def test_galileo_keeps_only_fnav_whose_clock_matches_the_precise_products(source):
    records, (passed,) = first_with(GALILEO, "Galileo", source=source)
    assert records.satellite.tolist() == ["E02", "E03", "E04"]
    assert passed.reason == "Passed over: 1 Galileo I/NAV."


@pytest.mark.parametrize("week", [2146, 2147, 2147 - 2048])
def test_a_toe_in_the_next_week_is_dated_from_the_epoch(week):
    records, _ = first_with(toc=datetime(2021, 2, 27, 23, 59, 44), toe=0, week=week, transmitted=597_600)
    assert records.toe[0] == np.datetime64("2021-02-28T00:00")
    assert records.transmitted[0] == np.datetime64("2021-02-27T22:00")


def test_a_negative_transmission_time_is_in_the_week_before():
    records, _ = first_with(toc=datetime(2021, 2, 28), toe=0, transmitted=-7200)
    assert records.transmitted[0] == np.datetime64("2021-02-27T22:00")


@pytest.mark.parametrize("written", [0.9999e9, 999_999, 0, -1, -604_800])
def test_the_unknown_transmission_time_is_no_time(written):
    assert np.isnat(first_with(transmitted=written)[0].transmitted[0])


@pytest.mark.parametrize(
    ("fit", "hours"), [(0, 4), (1, 4), (4, 4), (6, 6), (146, 146), (99, 4), (0.9999e9, 4)]
)
def test_the_fit_interval_is_four_hours_unless_a_longer_one_is_stated(fit, hours):
    assert first_with(fit=fit)[0].fit_s[0] == hours * 3600


def test_a_short_last_line_is_legal():
    records, set_aside = outcome(
        read_navigation, edited(navigation_text(RECORDS), 11, lambda line: line[:23])
    )
    assert (len(records), records.fit_s[0], set_aside) == (4, 4 * 3600, [])


def test_a_health_bit_or_no_accuracy_prediction_means_do_not_use():
    assert first_with(accuracy=6144)[0].healthy.all()
    assert first_with(GALILEO, "Galileo", accuracy=6.0)[0].healthy.all()
    for records, _ in (
        first_with(health=1),
        first_with(accuracy=8192),
        first_with(GALILEO, "Galileo", accuracy=-1),
    ):
        assert records.healthy.tolist() == [False, True, True, True]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sqrt_a": 0}, "outside what the navigation message can hold"),
        ({"e": 0.6}, "outside what the navigation message can hold"),
        ({"af0": 1}, "outside what the navigation message can hold"),
        ({"health": 1e9}, "outside what the navigation message can hold"),
        ({"week": 2100}, "do not agree with the epoch"),
        ({"toe": 300_000}, "do not agree with the epoch"),
        ({"crs": np.inf}, "malformed"),
        ({"crs": np.nan}, "blank"),
    ],
)
def test_an_impossible_record_is_set_aside_with_its_line(changes, cause):
    records, (entry,) = first_with(**changes)
    assert (len(records), entry.file, entry.line) == (3, "file", 4)
    assert cause in entry.reason


@pytest.mark.parametrize(
    ("system", "written"), [("G", -1), ("G", 99), ("G", 999.9), ("G", 0.9999e9), ("E", 0), ("E", 107)]
)
def test_a_sentinel_is_not_taken_for_an_accuracy_nor_for_a_warning(system, written):
    records, _ = first_with(*((GALILEO, "Galileo") if system == "E" else ()), accuracy=written)
    assert (np.isnan(records.accuracy_m).tolist(), records.healthy.all()) == (
        [True, False, False, False],
        True,
    )


def test_a_wrong_record_that_could_have_been_broadcast_is_kept_to_be_judged():
    records, set_aside = first_with(sqrt_a=2600, e=0.49, af0=9e-4, crs=1000)
    assert (len(records), set_aside) == (4, [])


def test_a_blank_orbit_term_is_not_zero():
    text = edited(navigation_text(RECORDS), 6, lambda line: line[:23] + " " * 19 + line[42:])
    records, (entry,) = outcome(read_navigation, text)
    assert len(records) == 3
    assert "blank" in entry.reason


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace("3.05", "5.00"), "line 1: expected a format version from 2 to 4"),
        (lambda text: text.replace("END OF HEADER", ""), "no END OF HEADER"),
        (lambda text: text.replace("E-0", "X-0"), "line 4: .* 4 of its 4 records are damaged"),
        (lambda text: text.replace("G02", "\x02\x14\x82"), "line 12: there is binary data"),
        (lambda text: "<!DOCTYPE html><title>Log in</title>", "the file is HTML"),
        (lambda text: "", "the file is empty"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=f"^file.*{cause}"):
        outcome(read_navigation, change(navigation_text(RECORDS)))
