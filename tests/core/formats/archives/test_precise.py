"""SP3 and RINEX clock files."""

from datetime import timedelta

import numpy as np
import pytest
from archive_texts import clock_text, sp3_text
from archive_trials import SKY, edited, facts, outcome
from synthetic_archives import evidence

from overbound.core import InputError
from overbound.core.formats import read_clocks, read_sp3

EPOCHS, POSITION_M, CLOCK_S = SKY.truth(0, 7200)
SP3, CLOCKS = sp3_text(SKY.names, EPOCHS, POSITION_M, CLOCK_S), clock_text(SKY.names, EPOCHS, CLOCK_S)
SECOND_EPOCH = 28
"""The line of SP3's second epoch. Its four satellites follow."""


@pytest.mark.parametrize("version", "abcd")
def test_every_sp3_version_gives_the_values_that_were_written(version):
    orbits, set_aside = outcome(read_sp3, sp3_text(SKY.names, EPOCHS, POSITION_M, CLOCK_S, version))
    assert (orbits.satellites, orbits.interval_s, set_aside) == (tuple(SKY.names), 7200, [])
    assert orbits.time.astype("datetime64[us]").tolist() == EPOCHS
    assert np.abs(orbits.position_m - POSITION_M).max() < 0.00051
    assert np.abs(orbits.clock_s - CLOCK_S).max() < 0.51e-12


@pytest.mark.parametrize("version", ["2.00", "3.00", "3.04"])
def test_every_clock_version_gives_the_values_that_were_written(version):
    clocks, set_aside = outcome(read_clocks, clock_text(SKY.names, EPOCHS, CLOCK_S, version))
    assert (clocks.satellites, clocks.interval_s, set_aside) == (tuple(SKY.names), 7200, [])
    assert clocks.time.astype("datetime64[us]").tolist() == EPOCHS
    np.testing.assert_allclose(clocks.clock_s, CLOCK_S, rtol=1e-12)


@pytest.mark.parametrize(("system", "ahead_s"), [("UTC", 18), ("TAI", -19), ("GAL", 0)])
def test_another_time_system_is_not_taken_for_gps_time(system, ahead_s):
    orbits, _ = outcome(read_sp3, sp3_text(SKY.names, EPOCHS, POSITION_M, CLOCK_S, time_system=system))
    clocks, _ = outcome(read_clocks, clock_text(SKY.names, EPOCHS, CLOCK_S, time_system=system))
    assert orbits.time[0] == clocks.time[0] == np.datetime64(EPOCHS[0]) + np.timedelta64(ahead_s, "s")


@pytest.mark.parametrize(
    ("change", "orbit", "clock"),
    [
        (lambda line: None, False, False),
        (lambda line: line[:46] + " 999999.999999", True, False),
        (lambda line: line[:46] + "  99999.999999", True, False),
        (lambda line: line[:46] + "      0.000000", True, False),
        (lambda line: line[:32] + "      0.000000" + line[46:], False, True),
        (lambda line: line[:46], True, False),
        (lambda line: line[:4] + f"{0:14.6f}" * 3 + line[46:], False, True),
        (lambda line: line.ljust(75) + "P", True, False),
        (lambda line: line.ljust(79) + "P", False, True),
    ],
)
def test_missing_and_predicted_values_are_not_truth_and_shift_no_other_satellite(change, orbit, clock):
    orbits, _ = outcome(read_sp3, edited(SP3, SECOND_EPOCH + 2, change))
    assert np.isfinite(orbits.position_m[1, 1]).all() == orbit
    assert np.isfinite(orbits.clock_s[1, 1]) == clock
    lost = facts(outcome(read_sp3, SP3)[0]) ^ facts(orbits)
    assert {fact[:2] for fact in lost} == {(orbits.time[1], "G02")}


def test_a_manoeuvre_flag_is_kept():
    orbits, _ = outcome(read_sp3, edited(SP3, SECOND_EPOCH + 2, lambda line: line.ljust(78) + "M"))
    assert np.argwhere(orbits.manoeuvre).tolist() == [[1, 1]]


def test_a_satellite_that_only_the_header_lists_does_not_vanish():
    orbits, _ = outcome(read_sp3, "\n".join(line for line in SP3.split("\n") if not line.startswith("PG03")))
    assert orbits.satellites == tuple(SKY.names)
    assert np.isnan(orbits.clock_s[:, 2]).all()


@pytest.mark.parametrize("declared", [5, 20])
def test_the_body_counts_where_the_header_counts_differently(declared):
    orbits, (entry,) = outcome(
        read_sp3, SP3.replace("     12 ORBIT", f"{declared:7d} ORBIT").replace("G04  0", "  0  0")
    )
    assert orbits.clock_s.shape == (12, 4)
    assert f"declares {declared} epochs and the file holds 12" in entry.reason


@pytest.mark.parametrize("change", [lambda line: None, lambda line: line.replace("2021", "2031")])
def test_positions_are_never_given_to_the_wrong_epoch(change):
    orbits, set_aside = outcome(read_sp3, edited(SP3, SECOND_EPOCH, change))
    assert facts(orbits) < facts(outcome(read_sp3, SP3)[0])
    assert set_aside


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" FIT ", " EXT ", "predicted"),
        ("IGS20 FIT", "J2000 FIT", "inertial"),
        (" FIT ", " BCT ", "broadcast"),
        ("cc GPS", "cc XYZ", "line 13: expected a time system"),
        (" 7200.00000000", "    0.00000000", "line 2: expected an interval"),
        ("#dP2021  3", "#dP2021 13", "line 1: expected the first epoch"),
        ("\n* ", "\n? ", "no epoch"),
    ],
)
def test_an_sp3_file_that_is_no_truth_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        outcome(read_sp3, SP3.replace(old, new))


def test_a_file_in_the_wrong_place_is_told_for_what_it_is():
    with pytest.raises(InputError, match="expected SP3 data, but the file is RINEX clock data"):
        outcome(read_sp3, CLOCKS)
    with pytest.raises(InputError, match="expected RINEX clock data, but the file is SP3 data"):
        outcome(read_clocks, SP3)


def test_receivers_and_continuation_lines_are_no_damage():
    more = f"AR PIE1 2021 03 01 00 00  0.000000  4   {1e-4:19.12E} {1e-11:19.12E}\n"
    more += f"{-1e-12:19.12E} {1e-13:19.12E}\n"
    clocks, set_aside = outcome(read_clocks, CLOCKS + more)
    assert (clocks.clock_s.shape, set_aside) == ((12, 4), [])


def test_a_clock_of_zero_is_missing():
    clocks, _ = outcome(read_clocks, edited(CLOCKS, 9, lambda line: f"{line[:40]}{0:19.12E}"))
    assert np.argwhere(np.isnan(clocks.clock_s)).tolist() == [[1, 0]]


def test_joined_files_are_read_if_they_are_of_one_product():
    later = SKY.truth(1, 7200)
    orbits, set_aside = outcome(read_sp3, SP3 + (second := sp3_text(SKY.names, *later)))
    clocks, more = outcome(read_clocks, CLOCKS + clock_text(SKY.names, later[0], later[2]))
    assert (np.isfinite(orbits.clock_s).sum(), np.isfinite(clocks.clock_s).sum(), set_aside + more) == (
        96,
        96,
        [],
    )
    for old, new, cause in (("cc GPS", "cc UTC", "another product"), (" FIT ", " EXT ", "predicted")):
        with pytest.raises(InputError, match=f"line 84: .*{cause}"):
            outcome(read_sp3, SP3 + second.replace(old, new))


@pytest.mark.parametrize(("end", "positions"), [("\n", 48), ("", 47)])
def test_without_eof_the_last_record_counts_if_its_line_is_whole(end, positions):
    orbits, (entry,) = outcome(read_sp3, SP3.removesuffix("\nEOF\n") + end)
    assert (np.isfinite(orbits.position_m[..., 0]).sum(), "cut short" in entry.reason) == (positions, True)


@pytest.mark.parametrize(
    ("name", "comment", "hour", "observed"),
    [
        ("final.sp3", "", 0, 24),
        ("ultra/ESA0OPSULT_20210600000_02D_15M_ORB.SP3", "", 0, 12),
        ("igu21471_00.sp3", "", 0, 12),
        ("renamed.sp3", "ULTRA ORBIT COMBINATION", 0, 12),
        ("renamed.sp3", "", 6, 12),
    ],
)
def test_the_second_day_of_an_ultra_rapid_product_is_predicted_with_or_without_flags(
    name, comment, hour, observed
):
    epochs = [EPOCHS[0] + timedelta(hours=hour + 2 * step) for step in range(24)]
    text = sp3_text(SKY.names, epochs, np.tile(POSITION_M, (2, 1, 1)), np.tile(CLOCK_S, (2, 1)))
    orbits, _ = outcome(read_sp3, evidence(text.replace("/* \n", f"/* {comment}\n", 1), name))
    known = np.isfinite(orbits.clock_s) | np.isfinite(orbits.position_m[..., 0])
    assert known.sum(axis=1).tolist() == [4] * observed + [0] * (24 - observed)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda line: line.replace("2021", "2031"), "does not fit the others"),
        (lambda line: f"{line}\n{line}".replace("2021", "2031"), "does not fit the others"),
        (lambda line: line.replace(" 0.000000", " 7.000000"), "does not fit the others"),
        (lambda line: line + "\n" + line.replace("E-04", "E-05"), "two clocks"),
        (lambda line: line[:-1], "cut short"),
    ],
)
def test_one_bad_clock_record_changes_neither_the_interval_nor_the_span(change, cause):
    clocks, (entry,) = outcome(read_clocks, edited(CLOCKS, 9, change))
    assert (clocks.interval_s, len(clocks.time), entry.line) == (7200, 12, 9)
    assert np.argwhere(np.isnan(clocks.clock_s)).tolist() == [[1, 0]]
    assert cause in entry.reason


def test_a_clock_wider_than_the_standard_keeps_its_sign():
    clocks, _ = outcome(read_clocks, CLOCKS.replace("E-0", "000E-0"))
    np.testing.assert_allclose(clocks.clock_s, CLOCK_S, rtol=1e-12)
